"""The probability of ruin before a finite horizon."""

import math

import numpy as np
from scipy import fft, interpolate, optimize

from ruinlab._checks import Array
from ruinlab.laws._base import Law
from ruinlab.numerics._tail_integral import gauss


def _on_lattice(law: Law, claims: float, step: float, steps: int, cells: int) -> Array:
    """Step the ruin probability of mean-preserving lattice claims back from the horizon."""
    size = cells + steps
    edges: Array = step * np.arange(size + 1.0)
    tail = gauss(law.sf, edges[:-1], edges[1:]) / step
    graded = step * 0.5 ** np.arange(40)
    tail[0] = gauss(law.sf, graded[1:], graded[:-1]).sum() / step
    length = fft.next_fast_len(4 * size, real=True)
    tilt = np.exp(-25 / length * np.arange(length))
    gap = 1 - fft.rfft(np.array([0, tilt[1]]), length)
    exponent = -claims / steps * gap * fft.rfft(tail * tilt[:size], length)
    beyond = fft.irfft(-np.expm1(exponent) / gap, length)[:size] / tilt[:size]
    masses = fft.rfft(-np.diff(beyond, prepend=1), 2 * size)
    ruin = np.zeros(size)
    for _ in range(steps):
        ruin = beyond + fft.irfft(masses * fft.rfft(ruin[1:], 2 * size))[:size]
    return ruin[:cells]


def _curve(
    law: Law, claim_rate: float, premium_rate: float, reach: float, horizon: float
) -> interpolate.BSpline:
    steps = math.ceil(
        premium_rate * horizon * (16 / law.isf(0.5) if law._breaks.size else 4 / law.isf(0.5))
    )
    step = premium_rate * horizon / steps
    cells = math.ceil(reach / step) + 8
    rough, middle, fine = (
        _on_lattice(law, claim_rate * horizon, step / k, steps * k, cells * k)[::k]
        for k in (1, 2, 4)
    )
    ruin = (64 * fine - 20 * middle + rough) / 45
    return interpolate.make_interp_spline(step * np.arange(cells), ruin, k=5)


def finite_time_ruin(
    law: Law, claim_rate: float, premium_rate: float, capital: Array, horizon: float
) -> Array:
    """Return ψ(u, T) for finite capitals u ≥ 0 and a finite horizon T > 0."""
    curve = _curve(law, claim_rate, premium_rate, capital.max(initial=0), horizon)
    return np.clip(curve(capital), 0, 1)


def finite_time_capital(
    law: Law, claim_rate: float, premium_rate: float, probability: float, horizon: float
) -> float:
    """Return the least capital u ≥ 0 with ψ(u, T) ≤ ``probability``."""
    reach = premium_rate * horizon
    while (curve := _curve(law, claim_rate, premium_rate, reach, horizon))(reach) > probability:
        reach *= 2
    if curve(0) <= probability:
        return 0.0
    return float(optimize.brentq(lambda u: curve(u) - probability, 0, reach, xtol=1e-12 * reach))
