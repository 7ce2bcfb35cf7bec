"""Critical values and p-values of the outlier tests: by formula where it is exact, else integrated.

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
from fitproof.numeric.analysis.values import Values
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
    """The statistic is sqrt(scale (1 - rest)), and its tail is at most `count` times that of t.

    That is exact up to the rest `exact`, since only one of those counted can be so extreme.
    """

    scale: Fraction
    count: int
    exact: Fraction


@dataclass(frozen=True)
class OutlierLaw:
    """`tail` is for one end, is good to `digits`, and takes the `sizes`.

    Above the rest `both_ends`, both ends can be as extreme. The range has no ends to choose from.
    """

    name: str
    least: int
    sizes: range
    tail: Callable[[int, float], float]
    both_ends: Callable[[int], Fraction] | None
    formula: Callable[[int], Formula] | None = None
    digits: int = 6

    def statistic(self, maths: Maths, n: int, rest: Fraction) -> Number:
        if self.formula:
            return maths.sqrt(maths.number(self.formula(n).scale * (1 - rest)))
        return maths.number(1 - rest if self is DIXON else rest)

    def rest(self, n: int, statistic: Fraction) -> Fraction:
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
        if sides != "two" and not self.both_ends:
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
    return 2 if sides == "two" and law.both_ends else 1


def _is_doubled(law: OutlierLaw, n: int, sides: str, rest: Fraction | float) -> bool:
    """Whether a sample can be counted at both ends."""
    return bool(sides == "two" and law.both_ends and rest > law.both_ends(n))


def _unproved(value: float, digits: int) -> Unproved:
    """Rounded, so that float64 too shows no more digits than hold."""
    return Unproved(float(f"{value:.{digits}g}"), digits)


def _formula_rest(n: int, tail: float) -> float:
    return 1 / (1 + float_quantile(Law("t", n - 2), tail) ** 2 / (n - 2))


@lru_cache(maxsize=1024)
def _critical_rest(law: OutlierLaw, n: int, tail: float) -> float:
    from scipy.optimize import brentq

    if law.formula:
        # The tail is below the bound, and never 40 times below it at these levels.
        count = law.formula(n).count
        low, high = (_formula_rest(n, k * tail / count) for k in (0.99, min(40, 0.4 * count)))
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
        rest = maths.number((n - 2) * (1 + _MARGIN)) / (n - 2 + t * t)
        is_exact = not exceeds(rest, maths.number(formula.exact))
        if is_exact or bonferroni or n not in law.sizes:
            limit = law.both_ends(n) if law.both_ends and sides == "two" else None
            is_doubled = limit is not None and exceeds(rest, maths.number(limit))
            return {
                "critical_value": t * maths.sqrt(maths.number(formula.scale) / (n - 2 + t * t)),
                "critical_is_bound": not is_exact or is_doubled,
            }
    rest = _critical_rest(law, n, float(tail))
    return {
        "critical_value": _unproved(law.statistic(Maths(), n, Fraction(rest)), _CRITICAL_DIGITS),
        "critical_is_bound": _is_doubled(law, n, sides, rest),
    }


def p_value(
    law: OutlierLaw, maths: Maths, n: int, rest: Fraction, sides: str, bonferroni: bool
) -> Values:
    ends, is_bound = _ends(law, sides), _is_doubled(law, n, sides, rest)
    if not rest:
        return {"p_value": maths.number(0), "p_is_bound": False}
    formula = law.formula and law.formula(n)
    if formula and (rest <= formula.exact or bonferroni or n not in law.sizes):
        t_squared = maths.number((n - 2) * (1 - rest) / max(rest, Fraction(_LEAST)))
        p = maths.tail(Law("F", 1, n - 2), t_squared) * (ends * formula.count) / 2
        if exceeds(p, maths.number(1 - _MARGIN)):
            return {"p_value": maths.number(1), "p_is_bound": True}
        return {"p_value": p, "p_is_bound": is_bound or not _LEAST <= rest <= formula.exact}
    p = ends * law.tail(n, max(float(rest), _LEAST))
    return {
        "p_value": _unproved(min(max(p, _LEAST), 1), law.digits),
        "p_is_bound": is_bound or p < _LEAST or rest < _LEAST,
    }


def decision(maths: Maths, p: Number, probability: Fraction) -> bool | Unproved:
    """By the p-value, since a statistic and its critical value can both be next to their limit."""
    if isinstance(p, Unproved):
        return Unproved(Fraction(str(p.value)) < 1 - probability)
    return exceeds(maths.number(1 - probability), p)
