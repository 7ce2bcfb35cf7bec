"""Encloses the minima of a straight line's chi-squared, and ranks them.

The intercept and the foot points are eliminated exactly, which leaves the slope as the one unknown.
With g half the derivative of chi-squared, b0 a slope in the box B, and k near 1 / g'(b0), the image
of Krawczyk is b0 - k g(b0) + (1 - k g'(B)) (B - b0). If it lies inside B, it holds B's one zero.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb, ctx

from fitproof.numeric.line.bound import Outcome, lowest
from fitproof.numeric.line.line import Line, make_line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.quantities import ZeroSlopeError, other_minimum, quantities, slope_name
from fitproof.numeric.line.solve import VerticalError
from fitproof.numeric.numbers.arithmetic import Number, SingularError
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.numbers.roots import floors, is_negligible
from fitproof.verify.proof.attempt import Attempt, Rank, Start, UnprovedError

_MAX_STEPS = 100


def _newton(line: Line, start: Number) -> tuple[Profile, Number]:
    """A point at which Newton's step is lost in rounding, and a radius likely to hold the root."""
    b = start.mid()
    for _ in range(_MAX_STEPS):
        at = Profile(line, b)
        if not at.curvature > 0:
            raise UnprovedError("the Hessian could not be shown to be positive definite")
        step = at.newton_step
        if is_negligible(np.array([step]), np.array([b])):
            return at, (8 * abs(step) + floors(np.array([b]))[0]).abs_upper()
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
    """Success proves a strict minimum near `start`, and gives its numbers as balls."""
    try:
        slope = krawczyk(*_newton(line, start))
        if slope is None:
            raise UnprovedError("the Krawczyk test did not enclose a stationary point")
        return Profile(line, slope)
    except SingularError:
        raise UnprovedError("the residuals' covariance could not be shown to be regular") from None


def _exact_within(problem: Problem, at: Profile) -> Profile:
    """The same minimum in exact arithmetic, if its slope turns out to be a short fraction."""
    ball = Interval.of(at.b)
    guess = ball.middle.limit_denominator(2 ** (ctx.prec // 3))
    if ball.low <= guess <= ball.high:
        line = make_line(problem, RATIONALS)
        exact = Profile(line.exchanged() if at.line.is_exchanged else line, RATIONALS.number(guess))
        if exact.gradient == 0:
            return exact
    return at


def _is_same(first: Profile, second: Profile) -> bool:
    if first.line.is_exchanged == second.line.is_exchanged:
        return bool(first.b.overlaps(second.b))
    return bool((first.b * second.b).contains(1))


def _enclose_all(line: Line, slopes: Sequence[Fraction]) -> list[Profile]:
    """The distinct minima near `slopes`, the lowest first. Only the first must succeed."""
    found: list[Profile] = []
    for slope in slopes:
        b = slope / line.frame.slope_unit
        steep = abs(b) > 1 and not line.linear
        try:
            at = enclose(line.exchanged() if steep else line, BALLS.number(1 / b if steep else b))
        except UnprovedError:
            if not found:
                raise
            continue
        if not any(_is_same(at, other) for other in found):
            higher = [k for k, other in enumerate(found) if at.chi_squared < other.chi_squared]
            found.insert(min(higher, default=len(found)), at)
    return found


def bound(best: Profile) -> Outcome:
    """Branch and bound over all directions. The slope of `best` must hold a stationary point."""
    if abs(Interval.of(best.b).middle) > 1:
        best = Profile(best.line.exchanged(), 1 / best.b)
    return lowest(best, Interval.of(best.b).middle, best.chi_squared, _finest())


def _finest() -> Fraction:
    return Fraction(1, 2 ** min(ctx.prec // 2, 256))


def _rank(problem: Problem, found: Sequence[Profile]) -> Rank:
    """What branch and bound says of the first minimum."""
    best, *others = found
    if not all(other.chi_squared > best.chi_squared for other in others):
        return Rank(can_improve=True)
    outcome = bound(best)
    if (at := outcome.lower) is None:
        return Rank(outcome.settled, can_improve=not outcome.settled)
    slope = Interval.of(at.b).middle
    if at.line.is_exchanged:
        slope = 1 / (slope or _finest())
    return Rank(lower={slope_name(problem): slope * at.line.frame.slope_unit})


def attempt(problem: Problem, starts: Sequence[Start], *, try_exact: bool) -> Attempt:
    """Success encloses the minima near `starts`, and every number at the lowest of them."""
    if try_exact and problem.exact_x:
        line = make_line(problem, RATIONALS)
        try:
            found = minima = [Profile(line, Profile(line, RATIONALS.number(0)).newton_step)]
        except SingularError:
            raise UnprovedError("the residuals' covariance is singular") from None
    else:
        slopes = [start[slope_name(problem)] for start in starts]
        found = _enclose_all(make_line(problem, BALLS), slopes)
        minima = [_exact_within(problem, at) if try_exact else at for at in found]
    best = minima[0]
    if best.b == 0 and best.line.is_exchanged:
        raise VerticalError
    if best.b == 0 and problem.predict and problem.predict.floats.size:
        raise ZeroSlopeError
    numbers = quantities(problem, best.line, best.solution())
    numbers["other_minima"] = [other_minimum(problem, at.line, at.solution()) for at in minima[1:]]
    obvious = problem.exact_x or best.chi_squared == 0
    return Attempt(
        numbers,
        best.line.arithmetic is RATIONALS,
        lambda: Rank(is_global=True) if obvious else _rank(problem, found),
        best.deviations,
    )


def has_no_minimum(problem: Problem, ranges: dict[str, Interval]) -> bool:
    """True proves that no parameters in these ranges are a minimum."""
    line, slope = make_line(problem, BALLS), ranges[slope_name(problem)]
    low, high = (BALLS.number(end / line.frame.slope_unit) for end in (slope.low, slope.high))
    try:
        at = Profile(line, low.union(high))
    except SingularError:
        return False
    return bool(at.gradient > 0 or at.gradient < 0 or at.curvature < 0)
