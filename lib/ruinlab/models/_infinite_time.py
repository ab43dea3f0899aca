r"""The probability of ruin over infinite time, from the Pollaczek–Khinchine renewal equation.

With p = 1/(1 + ρ) and money counted in mean claims, ψ solves the equation of
``numerics._renewal`` for the kernel :math:`k = p\bar F`.
"""

import math
import warnings

import numpy as np
from scipy import optimize

from ruinlab._checks import AccuracyWarning, Array
from ruinlab.laws._base import Law
from ruinlab.numerics._kernel import Kernel
from ruinlab.numerics._renewal import FARTHEST, RenewalSolution

_MOST_CORNERS = 60


def _corners(breaks: Array, most_terms: int) -> Array:
    """Sums of breaks: ψ has a corner at each, which is the milder the more terms the sum has."""
    corners = breaks
    for _ in range(most_terms - 1):
        sums = np.union1d(corners, np.add.outer(corners, breaks))
        if sums.size > _MOST_CORNERS:
            break
        corners = sums
    return corners[(np.diff(corners, prepend=0) > 1e-12 * corners) & (corners < FARTHEST)]


class RuinCurve:
    """ψ as a function of the capital, for a finite mean claim and a positive loading."""

    def __init__(self, law: Law, loading: float) -> None:
        self._law, self._mean, self._at_zero = law, law.mean(), 1 / (1 + loading)
        self._promise = 1e-9
        breaks = law._breaks / self._mean
        kernel = Kernel(self._density, self._tail, loading / (1 + loading), breaks)
        corners = _corners(breaks, 8 if law._atoms[0].size else 4)
        self._solution = RenewalSolution(kernel, corners, 1e-10)

    def _density(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return self._at_zero * self._law.sf(x * self._mean)

    def _tail(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return self._at_zero / self._mean * self._law.stop_loss(x * self._mean)

    def probability(self, capital: Array) -> Array:
        """Return ψ at a flat array of finite capitals from 0."""
        x = np.minimum(capital, FARTHEST * self._mean) / self._mean
        result = self._solution(np.minimum(x, FARTHEST))
        self._check(x.max(initial=0.0))
        return np.clip(result, 0, self._at_zero)

    def capital(self, probability: float) -> float:
        """Return the least capital at which ψ is at most ``probability``."""
        if probability >= self._at_zero:
            return 0.0
        left, right = self._solution.bracket(probability)
        if math.isinf(right):
            return math.inf
        self._check(right)

        def excess(x: float) -> float:
            return float(self._solution(np.array([x]))[0]) / probability - 1

        if excess(left) <= 0:
            return left * self._mean
        return self._mean * optimize.brentq(excess, left, right, xtol=1e-300, rtol=1e-14)

    def _check(self, x: float) -> None:
        error = self._solution.error(x)
        if not error <= self._promise:
            warnings.warn(
                f"the ruin probability for {self._law} may be off by {error:.0e} of its value, "
                f"more than the {self._promise:.0e} aimed at",
                AccuracyWarning,
                stacklevel=4,
            )
