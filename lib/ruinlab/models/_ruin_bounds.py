"""A guaranteed bracket for the probability of ruin over infinite time.

By the Pollaczek–Khinchine formula, ψ is the tail of a geometric sum of falls with the law F_I. The
falls are rounded down, and then up, to a lattice. The bracket is about step · |ψ′| / ρ wide, so
under a power tail a fixed number of cells serves for any capital, however large.
"""

import math
import warnings

import numpy as np

from ruinlab._checks import AccuracyWarning, Array
from ruinlab.laws._base import Capped, Law
from ruinlab.laws._scipy import ScipyLaw
from ruinlab.numerics._lattice_bounds import TINY, compound_geometric_tail

_DEFAULT_TOLERANCE = 0.01
_FEWEST_CELLS = 2**10
_MOST_CELLS, _MOST_CELLS_DIRECT = 2**22, 2**16
_LEAST_BY_TRANSFORM = 1e-7
_BATCH = 2**16


def _tails(law: Law, x: Array) -> tuple[Array, Array]:
    """Bounds on the integrated tail."""
    slack = 1e-8 if isinstance(law.law if isinstance(law, Capped) else law, ScipyLaw) else 1e-10
    parts = np.split(x, range(_BATCH, x.size, _BATCH))
    tail = np.concatenate([law.integrated_tail(part) for part in parts])
    return tail * (1 - slack), np.minimum(tail * (1 + slack) + 1e-290, 1)


def _on_lattice(
    law: Law, loading: float, capital: Array, cells: int, by_transform: bool
) -> tuple[Array, Array]:
    """Bounds on ψ from one lattice, which ends just beyond the greatest capital."""
    # A step of few binary digits makes every lattice point an exact float.
    fraction, exponent = math.frexp(max(capital.max() / cells, 1e-300))
    step = math.ldexp(math.floor(fraction * 256) + 1, exponent - 8)
    with np.errstate(over="ignore"):
        points = step * np.arange(cells + 1, dtype=float)
    cell = points.searchsorted(capital, side="right") - 1
    low, high = _tails(law, points)
    low, high = np.minimum.accumulate(low[1:]), np.maximum.accumulate(high[-2::-1])[::-1]
    return (
        compound_geometric_tail(low, loading, -1, by_transform)[cell],
        compound_geometric_tail(high, loading, 1, by_transform)[cell],
    )


def ruin_bounds(
    law: Law, loading: float, capital: Array, tolerance: float | None
) -> tuple[Array, Array]:
    """Return bounds on ψ at a flat array of finite capitals from 0, for a positive loading."""
    aim, thrift = (_DEFAULT_TOLERANCE, 4) if tolerance is None else (tolerance, 1)
    # Ruin is at least as likely as one fall that alone exceeds the capital, and at most as likely
    # as any fall at all.
    tail = _tails(law, capital)[0]
    lower = np.where(tail < 1e-280, 0.0, tail / (loading + tail))
    upper = np.full_like(capital, min((1 + 1e-15) / (1 + loading), 1.0))
    waiting = upper - lower > aim * lower
    cells = _FEWEST_CELLS
    while waiting.any():
        top = int(np.argmax(np.where(waiting, capital, -1)))
        covered = capital <= capital[top]
        by_transform = cells > _FEWEST_CELLS and upper[top] > _LEAST_BY_TRANSFORM
        most = (_MOST_CELLS if by_transform else _MOST_CELLS_DIRECT) // thrift
        cells = min(cells, most)
        low, high = _on_lattice(law, loading, capital[covered], cells, by_transform)
        lower[covered] = np.maximum(lower[covered], low)
        upper[covered] = np.minimum(upper[covered], high)
        waiting &= (upper - lower > aim * lower) & (upper > 1e10 * TINY)
        if cells == most:
            # A lattice of their own would be less than twice as fine for these.
            waiting &= capital < capital[top] / 2
            waiting[top] = False
        if waiting[top]:
            # The logarithm of the ratio falls in proportion to the step, once that is small.
            gap = math.log(upper[top] / max(lower[top], TINY)) / math.log1p(aim)
            growth = min(1.1 * gap, 16 if upper[top] > 2 * lower[top] else _MOST_CELLS)
            cells *= 2 ** max(math.ceil(math.log2(growth)), 1)
        else:
            cells = _FEWEST_CELLS
    if tolerance is not None and (missed := upper - lower > tolerance * lower).any():
        first = int(np.argmax(missed))
        warnings.warn(
            f"the bounds hold, but the finest lattice allowed does not bring them within the "
            f"tolerance {tolerance:g}: at capital {capital[first]:g} they are "
            f"{lower[first]:.6g} and {upper[first]:.6g}",
            AccuracyWarning,
            stacklevel=3,
        )
    return lower, upper
