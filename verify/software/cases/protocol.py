"""A problem as the program under test gets it. docs/checking.md describes the keys."""

from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.problem.problem import ESTIMATORS, LINE, READINGS, Problem
from fitproof.numeric.problem.quantities import USES

KEYS = (
    *("x", "y", "u_x", "u_y", "cov_xy", "cov", "model", "start"),
    *("columns", "fix", "response", "method", "u_y_of_fit", "scale", *READINGS),
)


def _sent_readings(problem: Problem) -> dict[str, Any]:
    """As `fit` takes them: lists, or with other predictors, a list for each of those by name."""
    sent: dict[str, Any] = {}
    for _, name, axis, _ in USES:
        if not (readings := getattr(problem, name)) or not readings.floats.size:
            continue
        values, u = readings.floats.tolist(), getattr(problem, f"u_{name}")
        others = {n: column.floats.tolist() for n, column in getattr(problem, f"{name}_at").items()}
        sent[name] = ({axis: values} if problem.has_x else {}) | others if others else values
        if problem.has_x:
            sent[f"u_{name}"] = u.floats.tolist() if u else [0.0] * len(values)
    return sent


def _whole_matrix(problem: Problem) -> list[list[float]]:
    """The covariance of all x and y, rounded only once so that short decimals stay short."""
    if problem.cov:
        return list(problem.cov.floats.tolist())
    if problem.factor:
        return list((problem.factor.fractions @ problem.factor.fractions.T).astype(float).tolist())
    m = problem.points
    whole = np.zeros((2 * m, 2 * m))
    for axis, block in (("x", whole[:m, :m]), ("y", whole[m:, m:])):
        if matrix := getattr(problem, f"cov_{axis}"):
            block[:] = matrix.floats
        elif column := getattr(problem, f"u_{axis}"):
            np.fill_diagonal(block, (column.fractions**2).astype(float))
    return list(whole.tolist())


def protocol_input(problem: Problem) -> dict[str, Any]:
    """The problem as a program gets it, with only the keys that apply."""
    if problem.bounds or problem.exact_rows or problem.idle_rows:
        raise InputError(
            "a fit with bounds, or a curve with exact points, cannot be a case: a program is not "
            "asked to keep to them. Certify the data without bounds, fixing a parameter that is "
            "on one, and with an uncertainty for every point."
        )
    if problem.correlated:
        raise InputError(
            "a fit that is weighted by the variances alone cannot be a case: a program is asked to "
            "weight by the covariance that it gets. Certify the data without --variances-only."
        )
    given: dict[str, Any] = {"x": problem.x.floats.tolist()} if problem.has_x else {}
    given["y"] = problem.y.floats.tolist()
    if problem.dense:
        given["cov"] = _whole_matrix(problem)
    else:
        columns = {"u_x": problem.u_x, "u_y": problem.u_y, "cov_xy": problem.cov_xy}
        given |= {name: column.floats.tolist() for name, column in columns.items() if column}
    if problem.weights:
        # Programs know u_y and the scale. Rounding a root moves the answer as rounding any u does.
        given["u_y"] = np.sqrt((1 / problem.weights.fractions).astype(float)).tolist()
    if problem.r_xy and problem.u_x and problem.u_y:
        product = problem.r_xy.fractions * problem.u_x.fractions * problem.u_y.fractions
        given["cov_xy"] = product.astype(float).tolist()
    has_uncertainty = problem.method != "OLS"
    optional = {
        "model": problem.text != LINE and problem.text,
        "start": {n: float(v.floats[0]) for n, v in problem.start.items() if not problem.line},
        "columns": {name: values.floats.tolist() for name, values in problem.columns.items()},
        "fix": {name: float(value.floats[0]) for name, value in problem.fix.items()},
        "response": problem.response,
        "method": problem.estimator != ESTIMATORS[0] and problem.estimator,
        "u_y_of_fit": problem.u_y_of_fit and float(problem.u_y_of_fit.floats[0]),
        "scale": problem.scale != ("known" if has_uncertainty else "estimated") and problem.scale,
    }
    given |= {key: value for key, value in optional.items() if value}
    return given | _sent_readings(problem)
