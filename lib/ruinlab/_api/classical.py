"""Public names: classical."""

__all__: list[str] = []
