"""The exact simulation of ruin in the stable limit: its answer, its cost and its memory.

The comparison is the usual approximate method, which draws the claims above a cut-off and puts
their mean in place of the smaller ones. The two methods share only the stable waiting times.
"""

import math
import time
from functools import partial

import numpy as np
from _measure import megabytes

import ruinlab as rl

MODEL = rl.StableRiskModel(alpha=0.5, beta=0.75, capital=1, premium=10)
BATCH = 100_000


def ruined_with_cut_off(cut: float, rng: np.random.Generator) -> int:
    """Count the paths of one batch that are ruined by t = 1."""
    alpha, beta = MODEL.alpha, MODEL.beta
    drift = alpha / (1 - alpha) * cut ** (1 - alpha)
    total, now, hits = np.zeros(BATCH), np.zeros(BATCH), 0
    while size := len(now):
        advance = rng.exponential(cut**alpha, size)
        now = now + advance ** (1 / beta) * rl.simulate_stable_subordinator(beta, 1, size, rng)
        total = total + drift * advance + rl.Pareto(alpha, cut).rvs(size, rng)
        ruined = total > MODEL.capital + MODEL.premium * now ** (beta / alpha)
        hits += np.count_nonzero(ruined & (now <= 1))
        total, now = total[~ruined & (now <= 1)], now[~ruined & (now <= 1)]
    return hits


def main() -> None:
    rng, batches = np.random.default_rng(0), 40
    paths = batches * BATCH
    start = time.process_time()
    exact = MODEL.estimate_ruin_probability(1, paths, rng)
    cost = time.process_time() - start
    print(f"exact, {paths} paths: {exact.value:.5f} ± {exact.standard_error:.5f} in {cost:.1f} s")
    for cut in (1e-1, 1e-2, 1e-3):
        start = time.process_time()
        share = sum(ruined_with_cut_off(cut, rng) for _ in range(batches)) / paths
        ratio = (time.process_time() - start) / cost
        error = math.sqrt(share * (1 - share) / paths)
        print(f"cut-off {cut:g}: {share:.5f} ± {error:.5f} in {ratio:.1f} times as long")
    for paths in (10**5, 10**6):
        work = partial(MODEL.estimate_ruin_probability, np.linspace(0, 10, 1000), paths, rng)
        print(f"{paths} paths at 1000 times: {megabytes(work):.1f} MB")


if __name__ == "__main__":
    main()
