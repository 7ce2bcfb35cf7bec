"""The float64 path for any model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.arithmetic import FLOAT64, Array, SingularError, finite
from fitproof.numeric.curved import objectives, starts
from fitproof.numeric.curved.algebra import solver
from fitproof.numeric.curved.curve import Data
from fitproof.numeric.curved.diagnosis import (
    SaddleError,
    condition_number,
    finish,
    missing_derivative,
    no_convergence,
    rounding_of_residuals,
    where,
)
from fitproof.numeric.curved.iterations import Iterate, classical, trust_region
from fitproof.numeric.curved.local import Local, linearise
from fitproof.numeric.curved.objectives import Objective
from fitproof.numeric.curved.quantities import guesses, quantities
from fitproof.numeric.curved.refinement import refine
from fitproof.numeric.outcome import NOISE_WARNING, Outcome, weighted_residuals
from fitproof.numeric.problem import ESTIMATORS, Problem

_MAX_REWEIGHTINGS = 100
_MAX_ESCAPES = 3
_SEARCHED_STARTS = 4
# Beyond this condition number, float64 keeps fewer than about six digits.
_ILL_CONDITIONED = 1e10


def float_data(problem: Problem) -> Data:
    if problem.response:
        with np.errstate(all="ignore"):
            rows = np.flatnonzero(~np.isfinite(Data(problem, FLOAT64).y))
        if rows.size:
            raise InputError(f"the response has no value for y in row {rows[0] + 1}. Check that y.")
    with finite():
        return Data(problem, FLOAT64)


def _run(data: Data, objective: Objective | None, theta: Array, iterates: list[Iterate]) -> Array:
    """The chosen solver on one objective."""

    def hessian(at: Array) -> Array | None:
        try:
            local = (state := objectives.settle(data, at)) and linearise(data, state)
        except SingularError:
            return None
        return local.basis.r.T @ local.hessian @ local.basis.r if local else None

    if objective is None or objective(theta) is None:
        raise no_convergence(data, theta)
    if data.problem.solver == "auto":
        iterates += trust_region(objective, theta)
    else:
        iterates += classical(objective, theta, data.problem.solver, hessian)
    return iterates[-1].theta if iterates else theta


def _reweight(data: Data, theta: Array, iterates: list[Iterate], rounds: int) -> Array:
    for _ in range(rounds):
        objective, before = objectives.held_weights(data, theta), theta
        theta = _run(data, objective, theta, iterates)
        if np.all(np.abs(theta - before) <= 1e-6 * np.abs(theta)):
            break
    return theta


def _minimise(data: Data, theta: Array, iterates: list[Iterate]) -> Local:
    problem = data.problem
    if problem.estimator == "reweighted":
        theta = _reweight(data, theta, iterates, _MAX_REWEIGHTINGS)
        return finish(
            data, objectives.held_weights(data, theta) or objectives.rough(data), theta, iterates
        )
    objective = objectives.true_objective(data)
    if problem.solver == "auto" and (not problem.exact_x or problem.u_y_of_fit):
        # Foot points and effective variances mean little until the curve is near the points.
        theta = _run(data, objectives.rough(data), theta, iterates)
        theta = _reweight(data, theta, iterates, int(bool(objectives.held_weights(data, theta))))
    if problem.is_quadratic and problem.solver == "auto":
        return refine(finish(data, objective, theta, iterates))
    for _ in range(_MAX_ESCAPES if problem.solver == "auto" else 0):
        try:
            return finish(data, objective, _run(data, objective, theta, iterates), iterates)
        except SaddleError as saddle:
            if saddle.escape is None:
                raise
            theta = saddle.escape
    return finish(data, objective, _run(data, objective, theta, iterates), iterates)


def _undefined(data: Data, theta: Array) -> Exception:
    points = data.curve.at(theta, data.x, data.guess)
    values = np.column_stack([points.column("value"), points.columns("jacobian")])
    if not (rows := np.flatnonzero(~np.isfinite(values).all(axis=1))).size:
        return no_convergence(data, theta)
    lack = (
        "no value" if data.curve.model.explicit is not None else "no solution y near the observed"
    )
    fixed = ", ".join(f"{name} = {v.floats[0]:g}" for name, v in data.problem.fix.items())
    held, also = (f" with the fixed {fixed}", " and what is fixed") if fixed else ("", "")
    if data.curve.model.is_linear:
        return InputError(
            f"the model has no value in row {rows[0] + 1}{held}. Check that row's data{also}."
        )
    return InputError(
        f"the model has {lack}, or no derivative, in row {rows[0] + 1} at the start values{held}. "
        f"Check that row{also}, or give other start values."
    )


def _starts(data: Data, notes: list[str]) -> Iterator[Array]:
    """Ever further from what the user gave. Only the default solver goes beyond the first."""
    problem, model, objective = data.problem, data.curve.model, objectives.rough(data)

    def offered(candidates: list[starts.Candidate]) -> Iterator[Array]:
        for start, twin in candidates:
            count = len(notes)
            if twin is not None:
                notes.append(
                    "There is a tie: other values fit as well at the observed x, such as "
                    f"{where(data, twin)}. The smallest or smoothest found were taken. Give start "
                    "values to choose."
                )
            yield start
            del notes[count:]

    everything, linear = range(len(problem.names)), model.linear_parameters
    given = {
        j: problem.start[n].floats[0] for j, n in enumerate(problem.names) if n in problem.start
    }
    if problem.is_quadratic and problem.solver == "auto":
        given = {}
    theta = np.array([given.get(j, float(j not in linear)) for j in everything])
    unknown = [j for j in everything if j not in given]
    if set(unknown) - set(linear):
        notes.append("A search found the start values. Other ones may lead to a lower minimum.")
    found = starts.search(data, objective, theta, unknown)
    may_search = problem.solver == "auto" and not model.is_linear
    yield from offered(found[: _SEARCHED_STARTS if may_search else 1])
    others = []
    if given and may_search:
        if found:
            yield starts.with_linear_solved(objective, found[0].theta, linear)[1]
        notes[:] = ["The start values led to no minimum, so a search found others."]
        zeroed = np.where(np.isin(everything, linear), 0, theta)
        others = starts.search(data, objective, zeroed, everything)
        yield from offered(others[:_SEARCHED_STARTS])
    if not (found or others):
        raise _undefined(data, theta)


def _steps(problem: Problem, iterates: list[Iterate]) -> list[Any]:
    """A table for each run of one kind of step."""
    steps: list[Any] = []
    for k, (kind, theta, chi_squared) in enumerate(iterates):
        row = {
            "iterate #": k,
            **dict(zip(problem.names, theta.tolist(), strict=True)),
            "chi^2": chi_squared,
        }
        if not steps or steps[-1]["name"] != kind:
            steps.append(
                {
                    "name": kind,
                    "clause": None,
                    "columns": {n: [] for n in row},
                    "values": {},
                    "matrices": {},
                }
            )
        for name, value in row.items():
            steps[-1]["columns"][name].append(value)
    return steps


def solve_curve(problem: Problem, *, steps: bool) -> Outcome:
    """A true minimum. Raises ConvergenceError for a saddle, a flat direction or no convergence."""
    data, failure = float_data(problem), None
    notes: list[str] = []
    if problem.exact_x and not problem.u_y_of_fit:
        solver(FLOAT64, data.covariance.yy)
    # Trial parameters may well overflow; every result is checked for that instead.
    with np.errstate(all="ignore"):
        for theta in _starts(data, notes):
            iterates: list[Iterate] = []
            try:
                at = _minimise(data, theta, iterates)
                break
            except ConvergenceError as error:
                failure = failure or error
        else:
            raise failure or RuntimeError("there was no start")
        if problem.estimator != ESTIMATORS[0] and (
            lack := missing_derivative(data, at.state.theta)
        ):
            raise lack
        tree = quantities(at, guess := guesses(data, at.state.theta))
        condition, warnings = condition_number(at.basis.r), list(guess.warnings)
        if condition > _ILL_CONDITIONED:
            warnings.append(
                f"The condition number is {condition:.1g}, so few digits are right. Use certify."
            )
        if problem.dof and at.chi_squared < (4 * rounding_of_residuals(at)) ** 2:
            warnings.append(NOISE_WARNING)
        residuals = weighted_residuals(at.v, at.lam)
    return Outcome(
        tree, residuals, condition, warnings, notes, _steps(problem, iterates) if steps else None
    )
