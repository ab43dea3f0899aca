"""Public names: fund."""

from ruinlab.models._factorization import FactorizationModel

__all__ = ["FactorizationModel"]
