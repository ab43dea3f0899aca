"""Public names: data."""

from ruinlab.data._fit import Fit, fit
from ruinlab.data._fit_tail import TailFit, fit_tail
from ruinlab.data._read import Claims, read_claims
from ruinlab.laws._empirical import Empirical
from ruinlab.models._bootstrap import (
    Bootstrap,
    bootstrap_required_capital,
    bootstrap_ruin_probability,
)

__all__ = [
    "Bootstrap",
    "Claims",
    "Empirical",
    "Fit",
    "TailFit",
    "bootstrap_required_capital",
    "bootstrap_ruin_probability",
    "fit",
    "fit_tail",
    "read_claims",
]
