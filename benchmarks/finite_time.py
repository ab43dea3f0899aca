"""What finite-time ruin and its simulation cost, as ratios measured in one run."""

import time
from functools import partial

import numpy as np
from _measure import megabytes, seconds

import ruinlab as rl

LAWS = [
    rl.Lomax(2, 1),
    rl.Pareto(3, 2 / 3),
    rl.Lognormal(-0.5, 1),
    rl.Weibull(0.5, 0.5),
    rl.BenktanderI(2, 0.5, 2 / 3),
    rl.BenktanderII(1, 0.5, 0.5),
]
CAPITAL = 100


def solve(law: rl.Law, capital, claims: float) -> None:
    rl.CramerLundberg(law, loading=0.1).ruin_probability(capital, horizon=claims)


def main() -> None:
    print(f"Finite time: mean claim 1, loading 0.1, capital {CAPITAL}, 1000 expected claims.")
    print("The last three columns are times over that time.")
    print(f"{'':13}{'seconds':>9}{'MB':>6}{'10 × horizon':>14}{'200 capitals':>14}{'u = 1e9':>9}")
    for law in LAWS:
        work = partial(solve, law, CAPITAL, 1000)
        base = seconds(work, 2)
        longer, curve, far = (
            seconds(partial(solve, law, *case), 2) / base
            for case in [(CAPITAL, 10_000), (np.linspace(0, CAPITAL, 200), 1000), (1e9, 1000)]
        )
        print(
            f"{type(law).__name__:13}{base:9.3f}{megabytes(work):6.0f}"
            f"{longer:14.1f}{curve:14.1f}{far:9.2f}"
        )
    print("Simulation of ψ = 1e-8 from 100 000 paths, and the plain paths that would do as well.")
    print(f"{'':13}{'horizon':>8}{'seconds':>9}{'error':>9}{'plain paths':>13}")
    for law in (LAWS[0], LAWS[3]):
        model = rl.CramerLundberg(law, loading=0.1)
        for horizon in (10, np.inf):
            capital, start = model.required_capital(1e-8, horizon=horizon), time.process_time()
            found = model.estimate_ruin_probability(capital, horizon=horizon, paths=100_000, rng=0)
            print(
                f"{type(law).__name__:13}{horizon:8}{time.process_time() - start:9.2f}"
                f"{found.standard_error / 1e-8:9.3%}{1e-8 / found.standard_error**2:13.0e}"
            )


if __name__ == "__main__":
    main()
