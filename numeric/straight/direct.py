"""Goes straight to a minimum, and shows from a few sums that it is the lowest.

That succeeds for most calibrations, at a small part of the cost of `search`, which takes the rest.
Every function here serves one line, or many in step.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitproof.numeric.arithmetic import EPS, Number, SingularError
from fitproof.numeric.problem import ANNEX_C, Problem
from fitproof.numeric.straight.line import Axis, Frame, Line, origin_of
from fitproof.numeric.straight.profile import Profile
from fitproof.numeric.straight.unscaled import UNSCALED, Plain
from fitproof.numeric.uncertainty import make_covariance

_MAX_STEPS = 16
# Far above the rounding of the sums, so that a tie never passes for the lowest minimum.
_MARGIN = 1e-6
# Products of four such numbers stay within float64.
RANGE = 1e50
# The origin may be this many times the points' spread from their weighted centre, squared.
_OFF_CENTRE = 1e4


def _start(line: Line) -> Number:
    """The unweighted slope."""
    x, dot = line.x, line.covariance.dot
    centred = x - np.add.reduce(x) / len(x)
    return dot(centred, line.y) / dot(centred, centred)


def descend(line: Line, spare: int = 0) -> tuple[Profile, Any]:
    """Halley's method. Returns where it ends, and whether that is surely the lowest minimum.

    It gives up on the last `spare` lines. The caller ignores floating-point errors: a NaN ends the
    steps of its line, and fails the checks.
    """
    u, b = line.covariance, _start(line)
    for k in range(_MAX_STEPS):
        at = Profile(line, b)
        lam_b, _, information, bending = at.second_order()
        curvature, fall = information + bending, at.gradient / -2
        mixed, own = u.sums(lam_b, at.products[:3]), u.sums(lam_b, u.x_products(lam_b))
        # A step is lost in rounding if it is a few eps of the slope that the scatter of y allows.
        size = b * b + at.chi_squared / information
        moving = (fall / curvature) ** 2 > size * (EPS * min(2**k, 16)) ** 2
        if np.count_nonzero(moving) <= spare:
            break
        # Far from the minimum, the floors keep the step downhill and of moderate length.
        floor = information / 16
        third = at.kernels.third_order(b, mixed[0], *own)
        curvature = _at_least(curvature, floor)
        b = b + moving * fall / _at_least(curvature + 1.5 * third * fall / curvature, 4 * floor)
    return at, is_sound(at) & _is_lowest(at, [*mixed, *own]) & np.logical_not(moving)


def _at_least(value: Number, floor: Number) -> Number:
    return np.maximum(value, floor) if value.ndim else max(value, floor)


def is_sound(at: Profile) -> Any:
    """Whether `unscaled` has lost no digits to range or cancellation at this minimum."""
    u, b, level = at.line.covariance, at.b, at.weighting.level_variance
    _, a_b, information, bending = at.second_order()
    spread = b * b * information + at.chi_squared
    sound = (information + bending > information / 16) & (at.gradient * 0 == 0)
    sound &= a_b * a_b <= _OFF_CENTRE * level * information
    sound &= at.a * at.a <= _OFF_CENTRE * level * spread
    for value in (level, information, spread):
        sound &= (value > 1 / RANGE) & (value < RANGE)
    if isinstance(u, Plain) and u.correlated:
        sound &= (u.residual_covariance(b) > _MARGIN * (b * b * u.xx + u.yy)).all(axis=0)
    return sound


def is_noise(at: Profile) -> Any:
    """Whether chi-squared is no more than the rounding of the residuals."""
    _, a_b, information, _ = at.second_order()
    return at.chi_squared <= (8 * EPS * at.b) ** 2 * (
        information + a_b * a_b / at.weighting.level_variance
    )


def _is_lowest(at: Profile, sums: Sequence[Number]) -> Any:
    """At a stationary point, true only if chi-squared is higher in every other direction."""
    information, raised = at.second_order()[2], at.chi_squared * (1 + _MARGIN)
    c_0, c_1, c_2 = at.kernels.clearance(at.b, raised, information, *at.sums[:3], *sums)
    clear = (c_0 > 0) & (c_1 / c_0 * c_1 < 4 * c_2)
    # If no point is moved in x, as where x is exact, nothing is lower. Nor is it than zero.
    return clear | (at.sums[0] == 0) | is_noise(at)


def lowest_directly(problem: Problem) -> Profile | None:
    """The lowest minimum, or None if that needs the search. Exact x needs neither."""
    if problem.exact_x or problem.clause == ANNEX_C:
        return None
    k = origin_of(problem)
    frame = Frame(Axis(problem.x.scalar(k)), Axis(problem.y.scalar(k)))
    if abs(frame.x.origin) + abs(frame.y.origin) > RANGE:
        return None
    try:
        with np.errstate(all="ignore"):
            u = make_covariance(problem, UNSCALED)
            if not problem.dense:
                u = Plain(UNSCALED, u.xx, u.xy, u.yy, correlated=problem.method != "GDR")
            x, y = problem.x.minus(frame.x.origin), problem.y.minus(frame.y.origin)
            at, found = descend(Line(UNSCALED, frame, x, y, u, linear=False))
    except (SingularError, FloatingPointError):
        return None
    return at if found else None
