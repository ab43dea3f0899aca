"""The Fréchet and Lévy laws. Sources of truth: mpmath, and SciPy's own forms of the two laws."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import ruinlab as rl

TAILS = [1 - 1e-9, 0.99, 0.87, 0.86, 0.5, 0.1, 1e-5, 1e-18, 1e-50, 1e-100]
FRECHETS = [
    rl.Frechet(1.001, 1),
    rl.Frechet(1.5, 1e-6),
    rl.Frechet(2, 5000, 1e6),
    rl.Frechet(7, 3, 0.5),
    rl.Frechet(200, 1e9),
]
PAIRS = [
    (rl.Frechet(0.7, 2), stats.invweibull(0.7, scale=2)),
    (rl.Frechet(3, 5, 10), stats.invweibull(3, loc=10, scale=5)),
    (rl.Levy(120_000), stats.levy(scale=120_000)),
]


def close(expected, rel=1e-11):
    return pytest.approx(float(expected), rel=rel, abs=0)


@pytest.mark.parametrize("law", FRECHETS, ids=repr)
def test_frechet_tails_match_mpmath(law):
    with mp.workdps(60):
        shape, scale = mp.mpf(law.shape), mp.mpf(law.scale)
        mean = law.location + scale * mp.gamma(1 - 1 / shape)
        assert law.mean() == close(mean)
        for q in TAILS:
            x = law.isf(q)
            excess = mp.mpf(x) - law.location
            t = (scale / excess) ** shape
            tail = -mp.expm1(-t)
            stop_loss = scale * mp.gammainc(1 - 1 / shape, 0, t) - excess * tail
            assert q == close(tail)
            assert law.sf(x) == close(tail)
            assert law.cdf(x) == close(mp.exp(-t))
            assert law.logsf(x) == close(mp.log(tail))
            assert law.pdf(x) == close(shape * t * mp.exp(-t) / excess)
            assert law.integrated_tail(x) == close(stop_loss / mean)
            assert law.mean_excess(x) == close(stop_loss / tail)


def test_frechet_stop_loss_is_the_integral_of_the_tail():
    law = rl.Frechet(3, 5, 10)
    for x in (10, 12, 14, 40):
        integral = mp.quad(lambda y: -mp.expm1(-((5 / (y - 10)) ** 3)), [x, 50, 500, mp.inf])
        assert law.stop_loss(x) == close(integral)


@pytest.mark.parametrize("shape", [2.001, 3, 9.9, 10, 1e3, 1e7])
def test_frechet_variance_matches_mpmath(shape):
    with mp.workdps(60):
        exact = 9 * (mp.gamma(1 - 2 / mp.mpf(shape)) - mp.gamma(1 - 1 / mp.mpf(shape)) ** 2)
    assert rl.Frechet(shape, 3, 7).var() == close(exact)


@pytest.mark.parametrize("scale", [1e-6, 1, 120_000])
def test_levy_tails_match_mpmath(scale):
    law = rl.Levy(scale)
    with mp.workdps(60):
        for q in TAILS:
            x = law.isf(q)
            root = mp.sqrt(scale / (2 * mp.mpf(x)))
            assert q == close(mp.erf(root))
            assert law.sf(x) == close(mp.erf(root))
            assert law.cdf(x) == close(mp.erfc(root))
            assert law.logsf(x) == close(mp.log(mp.erf(root)))
            assert law.pdf(x) == close(root * mp.exp(-(root**2)) / (mp.sqrt(mp.pi) * x))


@pytest.mark.parametrize("law", [rl.Frechet(2, 3), rl.Levy(3)], ids=repr)
@pytest.mark.parametrize("q", [1e-100, 1e-18, 0.3])
def test_the_left_tail_keeps_its_digits(law, q):
    assert law.cdf(law.ppf(q)) == close(q)
    assert law.logsf(law.ppf(q)) == close(math.log1p(-q))


def test_the_log_tail_outlives_the_tail():
    assert rl.Frechet(4, 1e-200).logsf(1e200) == close(-1600 * math.log(10))


@pytest.mark.parametrize(("law", "theirs"), PAIRS, ids=lambda law: type(law).__name__)
def test_the_parameters_mean_what_scipy_means(law, theirs):
    x = theirs.ppf([0.01, 0.3, 0.9, 0.999])
    np.testing.assert_allclose(law.sf(x), theirs.sf(x), rtol=1e-11)
    np.testing.assert_allclose(law.pdf(x), theirs.pdf(x), rtol=1e-11)
    assert stats.kstest(law.rvs(20_000, rng=0), theirs.cdf).pvalue > 1e-3


@pytest.mark.parametrize("law", [rl.Frechet(2, 1), rl.Frechet(0.5, 1, 3), rl.Levy(1)], ids=repr)
def test_the_ends_of_the_support(law):
    x = [-math.inf, -0.0, 5e-324, law.support()[0], math.inf]
    assert law.sf(x).tolist() == [1, 1, 1, 1, 0]
    assert law.cdf(x).tolist() == [0, 0, 0, 0, 1]
    assert law.logsf(x).tolist() == [0, 0, 0, 0, -math.inf]
    assert law.pdf(x).tolist() == [0] * 5
    assert law.ppf([0, 1]).tolist() == list(law.support())
    assert law.stop_loss(0) == close(law.mean())


def test_moments_from_the_tail_index_on_are_infinite():
    assert rl.Frechet(1, 1).mean() == rl.Frechet(2, 1).var() == math.inf
    assert rl.Levy(1).mean() == rl.Levy(1).var() == rl.Levy(1).mean_excess(3) == math.inf
    with pytest.raises(ValueError, match="finite, positive mean"):
        rl.Levy(1).integrated_tail(3)


def test_a_cap_gives_the_levy_law_a_mean():
    exact = mp.quad(lambda x: mp.erf(mp.sqrt(1 / x)), [0, 0.1, 1, 10, 100])
    assert rl.Levy(2).capped(100).mean() == close(exact)


@pytest.mark.parametrize(
    ("law", "arguments", "name"),
    [
        (rl.Frechet, (0, 1), "shape"),
        (rl.Frechet, (2, math.inf), "scale"),
        (rl.Frechet, (2, 1, -1), "location"),
        (rl.Levy, (math.nan,), "scale"),
    ],
)
def test_a_bad_parameter_is_named(law, arguments, name):
    with pytest.raises(ValueError, match=name):
        law(*arguments)
