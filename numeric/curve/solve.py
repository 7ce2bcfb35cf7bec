"""The float64 path for any model."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.constraints.finishing import through_exact_points
from fitproof.numeric.constraints.relaxed import relaxed
from fitproof.numeric.curve import as_line, objectives, starts
from fitproof.numeric.curve.algebra import solver
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.descents import Descents
from fitproof.numeric.curve.diagnosis import (
    condition_number,
    missing_derivative,
    no_convergence,
    rounding_of_residuals,
    where,
)
from fitproof.numeric.curve.equations import NormalEquations
from fitproof.numeric.curve.feet import on_feet
from fitproof.numeric.curve.iterations import Iterate
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.curve.quantities import guesses, other_minimum, quantities
from fitproof.numeric.line.search import is_vertical
from fitproof.numeric.line.solve import UNSETTLED, VerticalError, search_warnings
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, finite
from fitproof.numeric.problem.outcome import NOISE_WARNING, Outcome, RoundingWarning
from fitproof.numeric.problem.problem import ESTIMATORS, Problem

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


def _undefined(data: Data, theta: Array) -> Exception:
    is_beside = data.has_feet or data.curve.model.gives_x
    points = (data.curve.beside if is_beside else data.curve.at)(theta, data.x, data.y)
    values = np.column_stack([points.column("value"), points.columns("jacobian")])
    if not (rows := np.flatnonzero(~np.isfinite(values).all(axis=1))).size:
        return no_convergence(data, theta)
    has_root = data.curve.model.explicit is None and not is_beside
    lack = "no solution y near the observed" if has_root else "no value"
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


def _starts(data: Data, objective: Objective, notes: list[str]) -> Iterator[Array]:
    """The user's values, completed; then a search's. A named solver gets only the first."""
    problem, model = data.problem, data.curve.model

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
    first = objective
    if model.gives_x:
        first, linear = objectives.in_x(data), model.relation.linear_parameters
    given = {
        j: problem.start[n].floats[0] for j, n in enumerate(problem.names) if n in problem.start
    }
    if problem.is_quadratic and problem.solver == "auto":
        given = {}
    theta = np.array([given.get(j, float(j not in linear)) for j in everything])
    unknown = [j for j in everything if j not in given]
    if set(unknown) - set(linear):
        notes.append("A search found the start values. Other ones may lead to a lower minimum.")
    found = starts.search(data, first, theta, unknown, linear)
    if not (found or unknown) and problem.has_foot_points and on_feet(data, theta):
        found = [starts.Candidate(theta)]
    may_search = problem.solver == "auto" and not model.is_linear
    yield from offered(found[: _SEARCHED_STARTS if may_search else 1])
    others = []
    if may_search and (given or model.gives_x):
        if found and given:
            yield starts.with_linear_solved(first, found[0].theta, linear)[1]
        notes[:] = ["The start values led to no minimum, so a search found others."]
        if model.gives_x and not data.has_feet:
            first, linear = objective, ()
        zeroed = np.where(np.isin(everything, linear), 0, theta)
        others = starts.search(data, first, zeroed, everything, linear)
        yield from offered(others[:_SEARCHED_STARTS])
    if not (found or others) and data.has_feet and problem.solver == "auto":
        others = starts.search(data, objectives.true_objective(data), theta, unknown, ())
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


def _as_a_line(descents: Descents, warnings: list[str]) -> list[NormalEquations]:
    """The minima of the straight line's search, if the model is a line that reaches the lowest."""
    data = descents.data
    found: list[NormalEquations] = []
    if not (minima := as_line.minima(data.problem)):
        return []
    for profile in minima.found:
        if is_vertical(profile) and data.curve.model.gives_y:
            if not found:
                raise VerticalError
            continue
        iterates: list[Iterate] = []
        with suppress(ConvergenceError):
            if (theta := as_line.parameters_of(data, profile)) is not None:
                found.append(descents.minimum_from(theta, iterates))
                descents.iterates = descents.iterates or iterates
        if not found:
            return []
    warnings += [UNSETTLED] * (not minima.settled)
    warnings += search_warnings(minima.found[0], minima.found[1:])
    return found


def _lowest(descents: Descents, notes: list[str]) -> NormalEquations:
    data, problem = descents.data, descents.data.problem
    # With exact x, what a search for start values meets is chi-squared itself.
    is_true = problem.exact_x and problem.estimator == ESTIMATORS[0] and not problem.is_quadratic
    is_near = bool(problem.start)
    for theta in _starts(data, descents.objective if is_true else objectives.rough(data), notes):
        descents.start_from(theta, is_near=is_near)
        if descents.best and descents.is_done:
            return descents.best
        is_near = False
    raise descents.failure()


def solve_curve(problem: Problem, *, steps: bool) -> Outcome:
    """A true minimum, and no higher than the start or any point that was met.

    Raises ConvergenceError for a saddle, a flat direction or no convergence.
    """
    data = float_data(relaxed(problem))
    notes: list[str] = []
    warnings: list[str] = []
    if problem.exact_x and not problem.u_y_of_fit:
        solver(FLOAT64, data.covariance.yy)
    # Trial parameters may well overflow; every result is checked for that instead.
    with np.errstate(all="ignore"):
        descents = Descents(data)
        minima = _as_a_line(descents, warnings) or [_lowest(descents, notes)]
        at, *others = through_exact_points(problem, minima, descents.iterates)
        if problem.solver != "auto":
            as_line.refuse_pinned(problem, at.chi_squared)
        if problem.estimator != ESTIMATORS[0] and (
            lack := missing_derivative(data, at.state.theta)
        ):
            raise lack
        numbers = quantities(at, guess := guesses(data, at.state.theta))
        numbers["other_minima"] = list(map(other_minimum, others))
        condition = condition_number(at.basis.r) if at.basis.r.size else 1.0
        warnings += guess.warnings
        if condition > _ILL_CONDITIONED:
            text = f"The condition number is {condition:.1g}, so few digits are right. Use certify."
            warnings.append(RoundingWarning(text))
        if problem.dof and at.chi_squared < (4 * rounding_of_residuals(at)) ** 2:
            warnings.append(NOISE_WARNING)
        residuals = at.weighted_residuals()
    tableaux = _steps(problem, descents.iterates) if steps else None
    return Outcome(
        numbers, residuals, condition, warnings, notes, tableaux, at.data.problem.on_bound
    )
