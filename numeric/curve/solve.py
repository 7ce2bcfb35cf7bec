"""The float64 path for any model."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.constraints.finishing import through_exact_points
from fitproof.numeric.constraints.relaxed import relaxed
from fitproof.numeric.curve import as_line, objectives
from fitproof.numeric.curve.algebra import condition_number, solver
from fitproof.numeric.curve.centring import Centred, as_the_user_has_them, centred
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.descents import Descents
from fitproof.numeric.curve.diagnosis import (
    missing_derivative,
    rounding_of_residuals,
)
from fitproof.numeric.curve.direct import descent as direct
from fitproof.numeric.curve.direct.checks import outdoes
from fitproof.numeric.curve.equations import NormalEquations
from fitproof.numeric.curve.iterations import Iterate
from fitproof.numeric.curve.quantities import deviations, guesses, other_minimum, quantities
from fitproof.numeric.curve.search.offers import offers
from fitproof.numeric.line.search import is_vertical
from fitproof.numeric.line.solve import UNSETTLED, VerticalError, search_warnings
from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, RangeError, finite
from fitproof.numeric.problem.bounds import beyond
from fitproof.numeric.problem.outcome import NOISE_WARNING, AtPoints, Outcome, RoundingWarning
from fitproof.numeric.problem.problem import ESTIMATORS, Problem

# Beyond this condition number, float64 keeps fewer than about six digits.
_ILL_CONDITIONED = 1e10
_FEW_POINTS = 1000


def float_data(problem: Problem) -> Data:
    if problem.response:
        with np.errstate(all="ignore"):
            rows = np.flatnonzero(~np.isfinite(Data(problem, FLOAT64).y))
        if rows.size:
            raise InputError(f"the response has no value for y in row {rows[0] + 1}. Check that y.")
    with finite():
        return Data(problem, FLOAT64)


def _steps(problem: Problem, iterates: list[Iterate]) -> list[Any]:
    """A table for each run of one kind of step."""
    steps: list[Any] = []
    for k, (kind, theta, chi_squared) in enumerate(iterates):
        row = {
            "iterate #": k,
            **dict(zip(problem.names, as_the_user_has_them(problem, theta).tolist(), strict=True)),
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
    iterates: list[Iterate] = []
    if direct.applies(data) and (at := direct.minimum(data, iterates)):
        descents.best, descents.iterates = at, iterates
        start = [problem.start[name].floats[0] for name in problem.names if name in problem.start]
        is_whole = len(start) == len(problem.names)
        if not start or (is_whole and outdoes(at, np.array(start))):
            return at
    # With exact x, what a search for start values meets is chi-squared itself.
    is_true = problem.exact_x and problem.estimator == ESTIMATORS[0] and not problem.is_quadratic
    is_near = bool(problem.start)
    for theta in offers(data, descents.objective if is_true else objectives.rough(data), notes):
        descents.start_from(theta, is_near=is_near)
        if descents.best and descents.is_done:
            return descents.best
        is_near = False
    raise descents.failure()


def _at_points(at: NormalEquations) -> AtPoints:
    return AtPoints(at.weighted_residuals(), deviations(at))


def _solved(problem: Problem, steps: bool) -> Outcome:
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
        condition = at.condition_number
        warnings += guess.warnings
        if condition > _ILL_CONDITIONED:
            text = f"The condition number is {condition:.1g}, so few digits are right. Use certify."
            warnings.append(RoundingWarning(text))
        if problem.dof and at.chi_squared < (4 * rounding_of_residuals(at)) ** 2:
            warnings.append(NOISE_WARNING)
        at_points = partial(_at_points, at)
        if problem.dense or problem.points > _FEW_POINTS:
            # The result must not keep a large fit's equations alive.
            at_points = partial(AtPoints, *at_points())
        if isinstance(problem, Centred):
            numbers, lost = problem.centring.numbers(numbers)
            if len(at.basis.r) == len(problem.names):
                own = condition_number(problem.centring.jacobian(at.state.theta, at.triangle))
                condition = min(own, 1 / EPS)
            warnings += lost + [problem.centring.fragility] * (condition > _ILL_CONDITIONED)
    tableaux = _steps(problem, descents.iterates) if steps else None
    return Outcome(
        numbers, at_points, condition, warnings, notes, tableaux, at.data.problem.on_bound
    )


def _from_the_middle(problem: Problem, steps: bool) -> Outcome | None:
    """With x centred. None if there is no need or no way, or a bound stands against the result."""
    if not (inner := centred(problem)) or as_line.family(problem):
        return None
    if not (lost := problem.bounds.keys() - inner.bounds.keys()):
        return _solved(inner, steps)
    # A bound on a phase, for one, is no bound on any parameter of the centred problem.
    with suppress(ConvergenceError, RangeError):
        outcome = _solved(inner, steps)
        if not any(beyond(problem.bounds[n], outcome.numbers["parameters"][n]) for n in lost):
            return outcome
    return None


def solve_curve(problem: Problem, *, steps: bool) -> Outcome:
    """A true minimum, and no higher than the start or any point that was met.

    Raises ConvergenceError for a saddle, a flat direction or no convergence.
    """
    if not problem.is_quadratic:
        return _from_the_middle(problem, steps) or _solved(problem, steps)
    # Refinement gives a linear problem all its digits as it stands, unless x is very far out.
    try:
        outcome = _solved(problem, steps)
    except ConvergenceError:
        if found := _from_the_middle(problem, steps):
            return found
        raise
    is_poor = (outcome.condition_number or 0) > _ILL_CONDITIONED
    return (_from_the_middle(problem, steps) if is_poor else None) or outcome
