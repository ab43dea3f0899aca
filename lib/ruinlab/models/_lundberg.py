"""The adjustment coefficient of light-tailed claims."""

import math

import numpy as np
from scipy import optimize

from ruinlab._checks import Array
from ruinlab.laws._base import Law


def adjustment_coefficient(law: Law, loading: float) -> float:
    """Return the R > 0 with ∫ (e^(Rx) − 1) F̄(x) dx = ρμ."""
    if law._tail.kind != "light":
        raise ValueError(f"{law} has a heavy tail, so there is no adjustment coefficient")
    mean, lower = law.mean(), law.support()[0]

    def excess(r: float) -> float:
        def integrand(x: Array) -> Array:
            return np.exp(np.minimum(r * x + law.logsf(x), 300)) * -np.expm1(-r * x)

        below = math.expm1(min(r * lower, 300)) / r - lower
        return (below + law._integrate(integrand).values[0]) / (loading * mean) - 1

    high = min(2.001 * loading / mean, law._tail.rate * (1 - 1e-9))
    return optimize.brentq(excess, high * 1e-12, high, xtol=1e-300, rtol=1e-14)
