"""Public names for very heavy tails: the stable limit, and the model that it is the limit of."""

from ruinlab.models._pancheva import PanchevaExample
from ruinlab.models._renewal import RenewalPaths, RenewalRiskModel
from ruinlab.models._stable import StableRiskModel
from ruinlab.models._stable_processes import (
    simulate_extremal_process,
    simulate_inverse_subordinator,
    simulate_stable_subordinator,
)

__all__ = [
    "PanchevaExample",
    "RenewalPaths",
    "RenewalRiskModel",
    "StableRiskModel",
    "simulate_extremal_process",
    "simulate_inverse_subordinator",
    "simulate_stable_subordinator",
]
