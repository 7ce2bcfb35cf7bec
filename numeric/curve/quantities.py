"""Every number of a curve's result, in any arithmetic.

An evaluation y = f(x) has the sensitivities df/dtheta and df/dx. A prediction solves f(x) = y, and
has the sensitivities -(df/dtheta) / f' and 1 / f', with f' the slope there.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitproof.derive.errors import EvaluationError
from fitproof.numeric.curve.algebra import rows_times
from fitproof.numeric.curve.curve import Curve, Data
from fitproof.numeric.curve.equations import NormalEquations
from fitproof.numeric.curve.inverse import Fitted, guess_at, picked, solutions
from fitproof.numeric.fit.verdicts import listed
from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, Array
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import (
    Deviations,
    Estimate,
    Estimates,
    FitNumbers,
    Minimum,
    estimates,
    scale_factor,
    summary,
    table_rows,
    wants_joint,
)


@dataclass(frozen=True)
class Guesses:
    """What float64 has chosen, for every arithmetic to refine.

    `roots` are the x of each prediction; `heights` are the y of the evaluations. `warnings`
    concern the search for the roots. `slopeless` are the evaluations with no derivative in x.
    `table` has the same for the x of the table.
    """

    roots: Sequence[Array]
    heights: Array
    warnings: Sequence[str] = ()
    slopeless: Sequence[int] = ()
    table: "Guesses | None" = None

    @property
    def rows(self) -> Array:
        """For each root, its reading."""
        return np.repeat(np.arange(len(self.roots)), [len(found) for found in self.roots])


_NO_READINGS = Guesses([], np.empty(0))


def _heights(problem: Problem, data: Data, theta: Array) -> Guesses:
    """For the evaluations of `problem`."""
    heights, slopeless = np.empty(0), np.empty(0, dtype=int)
    if problem.evaluate and (x := problem.evaluate.floats).size:
        curve, start = Curve(problem, FLOAT64, problem.evaluate_at), guess_at(data, x)
        points = curve.at(theta, x, start)
        heights = points.column("value")
        needed = np.column_stack([heights, points.columns("jacobian")])
        if (rows := np.flatnonzero(~np.isfinite(needed).all(axis=1))).size:
            raise EvaluationError(
                "the fitted model has no value, or no derivative in its parameters, at evaluation "
                f"{rows[0] + 1}. Leave that one out."
            )
        # At an end of the domain there is a derivative on one side at most.
        step = np.maximum(4 * EPS * np.abs(x), 1e-100)
        sides = [curve.at(theta, x + move, heights).column("value") for move in (step, -step)]
        slopeless = np.flatnonzero(~np.isfinite([points.column("slope"), *sides]).all(axis=0))
        if (
            problem.u_evaluate
            and (rows := slopeless[problem.u_evaluate.floats[slopeless] > 0]).size
        ):
            raise EvaluationError(
                f"the fitted model has no derivative in x at evaluation {rows[0] + 1}, so the "
                "uncertainty of that x cannot be propagated. Give that x as exact, or leave it out."
            )
    return Guesses([], heights, slopeless=slopeless.tolist())


def _table_heights(data: Data, theta: Array) -> Guesses:
    try:
        return _heights(data.problem.at_table(), data, theta)
    except EvaluationError:
        raise EvaluationError(
            "the fitted model has no value, or no derivative in its parameters, at an x of the "
            "table. Leave out the table, and name the x with evaluate."
        ) from None


def guesses(data: Data, theta: Array, precise: Fitted | None = None) -> Guesses:
    """The roots are sought with `precise`, if that is given."""
    if not (data.problem.predict or data.problem.evaluate or data.problem.table):
        return _NO_READINGS
    found = _heights(data.problem, data, theta)
    table = _table_heights(data, theta) if data.problem.table else None
    roots, left_out = solutions(data, precise or Fitted(theta))
    warning = (
        f"The fitted curve meets the reading (number {listed(left_out)}) where, to within "
        "rounding, it is flat or has no slope. That x has no first-order uncertainty, and is "
        "left out."
    )
    return Guesses(roots, found.heights, [warning] * any(left_out), found.slopeless, table)


def by_reading(found: Sequence[Estimate], rows: Array, count: int) -> list[Estimate]:
    """A prediction has a value only if exactly one x gives its reading."""
    grouped: list[list[Estimate]] = [[] for _ in range(count)]
    for row, solution in zip(rows, found, strict=True):
        grouped[row].append(solution)
    empty = dict.fromkeys(("x", "u_x", "u_x_propagated", "sensitivities"))
    return [(group[0] if len(group) == 1 else empty) | {"solutions": group} for group in grouped]


def _evaluations(
    problem: Problem, at: NormalEquations, covariances: Sequence[Array], guess: Guesses
) -> Estimates:
    """Barieau and Dalton (154), and the reading's own uncertainty."""
    arithmetic, is_table = at.arithmetic, problem is not at.data.problem
    if not (problem.evaluate and guess.heights.size):
        return {}
    x, u = arithmetic.array(problem.evaluate), problem.u_evaluate
    points = Curve(problem, arithmetic, problem.evaluate_at).at(at.state.theta, x, guess.heights)
    jacobian, slope = points.columns("jacobian"), points.column("slope")
    slope[list(guess.slopeless)] = arithmetic.number(0)
    sensitivities = dict(zip(problem.names, jacobian.T, strict=True))
    sensitivities |= {"x": slope} if problem.has_x else {}
    own = slope * (arithmetic.array(u) if u else 0)
    spread = (at.basis.derivatives(jacobian), covariances, own)
    found, joint = estimates(
        problem,
        arithmetic,
        "y",
        points.column("value"),
        sensitivities,
        spread,
        joint=wants_joint(problem.evaluate) and not is_table,
    )
    for row in guess.slopeless:
        del found[row]["sensitivities"]["x"]
    return {"evaluations": found, "evaluations_covariance": joint}


def _predictions(at: NormalEquations, covariances: Sequence[Array], guess: Guesses) -> Estimates:
    problem, arithmetic, rows = at.data.problem, at.arithmetic, guess.rows
    if not (problem.predict and rows.size):
        return {"predictions": by_reading([], rows, len(guess.roots))}
    curve = Curve(problem, arithmetic, picked(problem.predict_at, rows))
    y, theta = arithmetic.array(problem.predict.take(rows)), at.state.theta
    x = arithmetic.root(lambda x: curve.miss(theta, x, y), np.concatenate(guess.roots))
    if at.data.is_float:
        # Newton's method does not settle in rounding noise, where bisection has done what it can.
        x = np.where(np.isnan(x), np.concatenate(guess.roots), x)
    points = curve.through(theta, x, y)
    c_y = 1 / points.column("slope")
    jacobian = rows_times(-c_y, points.columns("jacobian"))
    own = c_y * (arithmetic.array(problem.u_predict.take(rows)) if problem.u_predict else 0)
    found, joint = estimates(
        problem,
        arithmetic,
        "x",
        x,
        dict(zip(problem.names, jacobian.T, strict=True)) | {"y": c_y},
        (at.basis.derivatives(jacobian), covariances, own),
        joint=wants_joint(problem.predict) and all(len(roots) == 1 for roots in guess.roots),
    )
    return {
        "predictions": by_reading(found, rows, len(guess.roots)),
        "predictions_covariance": joint,
    }


def deviations(at: NormalEquations) -> list[Deviations]:
    """Of the points from their adjusted ones. An exact point loses its nominal variance."""
    data, problem = at.data, at.data.problem
    in_x, in_y = data.covariance.variances()
    if problem.u_y_of_fit:
        own = at.points.column("value") * data.of_fit
        in_y = in_y + own * own
    if rows := [*problem.exact_rows, *problem.idle_rows]:
        in_x, in_y = in_x.copy(), in_y.copy()
        in_x[rows] = in_y[rows] = at.arithmetic.number(0)
    x, y = at.shifts()
    return [Deviations(x, in_x), Deviations(y, in_y, observed=data.y)]


def other_minimum(at: NormalEquations) -> Minimum:
    """An entry of `other_minima`."""
    parameters = dict(zip(at.data.problem.names, at.state.theta, strict=True))
    return {"parameters": parameters, "chi_squared": at.chi_squared}


def quantities(at: NormalEquations, guess: Guesses) -> FitNumbers:
    problem, arithmetic, chi_squared = at.data.problem, at.arithmetic, at.chi_squared
    factor = scale_factor(problem, arithmetic, chi_squared)
    covariances = [matrix * factor for matrix in at.covariances()]
    own = [at.basis.covariance(matrix) for matrix in covariances]
    numbers = summary(problem, arithmetic, at.state.theta, chi_squared, own)
    if guess is _NO_READINGS:
        return numbers
    uses = _predictions(at, covariances, guess) | _evaluations(problem, at, covariances, guess)
    if guess.table:
        used = _evaluations(problem.at_table(), at, covariances, guess.table)
        uses["table"] = table_rows(used["evaluations"])
    return {**numbers, **uses}
