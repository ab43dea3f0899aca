"""Insurance ruin under heavy-tailed claims."""

from ruinlab._api.classical import *  # noqa: F403
from ruinlab._api.data import *  # noqa: F403
from ruinlab._api.extremes import *  # noqa: F403
from ruinlab._api.forward import *  # noqa: F403
from ruinlab._api.fund import *  # noqa: F403
from ruinlab._api.stable import *  # noqa: F403
from ruinlab._checks import AccuracyWarning
from ruinlab.laws._base import Law
from ruinlab.laws._benktander import BenktanderI, BenktanderII
from ruinlab.laws._gamma import Exponential, Gamma
from ruinlab.laws._lognormal import Lognormal
from ruinlab.laws._pareto import Lomax, Pareto
from ruinlab.laws._weibull import Weibull
from ruinlab.numerics._estimate import Estimate

__all__ = [
    "AccuracyWarning",
    "BenktanderI",
    "BenktanderII",
    "Estimate",
    "Exponential",
    "Gamma",
    "Law",
    "Lognormal",
    "Lomax",
    "Pareto",
    "Weibull",
]
