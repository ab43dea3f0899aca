"""Public names: extremes."""

from ruinlab.laws._frechet import Frechet
from ruinlab.laws._levy import Levy

__all__ = ["Frechet", "Levy"]
