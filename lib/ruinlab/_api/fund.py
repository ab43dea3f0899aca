"""Public names: fund."""

__all__: list[str] = []
