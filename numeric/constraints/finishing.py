"""Finishes a descent under constraints, in float64, and finds the bounds that hold it back.

Newton's method runs with some parameters held on their bounds. One that then lies beyond a bound
is held too, and one that chi-squared draws inward is let go, until neither happens.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.constraints.box import Box
from fitproof.numeric.constraints.reduced import Constrained
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.diagnosis import finish, no_convergence, rounding_of_residuals, where
from fitproof.numeric.curve.equations import NormalEquations, linearise
from fitproof.numeric.curve.feet import settle
from fitproof.numeric.curve.iterations import Iterate
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.curve.refinement import refine
from fitproof.numeric.fit.verdicts import listed
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, SingularError
from fitproof.numeric.problem.bounds import LOWER, UPPER, describe
from fitproof.numeric.problem.problem import Problem

_MAX_STEPS = 30
# A change of the weighted residuals by this many of their roundings shows nothing.
_ROUNDINGS = 16


def _no_minimum(data: Data, theta: Array) -> ConvergenceError:
    problem = data.problem
    if not (held := " and ".join(problem.on_bound)):
        return no_convergence(data, theta)
    return ConvergenceError(
        f"no convergence: the iteration stopped at {where(data, theta)}, with {held} on a bound, "
        "where the other parameters have no single minimum. Check that the bounds hold the values "
        "that you expect, or give other start values."
    )


def _newton(data: Data, theta: Array, iterates: list[Iterate]) -> NormalEquations:
    """The minimum under the constraints of `data`. Raises ConvergenceError or SingularError."""
    theta, last = data.held_in(theta), np.inf
    for _ in range(_MAX_STEPS):
        if not (state := settle(data, theta)):
            break
        at = linearise(data, state)
        step = at.correction(at)
        whole = at.inner if isinstance(at, Constrained) else at
        size = float(np.linalg.norm(whole.basis.r @ step.theta))
        if not np.isfinite(size):
            break
        theta, noise = theta + step.theta, rounding_of_residuals(at)
        if size <= 1e-7 * np.sqrt(at.chi_squared) + 100 * noise and not noise < size < last / 4:
            at = linearise(data, state.plus(step))
            if not at.is_minimum():
                break
            iterates.append(Iterate("Newton polish", at.state.theta, float(at.chi_squared)))
            return at
        last = size
    raise _no_minimum(data, theta)


def _sides(problem: Problem, box: Box, theta: Array) -> dict[str, str]:
    """The parameters that are on a bound or beyond it."""
    ends = zip(problem.names, theta, box.low, box.high, strict=True)
    return {n: LOWER if v <= low else UPPER for n, v, low, high in ends if not low < v < high}


def _revised(at: NormalEquations, box: Box) -> Mapping[str, str]:
    """The bounds to hold next: with one fewer, one more, or the same if `at` is the answer.

    A minimum that is on a bound of its own accord, to within rounding, is not held.
    """
    problem, theta = at.data.problem, at.state.theta
    held, noise = dict(problem.on_bound), _ROUNDINGS * rounding_of_residuals(at)
    whole = at.inner if isinstance(at, Constrained) else at
    u = np.linalg.norm(whole.basis.change(np.eye(len(theta))), axis=1)
    if held and isinstance(at, Constrained):
        push = dict(zip(problem.names, at.multipliers * u, strict=True))
        least, name = min((push[n] * (1 if held[n] == LOWER else -1), n) for n in held)
        if least <= noise:
            return {n: side for n, side in held.items() if n != name}
    beyond = np.abs(theta - box.clip(theta)) / u
    if beyond.max() > 2 * noise:
        name = problem.names[int(beyond.argmax())]
        held[name] = _sides(problem, box, theta)[name]
    return held


def _on_bounds(
    data: Data, theta: Array, held: Mapping[str, str], iterates: list[Iterate]
) -> NormalEquations:
    """Raises ConvergenceError, or SingularError if the constraints depend on each other."""
    box, tried = Box.of(data.problem), []
    while held not in tried:
        tried.append(held)
        at = _newton(data.holding(held), theta, iterates)
        theta = box.clip(at.state.theta)
        if (held := _revised(at, box)) == tried[-1]:
            if box.holds(at.state.theta):
                return at
            return linearise(at.data, at.state._replace(theta=theta))
    raise _no_minimum(at.data, theta)


def finish_within(
    data: Data, objective: Objective, theta: Array, iterates: list[Iterate]
) -> NormalEquations:
    """As `finish`, at the end of a descent that has kept to the bounds."""
    problem, box = data.problem, Box.of(data.problem)
    held = _sides(problem, box, theta) if box else {}
    if not held or (data.curve.model.is_linear and problem.exact_x):
        # A linear model is flat everywhere or nowhere, and `finish` says in which parameters.
        at = finish(data, objective, theta, iterates if not held else [])
        at = refine(at) if problem.is_quadratic and problem.solver == "auto" else at
        if box.holds(at.state.theta):
            return at
        held = held or _sides(problem, box, at.state.theta)
    try:
        return _on_bounds(data, theta, held, iterates)
    except SingularError:
        raise _no_minimum(data.holding(held), theta) from None


def _unreachable(problem: Problem) -> InputError:
    rows = listed([row in problem.exact_rows for row in range(problem.points)])
    limits = " and ".join(describe(name, bound) for name, bound in problem.bounds.items())
    return InputError(
        f"no curve of the model{f' with {limits}' * bool(limits)} was found that passes through "
        f"every exact point (row {rows}): they contradict it, or one follows from the others. "
        f"Give one of them its uncertainty{', or widen the bounds' * bool(limits)}."
    )


def through_exact_points(
    problem: Problem, minima: Sequence[NormalEquations], iterates: list[Iterate]
) -> Sequence[NormalEquations]:
    """From the minima of the relaxed problem, the lowest first, to those of the true one."""
    if not (problem.exact_rows or problem.idle_rows):
        return minima
    found: list[NormalEquations] = []
    for near in minima:
        data = Data(problem, FLOAT64)
        data.guess, held = near.data.guess, near.data.problem.on_bound
        # An exact point may itself fix a parameter on its bound, which then cannot be held too.
        fewer = [{n: side for n, side in held.items() if n != name} for name in held]
        for bounds in (held, *fewer, *[{}] * (len(held) > 1)):
            with suppress(SingularError, ConvergenceError):
                found.append(_on_bounds(data, near.state.theta, bounds, [] if found else iterates))
                break
        if not found:
            raise _unreachable(problem)
    return sorted(found, key=lambda at: float(at.chi_squared))
