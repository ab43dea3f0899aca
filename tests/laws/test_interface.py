"""What holds for every law, over seeded random parameters; and the errors for bad input."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import ruinlab as rl


def random_laws(seed):
    rng = np.random.default_rng(seed)
    unit, alpha = 10 ** rng.uniform(-6, 9), rng.uniform(1.1, 6)
    laws = [
        rl.Exponential(unit),
        rl.Gamma(10 ** rng.uniform(-0.5, 2), unit),
        rl.Lomax(alpha, unit),
        rl.Pareto(alpha, unit),
        rl.Weibull(rng.uniform(0.2, 3), unit),
        rl.Lognormal(math.log(unit), rng.uniform(0.1, 3)),
        rl.BenktanderI(alpha, rng.uniform(0.01, 1) * alpha * (alpha + 1) / 2, unit),
        rl.BenktanderII(alpha, rng.uniform(0.05, 1), unit),
        rl.Frechet(alpha, unit, rng.uniform(0, 3) * unit),
    ]
    return [pytest.param(law, id=f"{type(law).__name__}-{seed}") for law in laws]


every_law = pytest.mark.parametrize("law", [law for seed in range(3) for law in random_laws(seed)])


@every_law
def test_shapes_and_ends(law):
    for method in (law.sf, law.logsf, law.cdf, law.pdf, law.integrated_tail, law.mean_excess):
        assert type(method(1)) is float
        assert method([[1, 2, 3], [4, 5, 6]]).shape == (2, 3)
        assert method([]).shape == (0,)
    x = [-math.inf, -1, 0, 1e300, math.inf]
    np.testing.assert_allclose(law.sf(x), [1, 1, 1, 0, 0], atol=1e-30)
    np.testing.assert_allclose(law.integrated_tail(x), [1, 1, 1, 0, 0], atol=1e-20)
    assert not np.isnan([law.pdf(x), law.logsf(x), law.cdf(x)]).any()
    assert tuple(law.ppf([0, 1])) == tuple(law.isf([1, 0])) == law.support()
    assert law.mean_excess(-1) == pytest.approx(law.mean() + 1)
    assert pickle.loads(pickle.dumps(law)) == law


@every_law
def test_quantiles_invert_the_distribution_function(law):
    q = np.array([1e-5, 0.01, 0.4, 0.99])
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-8)
    np.testing.assert_allclose(law.sf(law.isf(q**8)), q**8, rtol=1e-10)


@every_law
def test_samples_follow_the_law_and_the_seed(law):
    sample = law.rvs(4000, rng=1)
    assert stats.kstest(sample, law.cdf).pvalue > 1e-4
    np.testing.assert_array_equal(sample, law.rvs(4000, rng=np.random.default_rng(1)))
    assert law.rvs((2, 3), rng=1).shape == (2, 3)
    assert type(law.rvs(rng=1)) is float


@every_law
def test_capping_agrees_with_adaptive_quadrature(law):
    lower, limit = law.support()[0], law.isf(0.05)
    capped = law.capped(limit)

    def area(function, start):
        return integrate.quad(function, start, limit, epsabs=0, epsrel=1e-11, limit=200)[0]

    mean = lower + area(law.sf, lower)
    second = lower**2 + area(lambda x: 2 * x * law.sf(x), lower)
    near = limit * (1 - 1e-6)
    np.testing.assert_allclose(capped.mean(), mean, rtol=1e-10)
    np.testing.assert_allclose(capped.var(), second - mean**2, rtol=1e-7)
    np.testing.assert_allclose(capped.stop_loss(near), area(law.sf, near), rtol=1e-10)
    assert (capped.sf(limit), capped.cdf(limit), capped.isf(0.01)) == (0, 1, limit)
    assert capped.rvs(1000, rng=0).max() == limit
    assert capped.capped(2 * limit) == capped
    assert law.capped(math.inf) is law


def test_a_cap_makes_an_infinite_mean_finite():
    law = rl.Lomax(0.5, 1)
    assert law.mean() == law.var() == law.mean_excess(3) == math.inf
    assert law.capped(1e12 - 1).mean() == pytest.approx(2 * (1e6 - 1), rel=1e-12)
    with pytest.raises(ValueError, match="finite, positive mean"):
        law.integrated_tail(1)


def test_a_cap_below_the_smallest_claim_leaves_a_constant():
    law = rl.Pareto(2, 10).capped(3)
    assert (law.mean(), law.var(), law.sf(2.9), law.sf(3)) == (3, 0, 1, 0)
    assert law.integrated_tail(1.5) == 0.5


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: rl.Lomax(0, 1), ValueError, "shape must be .*greater than 0, not 0"),
        (lambda: rl.Pareto(2, -1), ValueError, "minimum must be .* not -1"),
        (lambda: rl.Exponential(math.inf), ValueError, "mean must be finite"),
        (lambda: rl.Weibull(math.nan, 1), ValueError, "shape .* NaN"),
        (lambda: rl.Gamma("2", 1), TypeError, "shape must be a real number"),
        (lambda: rl.Gamma([1, 2], 1), TypeError, "shape must be a single number"),
        (lambda: rl.Lognormal(25000, 4000), ValueError, "describe the logarithm"),
        (lambda: rl.BenktanderI(2, 3.1), ValueError, r"beta must be at most .* = 3, not 3\.1"),
        (lambda: rl.BenktanderII(1, 1.5), ValueError, r"beta .* at most 1, not 1\.5"),
        (lambda: rl.Lomax(2, 1).sf([1, math.nan]), ValueError, "x .* NaN"),
        (lambda: rl.Lomax(2, 1).sf(None), TypeError, "x must be a real number"),
        (lambda: rl.Lomax(2, 1).ppf(1.5), ValueError, "q must be .* at most 1"),
        (lambda: rl.Lomax(2, 1).capped(0), ValueError, "limit must be greater than 0"),
        (lambda: rl.Lomax(2, 1).rvs(2.5), ValueError, "size must be a whole number"),
        (lambda: rl.Lomax(2, 1).rvs(2, rng="a"), TypeError, "rng must be"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
