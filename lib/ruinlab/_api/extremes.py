"""Public names: extremes."""

from ruinlab.laws._frechet import Frechet
from ruinlab.laws._levy import Levy
from ruinlab.models._extremes import (
    probability_all_exceed,
    probability_any_at_most,
    probability_any_exceeds,
    simulate_maximum,
    simulate_minimum,
)
from ruinlab.models._reserve_minimum import ReserveMinimum

__all__ = [
    "Frechet",
    "Levy",
    "ReserveMinimum",
    "probability_all_exceed",
    "probability_any_at_most",
    "probability_any_exceeds",
    "simulate_maximum",
    "simulate_minimum",
]
