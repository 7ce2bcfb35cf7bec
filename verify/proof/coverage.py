"""Encloses the coverage factor: a quantile of Student's t, for any real dof, or of the normal."""

from typing import Any

from flint import arb

from fitproof.numeric.numbers.arithmetic import Number
from fitproof.numeric.numbers.student import CoverageRule, dof_offset, student
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.quantile import enclose_quantile
from fitproof.verify.numbers.tails import beta_front, series


def _inside(t: Any, dof: Any) -> tuple[Any, Any]:
    """P(|T| < t) and its derivative, by the series of DLMF 8.17.8 from whichever end is nearer."""
    a, b, x, rest = arb(1) / 2, dof / 2, t * t / (dof + t * t), dof / (dof + t * t)
    front = beta_front(a, b, x, rest)
    if x.mid() < a:
        return front / a * series(a + b, a + 1, x), 2 * front / t
    return 1 - front / b * series(a + b, b + 1, rest), 2 * front / t


def coverage_ball(rule: CoverageRule, dof: Number) -> Any:
    """Holds the factor for every dof in the ball, as the probability rises through it; or NaN."""
    target = BALLS.number(rule.probability)
    if dof is None:
        return arb(2).sqrt() * target.erfinv()
    if rule.round_dof != "none":
        dof = (dof + RATIONALS.number(dof_offset(rule))).floor()
    dof = arb(dof)
    if not (dof.is_finite() and dof > 0):
        return arb("nan")
    guess = arb(student(float(dof.mid()), rule.probability))
    return enclose_quantile(lambda t: _inside(t, dof), target, guess)
