"""Public names: extremes."""

__all__: list[str] = []
