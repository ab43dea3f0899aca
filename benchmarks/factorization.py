"""The cost of the F-model's true ruin probability hardly grows with the number of contracts."""

from functools import partial

from _measure import seconds
from scipy import stats

import ruinlab as rl

CLAIMS, SUMS = rl.Lomax(3, 0.04), rl.Gamma(4, 0.25)
RISK, PATHS = 0.005, 20_000


def main() -> None:
    fund = rl.FactorizationModel(CLAIMS, 100, SUMS)
    rate = fund.optimal_rate(1 - RISK)
    base = seconds(partial(fund.ruin_probability, rate))
    print(f"time over that of ruin_probability for 100 contracts, at a risk of {RISK}")
    counts = {
        "10": 10,
        "1000": 1000,
        "100 000": 100_000,
        "Poisson, mean 100 000": stats.poisson(1e5),
        "negative binomial, mean 10 000": stats.nbinom(5, 5 / 10_005),
    }
    for name, contracts in counts.items():
        other = rl.FactorizationModel(CLAIMS, contracts, SUMS)
        one = seconds(partial(other.ruin_probability, other.optimal_rate(1 - RISK))) / base
        search = seconds(partial(other.optimal_rate, 1 - RISK)) / base
        print(f"  N = {name}: ruin_probability {one:.1f}, optimal_rate {search:.0f}")
    needed = (1 - RISK) / RISK / 1e-3**2
    simulation = (
        seconds(partial(fund.estimate_ruin_probability, rate, PATHS, 0)) * needed / PATHS / base
    )
    print(f"  simulating 100 contracts to a standard error of 0.1%, scaled up: {simulation:.0f}")


if __name__ == "__main__":
    main()
