"""Public names: forward."""

__all__: list[str] = []
