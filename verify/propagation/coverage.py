"""Encloses the coverage factor: a quantile of Student's t, for any real dof, or of the normal."""

from typing import Any

import flint
from flint import arb

from fitproof.numeric.arithmetic import Number
from fitproof.numeric.propagation.linear import dof_offset, student
from fitproof.numeric.propagation.measurement import Measurement
from fitproof.verify.arithmetics import BALLS, RATIONALS
from fitproof.verify.quantile import enclose_quantile

_LARGE = 1000


def _series(p: Any, q: Any, x: Any) -> Any:
    """2F1(p, 1; q; x), for x below about a half."""
    if not p > _LARGE:
        return x.hypgeom([p, 1], [q])
    # FLINT gives up on a very large p. With p > q the ratio of terms falls, so once it is below a
    # half, the rest is less than the last term.
    total = term = arb(1)
    for n in range(4 * flint.ctx.prec):
        ratio = (p + n) * x / (q + n)
        term *= ratio
        total += term
        if p > q and 2 * abs(ratio) < 1 and abs(term) < arb(2) ** -flint.ctx.prec:
            return total + arb(0, term.abs_upper())
    return arb("nan")


def _inside(t: Any, dof: Any) -> tuple[Any, Any]:
    """P(|T| < t) and its derivative, by the series of DLMF 8.17.8 from whichever end is nearer."""
    a, b, x, rest = arb(1) / 2, dof / 2, t * t / (dof + t * t), dof / (dof + t * t)
    front = (a * x.log() + b * rest.log() + (a + b).lgamma() - a.lgamma() - b.lgamma()).exp()
    if x.mid() < a:
        return front / a * _series(a + b, a + 1, x), 2 * front / t
    return 1 - front / b * _series(a + b, b + 1, rest), 2 * front / t


def coverage_ball(measurement: Measurement, dof: Number) -> Any:
    """Holds the factor for every dof in the ball, as the probability rises through it; or NaN."""
    target = BALLS.number(measurement.probability)
    if dof is None:
        return arb(2).sqrt() * target.erfinv()
    if measurement.round_dof != "none":
        dof = (dof + RATIONALS.number(dof_offset(measurement))).floor()
    dof = arb(dof)
    if not (dof.is_finite() and dof > 0):
        return arb("nan")
    guess = arb(student(float(dof.mid()), measurement.probability))
    return enclose_quantile(lambda t: _inside(t, dof), target, guess)
