"""Any law, continuous or discrete, as the law of claims whose far tail matters."""

import math

import numpy as np

from ruinlab.laws._base import Law
from ruinlab.laws._discrete import Discrete, as_discrete_law, as_frozen_discrete, is_discrete
from ruinlab.laws._scipy import LawLike, as_law, describe

_TABLE_SIZES = 2**10, 2**15, 2**20
_UNDERFLOW = 1e-280


def as_claim_law(name: str, law: LawLike) -> Law:
    """Return ``law`` as one of ours; an unbounded discrete one is tabulated until it underflows.

    A shorter table would turn a heavy tail into a light one, and move the adjustment coefficient.
    """
    if not is_discrete(law):
        return as_law(name, law)
    frozen = as_frozen_discrete(name, law)
    lower, upper = frozen.support()
    if lower < 0 or math.isfinite(upper):
        return as_discrete_law(name, frozen)
    for size in _TABLE_SIZES:
        if frozen.pmf(lower + size) < _UNDERFLOW:
            values = lower + np.arange(size, dtype=float)
            masses = frozen.pmf(values)
            if masses.sum() > 1 - 1e-9:
                kept = masses >= _UNDERFLOW
                return Discrete(values[kept], masses[kept] / masses.sum())
    raise ValueError(
        f"{name} must die out within {_TABLE_SIZES[-1]} values if it is discrete, and "
        f"{describe(frozen)} does not; use a continuous law"
    )
