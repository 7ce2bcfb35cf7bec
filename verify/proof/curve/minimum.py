"""Encloses a minimum of chi-squared for any model.

One interval Newton test covers the parameters, the foot points and their multipliers together. For
an implicit model with exact x, each calculated y has its own test inside that one.
"""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import flint
import numpy as np

from fitproof.numeric.curve import as_line
from fitproof.numeric.curve.curve import Data, model_of
from fitproof.numeric.curve.equations import NormalEquations, State, linearise
from fitproof.numeric.curve.inverse import Fitted
from fitproof.numeric.curve.quantities import (
    Guesses,
    deviations,
    guesses,
    other_minimum,
    quantities,
)
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.numbers.arithmetic import Array, SingularError
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.proof.attempt import Attempt, Start, UnprovedError
from fitproof.verify.proof.curve.fixed_parameters import (
    as_floats,
    enclosed,
    float_choices,
    require_value_at_feet,
)
from fitproof.verify.proof.curve.on_bounds import falls_within, middle_of, within_bounds
from fitproof.verify.proof.curve.rank import rank
from fitproof.verify.proof.newton import Newton


def float_guesses(problem: Problem, start: Start) -> Guesses:
    """Roots are sought at the working precision: rounding `start` can move the whole curve."""
    if not (problem.predict or problem.evaluate or problem.table):
        return Guesses([], np.empty(0))
    theta = np.array([BALLS.number(start[name]) for name in problem.names])
    precise = Fitted(theta, BALLS, 2.0 ** -min(3 * flint.ctx.prec // 4, 900))
    with np.errstate(all="ignore"):
        return guesses(float_data(problem), as_floats(problem, start), precise)


def _require_distinct_roots(numbers: FitNumbers) -> None:
    """Two guesses may have led to one root."""
    for number, prediction in enumerate(numbers["predictions"], 1):
        roots = [solution["x"] for solution in prediction["solutions"]]
        if any(first.overlaps(second) for first, second in combinations(roots, 2)):
            raise UnprovedError(f"the x of reading {number} could not be shown to be distinct")


def _newton(data: Data) -> Newton[NormalEquations]:
    """The unknowns are the parts of a `State`, one after another."""
    p, m = len(data.problem.names), len(data.x)
    return Newton(
        lambda z: linearise(data, State(*np.split(z, [p, p + 2 * m]))),
        lambda box, at: np.concatenate(box.correction(at)),
    )


def _same_branch(first: NormalEquations, second: NormalEquations) -> bool:
    """Each calculated y lies in a box with no second root, so boxes that meet share their root."""
    if first.data.has_feet:
        return True
    pairs = zip(first.points.column("value"), second.points.column("value"), strict=True)
    return all(p.overlaps(q) for p, q in pairs)


def _minimum(at: NormalEquations, box: NormalEquations, image: Array) -> NormalEquations:
    """The equations at the one solution in the box. Success proves that it is a strict minimum."""
    if not box.is_minimum():
        raise UnprovedError("the Hessian could not be shown to be positive definite")
    solution = _newton(at.data).linearise(image)
    if not (_same_branch(at, box) and _same_branch(solution, box)):
        raise UnprovedError("the interval Newton test did not enclose a stationary point")
    return solution


def interval_newton(at: NormalEquations, radius: State, tries: int = 1) -> NormalEquations | None:
    """Success proves that a box of `radius` around `at` has one stationary point: this minimum."""
    found = _newton(at.data).test(np.concatenate(at.state), at, np.concatenate(radius), tries)
    return _minimum(at, *found) if found else None


def enclose(problem: Problem, start: Start) -> NormalEquations:
    """Success proves a strict local minimum near `start`, for the feet that float64 finds."""
    data = Data(problem, BALLS)
    state, data.guess = float_choices(problem, start)
    theta = [BALLS.number(start[name]) for name in problem.names]
    solution = _minimum(*_newton(data).enclose(np.array([*theta, *state.foot, *state.lam])))
    if data.has_feet:
        require_value_at_feet(data, solution.state)
    return solution


def _exact(problem: Problem, _: Start) -> NormalEquations:
    """Chi-squared is quadratic, so one Newton step from anywhere is the solution."""
    data, none = Data(problem, RATIONALS), np.empty(0)
    at = linearise(data, State(RATIONALS.zeros(len(problem.names)), none, none))
    return linearise(data, at.state.plus(at.correction(at)))


def _with_others(
    problem: Problem, first: NormalEquations, starts: Sequence[Start]
) -> list[NormalEquations]:
    """The distinct minima, the lowest first. Only the search of a straight line gives others."""
    found = [first]
    for start in starts if as_line.family(problem) and not first.data.held else ():
        try:
            at = within_bounds(problem, start, enclose)
        except (UnprovedError, SingularError):
            continue
        if at.data.held:
            continue
        if not any(all(map(flint.arb.overlaps, at.state.theta, one.state.theta)) for one in found):
            higher = [k for k, other in enumerate(found) if at.chi_squared < other.chi_squared]
            found.insert(min(higher, default=len(found)), at)
    return found


def attempt(problem: Problem, starts: Sequence[Start], *, try_exact: bool) -> Attempt:
    """Success encloses the minimum near the first start, and every number that follows."""
    is_exact = (
        try_exact
        and problem.is_quadratic
        and model_of(problem).is_rational
        and not problem.response
    )
    try:
        first = within_bounds(problem, starts[0], _exact if is_exact else enclose)
        at, *others = [first] if is_exact else _with_others(problem, first, starts[1:])
        numbers = quantities(at, guess := float_guesses(problem, middle_of(at)))
    except (SingularError, ZeroDivisionError):
        raise UnprovedError("the normal equations could not be shown to be regular") from None
    _require_distinct_roots(numbers)
    numbers["other_minima"] = list(map(other_minimum, others))
    held, on_bound = at.data.problem.held, at.data.problem.on_bound
    numbers["parameters"] |= {name: RATIONALS.number(end.at(0)) for name, end in held.items()}
    ranking = partial(rank, at, others, problem, tuple(on_bound))
    return Attempt(numbers, is_exact, ranking, partial(deviations, at), guess.warnings, on_bound)


def has_no_minimum(problem: Problem, ranges: dict[str, Interval]) -> bool:
    """True proves that no parameters in these ranges are a minimum, with the nearest feet."""
    found = enclosed(problem, ranges)
    return bool(found and falls_within(problem, ranges, found.gradient) and not any(found.doubts()))
