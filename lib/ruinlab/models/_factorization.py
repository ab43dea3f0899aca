"""The factorisation model (F-model): one portfolio of contracts over one period."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ruinlab._checks import Values, as_array, as_count, as_number, store, unwrap
from ruinlab.laws._base import Law
from ruinlab.laws._scipy import LawLike, as_law


def _as_contracts(contracts: Any) -> Any:
    """Return a whole number, or a frozen discrete law on 0, 1, 2, …"""
    if isinstance(contracts, stats.rv_discrete):
        if contracts.shapes:
            raise TypeError(
                f"contracts must be a frozen distribution: call scipy.stats.{contracts.name} "
                f"with its parameters ({contracts.shapes})"
            )
        contracts = contracts()
    if not isinstance(getattr(contracts, "dist", None), stats.rv_discrete):
        if not isinstance(contracts, numbers.Number | np.ndarray):
            raise TypeError(
                "contracts must be a whole number or a frozen discrete scipy.stats law such as "
                f"poisson(100), not {contracts!r:.80}"
            )
        return as_count("contracts", contracts)
    with np.errstate(invalid="ignore"):
        lower = contracts.support()[0]
    if np.ndim(lower) or np.isnan(lower):
        raise ValueError(
            f"contracts must be one law with parameters that SciPy allows, not "
            f"scipy.stats.{contracts.dist.name} with {contracts.args or contracts.kwds}"
        )
    values = np.append(getattr(contracts.dist, "xk", []), lower)
    if lower < 0 or (values % 1).any():
        wrong = lower if lower < 0 else values[values % 1 > 0][0]
        raise ValueError(f"contracts must be a law on 0, 1, 2, …, but it takes the value {wrong:g}")
    if contracts.sf(0) == 0:
        raise ValueError("contracts must be a law that can exceed 0, but it is always 0")
    return contracts


@dataclass(frozen=True)
class FactorizationModel:
    r"""A portfolio in which each claim is a random share of the sum insured.

    Contract j has the sum insured :math:`S_j`, pays the premium :math:`zS_j` and claims
    :math:`X_jS_j`. All these variables and the number of contracts N are independent. The fund
    at the end of the period is

    .. math:: U = u_0 + \sum_{j=1}^N S_j (z - X_j),

    and ruin is U < 0. The premium per unit insured, z, is the ``rate``.

    Parameters
    ----------
    relative_claims
        The law of X, the claim per unit insured. Use ``law.capped(1)`` to keep each claim within
        its sum insured.
    contracts
        N: a whole number, or a frozen discrete ``scipy.stats`` law on 0, 1, 2, …
    sums_insured
        The law of S, or a number if all sums are equal. None stands for the number 1.
    capital
        The initial capital :math:`u_0 \ge 0`, in the money unit of the sums insured.

    Examples
    --------
    >>> import ruinlab as rl
    >>> fund = rl.FactorizationModel(rl.Lomax(3, 0.04), 100, sums_insured=rl.Gamma(4, 0.25))
    >>> round(fund.normal_rate(0.995), 5)
    0.03006
    """

    relative_claims: LawLike
    contracts: Any
    sums_insured: LawLike = None
    capital: float = 0.0

    def __post_init__(self) -> None:
        store(self, relative_claims=as_law("relative_claims", self.relative_claims))
        store(self, contracts=_as_contracts(self.contracts))
        store(self, capital=as_number("capital", self.capital, at_least=0))
        if isinstance(self.sums_insured, numbers.Number | np.ndarray):
            store(self, sums_insured=as_number("sums_insured", self.sums_insured, above=0))
        elif self.sums_insured is not None:
            store(self, sums_insured=as_law("sums_insured", self.sums_insured))
            if self.sums_insured.sf(0) == 0:
                raise ValueError("sums_insured must be a law that can exceed 0, but it is always 0")

    def _count_moments(self) -> tuple[float, float]:
        if isinstance(self.contracts, int):
            return float(self.contracts), 0.0
        # SciPy works out the higher moments too, which may divide by zero.
        with np.errstate(all="ignore"):
            return float(self.contracts.mean()), float(self.contracts.var())

    def normal_rate(self, confidence: ArrayLike) -> Values:
        r"""Return the papers' rate :math:`z_0`, which treats the final fund as normal.

        .. math:: z_0 = A + \frac{B\sqrt{1 + V^2}\,\Psi(Q)}{\sqrt{N - V^2\Psi^2(Q)}}

        Here A and B are the mean and standard deviation of X, V is the coefficient of variation
        of S, Q is the ``confidence`` and Ψ the inverse of the normal distribution function.

        The papers take a fixed N and no capital. We extend their argument: with
        :math:`n = \mathbb E N` and :math:`W = V^2 + \operatorname{Var} N / n`, the result is
        A + d for the least d ≥ 0 with

        .. math:: u_0 / \mathbb E S + nd \ge \Psi(Q) \sqrt{n (B^2 (1 + V^2) + W d^2)}.

        So it is A for Q ≤ 1/2. The rate need not deliver the confidence Q.

        Raises
        ------
        ValueError
            If X, S or N has an infinite variance, or if Q > 1/2 and n ≤ WΨ²(Q), which for a
            fixed number of contracts is N ≤ V²Ψ²(Q).

        Examples
        --------
        >>> import ruinlab as rl
        >>> rl.FactorizationModel(rl.Exponential(0.02), 400).normal_rate([0.5, 0.975]).round(5)
        array([0.02   , 0.02196])
        """
        level = as_array("confidence", confidence, above=0, below=1)
        claims, sums = self.relative_claims, self.sums_insured
        count, count_variance = self._count_moments()
        mean_sum, sum_variance = (
            (sums.mean(), sums.var()) if isinstance(sums, Law) else (sums or 1.0, 0.0)
        )
        variances = {
            "relative_claims": claims.var(),
            "sums_insured": sum_variance,
            "contracts": count_variance,
        }
        for name, variance in variances.items():
            if not math.isfinite(variance):
                raise ValueError(
                    f"the normal rate needs a finite variance, but the variance of {name} is "
                    "infinite; optimal_rate does without it"
                )
        variation = sum_variance / mean_sum / mean_sum
        dispersion = variation + count_variance / count
        score = np.maximum(special.ndtri(level), 0)
        room = count - dispersion * score**2
        if (room <= 0).any():
            left, right = ("E N", "(V² + Var N / E N)") if count_variance else ("N", "V²")
            raise ValueError(
                f"the normal rate needs more contracts: {left} > {right}Ψ²(Q), but {left} = "
                f"{count:g} and {right}Ψ²(Q) = {count - room.min():.4g} at the confidence "
                f"Q = {level.max():.15g}; optimal_rate has no such condition"
            )
        reserve = self.capital / mean_sum
        needed = score * math.sqrt(count * variances["relative_claims"] * (1 + variation))
        lacking = np.maximum(needed - reserve, 0) * (needed + reserve) / count
        # The positive root of room·d² + 2·reserve·d = lacking, in the form that does not cancel.
        divisor = reserve + np.hypot(reserve, np.sqrt(room * lacking))
        return unwrap(claims.mean() + lacking / np.where(lacking > 0, divisor, 1))
