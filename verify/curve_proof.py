"""Encloses a minimum of chi-squared for any model.

One interval Newton test covers the parameters, the foot points and their multipliers together. For
an implicit model, each calculated y has its own test inside that one.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import flint
import numpy as np

from fitproof.numeric.arithmetic import Array, SingularError
from fitproof.numeric.curved.curve import Data, model_of
from fitproof.numeric.curved.inverse import Fitted
from fitproof.numeric.curved.local import Local, State, has_foot_points, linearise
from fitproof.numeric.curved.objectives import settle
from fitproof.numeric.curved.quantities import Guesses, guesses, quantities
from fitproof.numeric.curved.solve import float_data
from fitproof.numeric.problem import Problem
from fitproof.numeric.quantities import Tree
from fitproof.verify.arithmetics import BALLS, RATIONALS
from fitproof.verify.attempt import Attempt, Rank, Start, UnprovedError
from fitproof.verify.interval import Interval, rounded
from fitproof.verify.roots import balls, floors, is_negligible, middles

_MAX_STEPS = 24
_WIDENINGS = 3


def as_floats(problem: Problem, start: Start) -> Array:
    return np.array([float(rounded(start[name], 20)) for name in problem.names])


def float_choices(problem: Problem, start: Start) -> tuple[State, Array]:
    """The foot points, and the calculated y, on the branches that float64 finds at `start`."""
    data, theta = float_data(problem), as_floats(problem, start)
    with np.errstate(all="ignore"):
        state = settle(data, theta) or State(theta, data.x, 0 * data.x)
        heights = data.curve.at(theta, state.foot if state.foot.size else data.x, data.y).column(
            "value"
        )
    return state, np.where(np.isfinite(heights), heights, data.y)


def float_guesses(problem: Problem, start: Start) -> Guesses:
    """Roots are sought at the working precision: rounding `start` can move the whole curve."""
    if not (problem.predict or problem.evaluate):
        return Guesses([], np.empty(0))
    theta = np.array([BALLS.number(start[name]) for name in problem.names])
    precise = Fitted(theta, BALLS, 2.0 ** -min(3 * flint.ctx.prec // 4, 900))
    with np.errstate(all="ignore"):
        return guesses(float_data(problem), as_floats(problem, start), precise)


def _require_distinct_roots(tree: Tree) -> None:
    """Two guesses may have led to one root."""
    for number, prediction in enumerate(tree["predictions"], 1):
        roots = [solution["x"] for solution in prediction["solutions"]]
        if any(first.overlaps(second) for first, second in combinations(roots, 2)):
            raise UnprovedError(f"the x of reading {number} could not be shown to be distinct")


def _each(function: Any, *states: State) -> State:
    return State(*(function(*parts) for parts in zip(*states, strict=True)))


def _newton(data: Data, state: State) -> tuple[Local, State]:
    """A point at which Newton's step is lost in rounding, and that step."""
    for _ in range(_MAX_STEPS):
        at = linearise(data, _each(middles, state))
        step = at.correction(at)
        if not all(value.is_finite() for value in np.concatenate(step)):
            raise UnprovedError("the model could not be shown to be smooth at the solution")
        if is_negligible(np.concatenate(step), np.concatenate(at.state)):
            return at, step
        state = at.state.plus(step)
    raise UnprovedError("Newton's method did not converge")


def _same_branch(first: Local, second: Local) -> bool:
    """Each calculated y lies in a box with no second root, so boxes that meet share their root."""
    pairs = zip(first.points.column("value"), second.points.column("value"), strict=True)
    return all(p.overlaps(q) for p, q in pairs)


def interval_newton(at: Local, radius: State) -> Local | None:
    """Everything at the solution as balls, or None.

    Success proves that the box of `radius` around `at` holds exactly one solution of the
    equations, and that the Hessian is positive definite on the box.
    """
    box = linearise(at.data, _each(balls, at.state, radius))
    image = at.state.plus(box.correction(at))
    pairs = zip(np.concatenate(box.state), np.concatenate(image), strict=True)
    if not all(inner.is_finite() and outer.contains_interior(inner) for outer, inner in pairs):
        return None
    if not box.is_minimum():
        raise UnprovedError("the Hessian could not be shown to be positive definite")
    solution = linearise(at.data, image)
    return solution if _same_branch(at, box) and _same_branch(solution, box) else None


def _enclose(problem: Problem, start: Start) -> Local:
    data = Data(problem, BALLS)
    state, data.guess = float_choices(problem, start)
    theta = np.array([BALLS.number(start[name]) for name in problem.names])
    at, step = _newton(data, state._replace(theta=theta))
    for widening in range(_WIDENINGS):
        radius = _each(lambda s, v, k=widening: (8 * abs(s) + floors(v)) * 256**k, step, at.state)
        if solution := interval_newton(at, radius):
            return solution
    raise UnprovedError("the interval Newton test did not enclose a stationary point")


def _exact(problem: Problem) -> Local:
    """Chi-squared is quadratic, so one Newton step from anywhere is the solution."""
    data, none = Data(problem, RATIONALS), np.empty(0)
    at = linearise(data, State(RATIONALS.zeros(len(problem.names)), none, none))
    return linearise(data, at.correction(at))


def attempt(problem: Problem, starts: Sequence[Start], bits: int, *, try_exact: bool) -> Attempt:
    is_exact = (
        try_exact
        and problem.is_quadratic
        and model_of(problem).is_rational
        and not problem.response
    )
    try:
        at = _exact(problem) if is_exact else _enclose(problem, starts[0])
        found = {
            n: Interval.of(v).middle for n, v in zip(problem.names, at.state.theta, strict=True)
        }
        tree = quantities(at, guess := float_guesses(problem, found))
    except (SingularError, ZeroDivisionError):
        raise UnprovedError("the normal equations could not be shown to be regular") from None
    _require_distinct_roots(tree)
    return Attempt(tree, is_exact, lambda: Rank(is_global=problem.is_quadratic), guess.warnings)


def has_no_minimum(problem: Problem, ranges: dict[str, Interval]) -> bool:
    """True proves that no parameters in these ranges are a minimum, on float64's branch of y."""
    data, none = Data(problem, BALLS), np.empty(0)
    if has_foot_points(data):
        return False
    data.guess = float_choices(problem, {name: r.middle for name, r in ranges.items()})[1]
    theta = [BALLS.number(r.low).union(BALLS.number(r.high)) for r in ranges.values()]
    try:
        return any(
            g > 0 or g < 0 for g in linearise(data, State(np.array(theta), none, none)).gradient
        )
    except SingularError:
        return False
