"""Public names: data."""

__all__: list[str] = []
