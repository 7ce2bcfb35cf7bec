"""Chi-squared as a float64 sum of squares in the parameters alone, for the iterations."""

import math
from collections.abc import Callable

import numpy as np

from fitproof.numeric.arithmetic import EPS, FLOAT64, Array, SingularError
from fitproof.numeric.curved.algebra import solver, times, whitener
from fitproof.numeric.curved.curve import Data
from fitproof.numeric.curved.local import (
    State,
    effective_variance,
    has_foot_points,
    linearised_covariances,
)

# From the parameters to the weighted residuals and their Jacobian; None where there are none.
Objective = Callable[[Array], tuple[Array, Array] | None]

_MAX_FOOT_STEPS = 60


def _checked(residuals: Array, jacobian: Array) -> tuple[Array, Array] | None:
    entries = jacobian.ravel("K")
    usable = math.isfinite(residuals.dot(residuals)) and math.isfinite(entries.dot(entries))
    return (residuals, jacobian) if usable else None


def with_weights(data: Data, v: Array) -> Objective:
    """For residuals of the constant covariance `v`, at the observed x."""
    whiten = whitener(v)

    def objective(theta: Array) -> tuple[Array, Array] | None:
        terms = data.curve.at(theta, data.x, data.guess).columns("tangent")
        terms[:, 0] -= data.y
        terms = whiten(terms)
        return _checked(terms[:, 0], terms[:, 1:])

    return objective


def settle(data: Data, theta: Array) -> State | None:
    """The foot points nearest the observed x, by Newton's method, and their multipliers."""
    if not has_foot_points(data):
        return State(theta, np.empty(0), np.empty(0))
    foot, last = data.x, data.x
    u_x = np.sqrt(data.covariance.variances()[0])
    for _ in range(_MAX_FOOT_STEPS):
        points = data.at_feet(theta, foot)
        slope = data.slope(points)
        r = data.y - points.column("value") - slope * (data.x - foot)
        if not np.isfinite(r).all():
            if foot is data.x:
                return None
            foot = np.where(np.isfinite(r), foot, (foot + last) / 2)
            continue
        v, c = linearised_covariances(data, slope)
        try:
            solve = solver(FLOAT64, v)
            lam = solve(r)
            step = data.x - foot - times(FLOAT64, c, lam)
            pull = (
                (data.covariance.xx - times(FLOAT64, c, solve(c.T)))
                * -lam
                * data.in_x(points, "bend")[:, 0]
            )
            if v.ndim == 2:
                step = FLOAT64.solve(np.eye(len(v)) + pull, step)
            else:
                # Far from its foot, a point may see the curve bend the wrong way.
                step = step / np.where(1 + pull > 0.05, 1 + pull, 1)
        except SingularError:
            return None
        if np.all(np.abs(step) <= 1e-7 * u_x + 64 * EPS * np.abs(foot)):
            return State(theta, foot + step, lam)
        foot, last = foot + step, foot
    return None


def _distance(data: Data) -> Objective:
    def objective(theta: Array) -> tuple[Array, Array] | None:
        if (state := settle(data, theta)) is None:
            return None
        points = data.at_feet(theta, state.foot)
        slope = data.slope(points)
        r = data.y - points.column("value") - slope * (data.x - state.foot)
        try:
            whiten = whitener(linearised_covariances(data, slope)[0])
        except SingularError:
            return None
        return _checked(whiten(r), -whiten(points.columns("jacobian")))

    return objective


def _effective(data: Data) -> Objective:
    def objective(theta: Array) -> tuple[Array, Array] | None:
        terms = data.effective_terms(data.curve.at(theta, data.x, data.guess), "effective_residual")
        return _checked(terms[:, 0], terms[:, 1:])

    return objective


def held_weights(data: Data, theta: Array) -> Objective | None:
    """With the effective variances of `theta`, held constant."""
    v = effective_variance(data, data.curve.at(theta, data.x, data.guess))
    try:
        return with_weights(data, v) if np.isfinite(v).all() else None
    except SingularError:
        return None


def rough(data: Data) -> Objective:
    """With weights that need no parameters: the true ones if x is exact."""
    if data.problem.exact_x and not data.of_fit:
        return with_weights(data, data.covariance.yy)
    var_x, var_y = data.covariance.variances()
    slope = np.ptp(data.y) / (np.ptp(data.x) or 1)
    v = var_y + slope**2 * var_x + (data.of_fit * data.y) ** 2
    return with_weights(data, np.where(v > 0, v, v.max() or 1))


def true_objective(data: Data) -> Objective:
    """What the method minimises. Re-weighting minimises nothing, and is not for this."""
    if data.problem.estimator == "effective-variance":
        return _effective(data)
    return _distance(data) if has_foot_points(data) else rough(data)
