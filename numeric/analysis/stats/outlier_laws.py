"""Critical values and p-values of the outlier tests, in terms of the ratio r of `outliers`.

For one given value, or one given pair at the two ends, t^2 = (n - 2) (1 - r) / r follows Student's
t with n - 2 degrees of freedom. Bonferroni's inequality bounds the tail of the most extreme by that
tail times the number of candidates, which gives (4.6) and (4.10). The bound is exact where r is so
small that only one candidate can reach it. Elsewhere the tail is integrated, and is not proved.

A two-sided test puts half of its significance at each end, as the published tables do. Where both
ends can be that extreme at once, its true significance is a little less, and it is called a bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Law, Maths, Unproved, exceeds, float_quantile
from fitproof.numeric.analysis.options import Option
from fitproof.numeric.analysis.stats import outlier_tails as tails
from fitproof.numeric.analysis.stats.range_tail import range_tail
from fitproof.numeric.analysis.task import Values
from fitproof.numeric.numbers.arithmetic import Number

BONFERRONI = Option(
    "bonferroni", "flag", "Use the textbooks' formula, also where it is only a bound."
)
# Integrals are not taken below this; a p-value is then only bounded.
_LEAST = 1e-280
_CRITICAL_DIGITS = 6
# A value this near the limit of a formula counts as beyond it, since no ball settles a tie.
_MARGIN = Fraction(1, 10**9)


@dataclass(frozen=True)
class Formula:
    """Bonferroni's bound for `count` candidates, which is exact for r <= `exact_up_to`.

    The statistic is sqrt(`scale` (1 - r)).
    """

    scale: Fraction
    count: int
    exact_up_to: Fraction


@dataclass(frozen=True)
class OutlierLaw:
    """The distribution of one test's statistic, for samples of at least `least` values.

    `tail(n, r)` is the probability of a ratio below r at one end, integrated to `digits` for n in
    `sizes`. For r above `two_ended_above(n)`, one sample can reach r at both ends, so that twice
    the tail is only a bound. That is None for the range, which tests both ends together.
    """

    name: str
    least: int
    sizes: range
    tail: Callable[[int, float], float]
    two_ended_above: Callable[[int], Fraction] | None
    formula: Callable[[int], Formula] | None = None
    digits: int = 6

    def statistic(self, maths: Maths, n: int, ratio: Fraction) -> Number:
        if self.formula:
            return maths.sqrt(maths.number(self.formula(n).scale * (1 - ratio)))
        return maths.number(1 - ratio if self is DIXON else ratio)

    def ratio(self, n: int, statistic: Fraction) -> Fraction:
        if self.formula:
            return max(1 - statistic**2 / self.formula(n).scale, Fraction(0))
        share = min(statistic, Fraction(1))
        return 1 - share if self is DIXON else share

    def check(self, n: int, sides: str, bonferroni: bool) -> None:
        if n < self.least or not (self.formula or n in self.sizes):
            sizes = (
                f"at least {self.least}" if self.formula else f"{self.least} to {self.sizes[-1]}"
            )
            remedy = "Give more, or use" if n < self.least else "Use"
            raise InputError(
                f"n is {n}, but {self.name} takes {sizes} values. {remedy} another test."
            )
        if bonferroni and not self.formula:
            raise InputError(f"{self.name} has no formula. Leave bonferroni out.")
        if sides != "two" and not self.two_ended_above:
            raise InputError(f"{self.name} tests both ends together. Leave sides out.")


DIXON = OutlierLaw("dixon", 3, range(3, 101), tails.dixon_tail, lambda n: Fraction(1, 2))
SINGLE = OutlierLaw(
    "grubbs",
    3,
    range(3, 1001),
    tails.single_tail,
    lambda n: Fraction(n - 2, 2 * (n - 1)),
    # Lasia (4.6).
    lambda n: Formula(Fraction((n - 1) ** 2, n), n, Fraction(n, 2 * (n - 1))),
)
RANGE = OutlierLaw(
    "grubbs-range",
    3,
    range(8, 1001),
    range_tail,
    None,
    # Lasia (4.10), from David, Hartley and Pearson.
    lambda n: Formula(Fraction(2 * (n - 1)), n * (n - 1), Fraction(1, 4)),
    digits=5,
)
PAIR = OutlierLaw(
    "grubbs-pair", 4, range(4, 1001), tails.pair_tail, lambda n: Fraction(0), digits=5
)
OUTLIER_LAWS = {law.name: law for law in (DIXON, SINGLE, RANGE, PAIR)}


def _ends(law: OutlierLaw, sides: str) -> int:
    return 2 if sides == "two" and law.two_ended_above else 1


def _is_doubled(law: OutlierLaw, n: int, sides: str, ratio: Fraction | float) -> bool:
    """Whether twice the tail counts some samples twice, and so is only a bound."""
    return bool(sides == "two" and law.two_ended_above and ratio > law.two_ended_above(n))


def _unproved(value: float, digits: int) -> Unproved:
    """Rounded, so that float64 too shows no more digits than hold."""
    return Unproved(float(f"{value:.{digits}g}"), digits)


def _formula_ratio(n: int, tail: float) -> float:
    return 1 / (1 + float_quantile(Law("t", n - 2), tail) ** 2 / (n - 2))


@lru_cache(maxsize=1024)
def _critical_ratio(law: OutlierLaw, n: int, tail: float) -> float:
    from scipy.optimize import brentq

    if law.formula:
        # The tail is below the bound, and never 40 times below it at these levels.
        count = law.formula(n).count
        low, high = (_formula_ratio(n, k * tail / count) for k in (0.99, min(40, 0.4 * count)))
    else:
        low, high = (tail / n**2) ** (2 / max(n - 3, 1)) / 20, 1.0

    def excess(exponent: float) -> float:
        return math.log(max(law.tail(n, math.exp(exponent)), _LEAST) / tail)

    return math.exp(brentq(excess, math.log(low), math.log(high), xtol=1e-10))


def critical(
    law: OutlierLaw, maths: Maths, n: int, probability: Fraction, sides: str, bonferroni: bool
) -> Values:
    tail = (1 - probability) / _ends(law, sides)
    if formula := law.formula and law.formula(n):
        t = maths.quantile(Law("t", n - 2), tail / formula.count)
        ratio = maths.number((n - 2) * (1 + _MARGIN)) / (n - 2 + t * t)
        is_exact = not exceeds(ratio, maths.number(formula.exact_up_to))
        if is_exact or bonferroni or n not in law.sizes:
            limit = law.two_ended_above(n) if law.two_ended_above and sides == "two" else None
            is_doubled = limit is not None and exceeds(ratio, maths.number(limit))
            return {
                "critical_value": t * maths.sqrt(maths.number(formula.scale) / (n - 2 + t * t)),
                "critical_is_bound": not is_exact or is_doubled,
            }
    ratio = _critical_ratio(law, n, float(tail))
    return {
        "critical_value": _unproved(law.statistic(Maths(), n, Fraction(ratio)), _CRITICAL_DIGITS),
        "critical_is_bound": _is_doubled(law, n, sides, ratio),
    }


def p_value(
    law: OutlierLaw, maths: Maths, n: int, ratio: Fraction, sides: str, bonferroni: bool
) -> Values:
    ends, is_bound = _ends(law, sides), _is_doubled(law, n, sides, ratio)
    if not ratio:
        return {"p_value": maths.number(0), "p_is_bound": False}
    formula = law.formula and law.formula(n)
    if formula and (ratio <= formula.exact_up_to or bonferroni or n not in law.sizes):
        t_squared = maths.number((n - 2) * (1 - ratio) / max(ratio, Fraction(_LEAST)))
        p = maths.tail(Law("F", 1, n - 2), t_squared) * (ends * formula.count) / 2
        if exceeds(p, maths.number(1 - _MARGIN)):
            return {"p_value": maths.number(1), "p_is_bound": True}
        return {"p_value": p, "p_is_bound": is_bound or not _LEAST <= ratio <= formula.exact_up_to}
    p = ends * law.tail(n, max(float(ratio), _LEAST))
    return {
        "p_value": _unproved(min(max(p, _LEAST), 1), law.digits),
        "p_is_bound": is_bound or p < _LEAST or ratio < _LEAST,
    }


def decision(maths: Maths, p: Number, probability: Fraction) -> bool | Unproved:
    """Whether p < 1 - probability. The statistic and critical value may be too close to tell."""
    if isinstance(p, Unproved):
        return Unproved(Fraction(str(p.value)) < 1 - probability)
    return exceeds(maths.number(1 - probability), p)
