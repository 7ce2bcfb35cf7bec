"""The interval Newton test that encloses a minimum.

The intercept and the foot points are eliminated exactly, which leaves the slope as the one unknown.
"""

import flint
from flint import arb

from fitproof.numeric.arithmetic import Number, SingularError
from fitproof.numeric.line import Line
from fitproof.numeric.profile import Profile

_MAX_STEPS = 100


class UnprovedError(Exception):
    """A proof did not succeed, for the reason given. That disproves nothing."""


def _newton(line: Line, start: Number) -> tuple[Profile, Number]:
    """A point at which Newton's step is lost in rounding, and a radius likely to hold the root."""
    b, unit = start.mid(), arb(2) ** -flint.ctx.prec
    for _ in range(_MAX_STEPS):
        at = Profile(line, b)
        if not at.curvature > 0:
            raise UnprovedError("the Hessian could not be shown to be positive definite")
        step, floor = at.newton_step, 16 * unit * (abs(b) + unit)
        if step.contains(0) or abs(step.mid()) < floor:
            return at, (8 * abs(step) + floor).abs_upper()
        b = (b + step).mid()
    raise UnprovedError("Newton's method did not converge")


def krawczyk(at: Profile, radius: Number) -> Number | None:
    """A ball with a minimum in it, or None.

    Success proves that the box of `radius` around `at` holds exactly one stationary point, that
    the Hessian is positive definite on the box, and that the point is in the ball.
    """
    box = at.b + arb(0, radius)
    curvature = Profile(at.line, box).curvature
    inverse = (1 / at.curvature).mid()
    image = at.b - inverse * at.gradient / 2 + (1 - inverse * curvature) * (box - at.b)
    return image if curvature > 0 and box.contains_interior(image) else None


def enclose(line: Line, start: Number) -> Profile:
    """Everything at the minimum near `start`, as balls. Raises UnprovedError."""
    try:
        slope = krawczyk(*_newton(line, start))
        if slope is None:
            raise UnprovedError("the Krawczyk test did not enclose a stationary point")
        return Profile(line, slope)
    except SingularError:
        raise UnprovedError("the residuals' covariance could not be shown to be regular") from None
