"""Public names: ruin in discrete time, and forward contracts."""

from ruinlab.laws._difference import Difference
from ruinlab.laws._net_loss import Shifted, TwoSided
from ruinlab.laws._real import RealLaw
from ruinlab.models._discrete import DiscreteRiskModel
from ruinlab.models._forward import ForwardContracts, Risks

__all__ = [
    "Difference",
    "DiscreteRiskModel",
    "ForwardContracts",
    "RealLaw",
    "Risks",
    "Shifted",
    "TwoSided",
]
