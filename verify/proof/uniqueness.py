"""Shows that a proved minimum is the one that a certificate means, and not a neighbour of it."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from fitproof.derive.errors import FitproofError
from fitproof.numeric.line.line import make_line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.quantities import slope_name
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.numbers.roots import floors, middles
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.newton import WIDENINGS


def _on_line(problem: Problem, slope: Interval) -> bool:
    """True proves that chi-squared is strictly convex over these slopes."""
    line = make_line(problem, BALLS)
    low, high = (BALLS.number(end / line.frame.slope_unit) for end in (slope.low, slope.high))
    if abs(low) > 1 and not slope.holds_zero:
        line, low, high = line.exchanged(), 1 / low, 1 / high
    return bool(Profile(line, low.union(high)).curvature > 0)


def _on_curve(problem: Problem, near: Mapping[str, Fraction], hull: Mapping[str, Interval]) -> bool:
    """True proves that a box around the hull has one stationary point."""
    from fitproof.numeric.curve.equations import State, linearise
    from fitproof.verify.proof.curve.fixed_parameters import enclosed
    from fitproof.verify.proof.curve.minimum import enclose, interval_newton
    from fitproof.verify.proof.curve.on_bounds import holds_only

    over = enclosed(problem, hull) if problem.on_bound else None
    if not holds_only(problem, hull, over.gradient if over else None):
        return False
    solution = enclose(problem, near)
    at = linearise(solution.data, State(*map(middles, solution.state)))
    theta, foot, lam = map(floors, at.state)
    reach = abs(np.array([hull[name].ball() for name in problem.names]) - at.state.theta)
    return bool(interval_newton(at, State(theta + 2 * reach, foot, lam), WIDENINGS))


def is_only_minimum(
    problem: Problem, proved: Mapping[str, Interval], ranges: Mapping[str, Interval]
) -> bool:
    """True proves that no minimum but the `proved` one has its parameters in `ranges`."""
    if problem.is_quadratic:
        return True
    hull = {name: value.hull(ranges[name]) for name, value in proved.items()}
    try:
        if problem.line:
            return _on_line(problem, hull[slope_name(problem)])
        return _on_curve(problem, {name: value.middle for name, value in proved.items()}, hull)
    except (UnprovedError, FitproofError, ZeroDivisionError):
        return False
