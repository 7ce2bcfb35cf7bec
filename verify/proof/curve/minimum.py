"""Encloses a minimum of chi-squared for any model.

One interval Newton test covers the parameters, the foot points and their multipliers together. For
an implicit model with exact x, each calculated y has its own test inside that one.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import flint
import numpy as np

from fitproof.numeric.curve import as_line
from fitproof.numeric.curve.curve import Data, model_of
from fitproof.numeric.curve.equations import NormalEquations, State, linearise
from fitproof.numeric.curve.inverse import Fitted
from fitproof.numeric.curve.quantities import Guesses, guesses, other_minimum, quantities
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.numbers.arithmetic import SingularError
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import Tree
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.numbers.roots import balls, floors, is_negligible, middles
from fitproof.verify.proof.attempt import Attempt, Start, UnprovedError
from fitproof.verify.proof.curve.fixed_parameters import (
    as_floats,
    enclosed,
    float_choices,
    require_value_at_feet,
)
from fitproof.verify.proof.curve.rank import rank

_MAX_STEPS = 24
_WIDENINGS = 5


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


def each(function: Any, *states: State) -> State:
    return State(*(function(*parts) for parts in zip(*states, strict=True)))


def _newton(data: Data, state: State) -> tuple[NormalEquations, State]:
    """A point at which Newton's step is lost in rounding, and that step."""
    for _ in range(_MAX_STEPS):
        at = linearise(data, each(middles, state))
        step = at.correction(at)
        if not all(value.is_finite() for value in np.concatenate(step)):
            raise UnprovedError("the model could not be shown to be smooth at the solution")
        if is_negligible(np.concatenate(step), np.concatenate(at.state)):
            return at, step
        state = at.state.plus(step)
    raise UnprovedError("Newton's method did not converge")


def _same_branch(first: NormalEquations, second: NormalEquations) -> bool:
    """Each calculated y lies in a box with no second root, so boxes that meet share their root."""
    if first.data.has_feet:
        return True
    pairs = zip(first.points.column("value"), second.points.column("value"), strict=True)
    return all(p.overlaps(q) for p, q in pairs)


def interval_newton(at: NormalEquations, radius: State) -> NormalEquations | None:
    """Everything at the solution as balls, or None.

    Success proves that the box of `radius` around `at` holds exactly one solution of the
    equations, and that the Hessian is positive definite on the box.
    """
    box = linearise(at.data, each(balls, at.state, radius))
    image = at.state.plus(box.correction(at))
    pairs = zip(np.concatenate(box.state), np.concatenate(image), strict=True)
    if not all(inner.is_finite() and outer.contains_interior(inner) for outer, inner in pairs):
        return None
    if not box.is_minimum():
        raise UnprovedError("the Hessian could not be shown to be positive definite")
    solution = linearise(at.data, image)
    return solution if _same_branch(at, box) and _same_branch(solution, box) else None


def widened(at: NormalEquations, radius: State) -> NormalEquations | None:
    """As `interval_newton`, in boxes that grow from `radius` to hold their own Newton steps."""
    for _ in range(_WIDENINGS):
        if solution := interval_newton(at, radius):
            return solution
        step = linearise(at.data, each(balls, at.state, radius)).correction(at)
        radius = each(lambda r, s: 4 * r + 16 * abs(s), radius, step)
    return None


def enclose(problem: Problem, start: Start) -> NormalEquations:
    data = Data(problem, BALLS)
    state, data.guess = float_choices(problem, start)
    theta = np.array([BALLS.number(start[name]) for name in problem.names])
    at, step = _newton(data, state._replace(theta=theta))
    if not (solution := widened(at, each(lambda s, v: 8 * abs(s) + floors(v), step, at.state))):
        raise UnprovedError("the interval Newton test did not enclose a stationary point")
    if data.has_feet:
        require_value_at_feet(data, solution.state)
    return solution


def _exact(problem: Problem) -> NormalEquations:
    """Chi-squared is quadratic, so one Newton step from anywhere is the solution."""
    data, none = Data(problem, RATIONALS), np.empty(0)
    at = linearise(data, State(RATIONALS.zeros(len(problem.names)), none, none))
    return linearise(data, at.correction(at))


def _with_others(
    problem: Problem, first: NormalEquations, starts: Sequence[Start]
) -> list[NormalEquations]:
    """The distinct minima, the lowest first. Only the search of a straight line gives others."""
    found = [first]
    for start in starts if as_line.family(problem) else ():
        try:
            at = enclose(problem, start)
        except (UnprovedError, SingularError):
            continue
        if not any(all(map(flint.arb.overlaps, at.state.theta, one.state.theta)) for one in found):
            higher = [k for k, other in enumerate(found) if at.chi_squared < other.chi_squared]
            found.insert(min(higher, default=len(found)), at)
    return found


def attempt(problem: Problem, starts: Sequence[Start], bits: int, *, try_exact: bool) -> Attempt:
    is_exact = (
        try_exact
        and problem.is_quadratic
        and model_of(problem).is_rational
        and not problem.response
    )
    try:
        at, *others = (
            [_exact(problem)]
            if is_exact
            else _with_others(problem, enclose(problem, starts[0]), starts[1:])
        )
        found = {
            n: Interval.of(v).middle for n, v in zip(problem.names, at.state.theta, strict=True)
        }
        tree = quantities(at, guess := float_guesses(problem, found))
    except (SingularError, ZeroDivisionError):
        raise UnprovedError("the normal equations could not be shown to be regular") from None
    _require_distinct_roots(tree)
    tree["other_minima"] = list(map(other_minimum, others))
    return Attempt(tree, is_exact, lambda: rank(at, others, bits), guess.warnings)


def has_no_minimum(problem: Problem, ranges: dict[str, Interval]) -> bool:
    """True proves that no parameters in these ranges are a minimum, with the nearest feet."""
    found = enclosed(problem, ranges)
    return bool(found and any(g > 0 or g < 0 for g in found.gradient) and not any(found.doubts()))
