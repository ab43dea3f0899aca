"""The cost of simulating an extreme does not grow with the count."""

from functools import partial

from _measure import seconds

import ruinlab as rl

SIZE = 20_000


def draw_all(law: rl.Law, count: int) -> None:
    law.rvs((SIZE, count), rng=0).max(axis=1)


def main() -> None:
    cases = [(rl.simulate_minimum, rl.Gamma(6, 1)), (rl.simulate_maximum, rl.Frechet(2, 1))]
    for simulate, law in cases:
        base = seconds(partial(simulate, law, 10, SIZE, 0))
        print(f"{simulate.__name__}, {law}: time over that for a count of 10")
        for count in (10**3, 10**9, 10**15):
            print(
                f"  count {count:.0e}: {seconds(partial(simulate, law, count, SIZE, 0)) / base:.2f}"
            )
        print(f"  drawing all of 300 amounts: {seconds(partial(draw_all, law, 300)) / base:.0f}")


if __name__ == "__main__":
    main()
