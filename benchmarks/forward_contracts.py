"""Ruin in discrete time: the weighted simulation beside plain paths, and its cost and memory.

The plain method follows each path for a fixed number of periods and counts the ruined ones. Its
cost for a given standard error is projected from the time of one path, since at a probability of
10⁻⁶ it would take hours.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from _measure import megabytes
from scipy import optimize

import ruinlab as rl

LOSS = rl.Shifted(rl.Lomax(2.5, 1.5), -1.5)
# The discount factor, and the periods that a plain path gets: too few, without interest.
REGIMES = {
    "no interest": (1.0, 1000),
    "5% interest": (1 / 1.05, 60),
    "random returns": (rl.Lognormal(-0.05, 0.1), 60),
}
PATHS = 20_000


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def capital_at(firm: rl.DiscreteRiskModel, probability: float) -> float:
    return optimize.brentq(lambda u: firm.asymptotic_ruin_probability(u) - probability, 0, 1e10)


def plain(loss: rl.RealLaw, discount: Any, capital: float, periods: int, paths: int) -> float:
    """The share of paths that are ruined within the periods."""
    rng, total, peak, value = np.random.default_rng(0), 0.0, -np.inf, 1.0
    for _ in range(periods):
        value = value * (discount.rvs(paths, rng) if isinstance(discount, rl.Law) else discount)
        total = total + value * loss.rvs(paths, rng)
        peak = np.maximum(peak, total)
    return float(np.mean(peak > capital))


def rare_events() -> None:
    print(f"{PATHS} paths; the work is the time to a given relative error, over that at 1e-03")
    for name, (discount, periods) in REGIMES.items():
        firm, works = rl.DiscreteRiskModel(LOSS, discount), []
        plain_path = timed(plain, LOSS, discount, 1.0, periods, PATHS)[1] / PATHS
        for probability in (1e-3, 1e-6, 1e-12):
            capital = capital_at(firm, probability)
            run, cost = timed(firm.estimate_ruin_probability, capital, PATHS, 0)
            error = run.standard_error / run.value
            works.append(cost * error**2)
            print(
                f"  {name}, {probability:.0e}: error {error:.2%} in {cost:.2f} s, bias bound "
                f"{run.bias_bound / run.value:.3%}, work {works[-1] / works[0]:.2f}; "
                f"plain paths need {plain_path / run.value / works[-1]:.1e} times as much"
            )


def cut_horizon() -> None:
    claims, capital, paths = rl.Lomax(1.5, 0.5), 1000, 50_000
    loss = rl.Difference(claims, rl.Exponential(1.5))
    true = rl.CramerLundberg(claims, premium_rate=1.5).ruin_probability(capital)
    run, cost = timed(rl.DiscreteRiskModel(loss).estimate_ruin_probability, capital, paths, 0)
    print(f"no interest, tail index 1.5: estimate over the true value {true:.4f}")
    print(f"  weighted paths: {run.value / true:.3f} ± {run.standard_error / true:.3f}")
    for periods in (100, 1000, 3000):
        share, plain_cost = timed(plain, loss, 1.0, capital, periods, paths)
        print(
            f"  cut at {periods} periods: {share / true:.3f} ± {np.sqrt(share / paths) / true:.3f}"
            f" in {plain_cost / cost:.2f} times as long"
        )


def memory() -> None:
    pair = rl.ForwardContracts(LOSS, rl.TwoSided(rl.Lomax(1.5, 1), rl.Lomax(1.5, 1)), 1 / 1.1)
    peaks = [megabytes(partial(pair.estimate_group_risk, 1e4, n, 0)) for n in (40_000, 400_000)]
    print(
        f"group risk: ten times the paths take {peaks[1] / peaks[0]:.2f} times the memory "
        f"({peaks[1]:.0f} MB)"
    )


if __name__ == "__main__":
    rare_events()
    cut_horizon()
    memory()
