"""Public names: stable."""

__all__: list[str] = []
