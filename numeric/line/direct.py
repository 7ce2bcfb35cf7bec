"""Goes straight to a minimum by Halley's method, and shows from a few sums that it is the lowest.

That holds if the quadratic c_0 + c_1 t + c_2 t^2 of `derive.line.lowest` is positive for every
change t of the slope. It does for most calibrations, and `search` takes the others. Every function
here serves one line, or many at once.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fitproof.numeric.line.line import Axis, Frame, Line, origin_of
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.unscaled import UNSCALED, Plain, independent
from fitproof.numeric.numbers.arithmetic import EPS, Number, SingularError
from fitproof.numeric.problem.covariance import Paired
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.uncertainty import columns_in, cross_in, make_covariance

# For each step in turn, the square of the relative size at which it is negligible.
_TOLERANCES = [(EPS * min(2**k, 16)) ** 2 for k in range(16)]
# Far above the rounding of the sums, so that a tie never passes for the lowest minimum.
_MARGIN = 1e-6
# Products of four such numbers stay within float64.
RANGE, _SMALL = 1e50, 1e-50
# The origin may be this many times the points' spread from their weighted centre, squared.
_OFF_CENTRE = 1e4


def _start(line: Line) -> Number:
    """The unweighted slope."""
    x, u = line.x, line.covariance
    centred = x - (u.dot(x, u.ones) if isinstance(u, Plain) else x.sum()) / len(x)
    rise, run = u.dots(centred, line.y, centred)
    return rise / run


def descend(line: Line, spare: int = 0) -> tuple[Profile, Any]:
    """Halley's method. Returns where it ends, and whether that is surely the lowest minimum.

    It gives up on the last `spare` lines. A NaN ends the steps of its line, and fails the checks.
    """
    u, b = line.covariance, _start(line)
    count: Any = np.count_nonzero if line.x.ndim > 1 else int
    at_least: Any = np.maximum if line.x.ndim > 1 else max
    for tolerance in _TOLERANCES:
        at = Profile(line, b)
        lam_b, _, information, bending = at.second_order()
        curvature, fall = information + bending, -0.5 * at.gradient
        mixed, own = u.sums(lam_b, at.x_products), u.sums(lam_b, u.x_products(lam_b))
        # A step is lost in rounding if it is a few eps of the slope that the scatter of y allows.
        step, negligible = fall / curvature, tolerance * (b * b + abs(at.lam_r) / information)
        moving = step * step > negligible
        if count(moving) <= spare:
            break
        # Far from the minimum, the floors keep the step downhill and of moderate length.
        third = at.kernels.third_order(b, mixed[0], *own)
        curvature = at_least(curvature, information / 16)
        b = b + moving * fall / at_least(
            curvature + 1.5 * third * fall / curvature, information / 4
        )
    return at, (step * step <= negligible) & is_sound(at) & _is_lowest(at, (*mixed, *own))


def is_sound(at: Profile) -> Any:
    """Whether `unscaled` has lost no digits to range or cancellation at this minimum."""
    u, b, level = at.line.covariance, at.b, at.weighting.level_variance
    _, a_b, information, bending = at.second_order()
    spread = b * b * information + at.chi_squared
    sound = information + bending > information / 16
    sound &= a_b * a_b <= _OFF_CENTRE * level * information
    sound &= at.a * at.a <= _OFF_CENTRE * level * spread
    sound &= (level > _SMALL) & (level < RANGE) & (information > _SMALL) & (information < RANGE)
    # Equal y have no spread.
    sound &= (spread < RANGE) & ((spread > _SMALL) | ((b == 0) & (at.a == 0)))
    if type(u) is Plain:
        sound &= (u.residual_covariance(b) > _MARGIN * (b * b * u.xx + u.yy)).all(axis=0)
    return sound


def is_noise(at: Profile, roundings: int = 8) -> Any:
    """Whether the residuals are no more than so many of their roundings."""
    _, a_b, information, _ = at.second_order()
    return at.chi_squared <= (roundings * EPS * at.b) ** 2 * (
        information + a_b * a_b / at.weighting.level_variance
    )


def _is_lowest(at: Profile, sums: Sequence[Number]) -> Any:
    """At a stationary point, true only if chi-squared is higher in every other direction."""
    information, raised = at.second_order()[2], at.chi_squared * (1 + _MARGIN)
    c_0, c_1, c_2 = at.kernels.clearance(at.b, raised, information, *at.sums, *sums)
    clear = (c_0 > 0) & (c_1 * c_1 < 4 * c_0 * c_2)
    # If no point is moved in x, as where x is exact, nothing is lower. Nor is it than zero.
    return clear | (at.sums[0] == 0) | is_noise(at)


def _covariance(problem: Problem) -> Paired:
    if problem.dense:
        return make_covariance(problem, UNSCALED)
    u_x, u_y = columns_in(problem, UNSCALED)
    return independent(u_x * u_x, cross_in(problem, UNSCALED, u_x, u_y), u_y * u_y)


def lowest_directly(problem: Problem) -> Profile | None:
    """The lowest minimum, or None if that needs the search. Exact x needs neither."""
    if problem.exact_x or problem.singular or problem.factor or problem.correlated:
        return None
    k = origin_of(problem)
    frame = Frame(Axis(problem.x.scalar(k)), Axis(problem.y.scalar(k)))
    if abs(frame.x.origin) + abs(frame.y.origin) > RANGE:
        return None
    try:
        # A matrix may hold covariances that are too small to matter.
        with np.errstate(all="raise", under="ignore" if problem.dense else "raise"):
            x, y = problem.x.minus(frame.x.origin), problem.y.minus(frame.y.origin)
            at, found = descend(Line(UNSCALED, frame, x, y, _covariance(problem), False))
    except (SingularError, ArithmeticError):
        return None
    return at if found else None
