"""Public names: data."""

from ruinlab.data._fit import Fit, fit
from ruinlab.data._fit_tail import TailFit, fit_tail
from ruinlab.laws._empirical import Empirical

__all__ = ["Empirical", "Fit", "TailFit", "fit", "fit_tail"]
