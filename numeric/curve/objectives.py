"""Chi-squared as a float64 sum of squares h'h in the parameters alone, for the iterations.

The weighted residuals are h = L^-1 r, with L L' the covariance of the residuals r. A rough
objective holds L constant; the true one is that of the method.
"""

import math
from collections.abc import Callable

import numpy as np

from fitproof.numeric.curve.algebra import rows_times, whitener
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.equations import effective_variance
from fitproof.numeric.curve.feet import on_feet
from fitproof.numeric.numbers.arithmetic import Array, SingularError

# From the parameters to the weighted residuals and their Jacobian; None where there are none.
Objective = Callable[[Array], tuple[Array, Array] | None]


def checked(residuals: Array, jacobian: Array) -> tuple[Array, Array] | None:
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
        return checked(terms[:, 0], terms[:, 1:])

    return objective


def _distance(data: Data) -> Objective:
    def objective(theta: Array) -> tuple[Array, Array] | None:
        found = on_feet(data, theta)
        return found and checked(found.residuals, found.jacobian)

    return objective


def first_order_distance(data: Data) -> Objective:
    """F over its uncertainty at the observed point: no y of the curve is needed for that x."""
    xx, xy, yy = data.own_covariance

    def objective(theta: Array) -> tuple[Array, Array] | None:
        points = data.curve.beside(theta, data.x, data.y)
        terms = points.columns("tangent")
        n_x, n_y = data.slope(points), data.in_y(points, "slope_in_y")[:, 0]
        c_x, c_y = xx * n_x + xy * n_y, xy * n_x + yy * n_y
        v = n_x * c_x + n_y * c_y
        change = rows_times(c_x, data.in_x(points, "bend")[:, 1:])
        change += rows_times(c_y, data.in_y(points, "bend_in_y")[:, 1:-1])
        terms[:, 1:] -= rows_times(terms[:, 0] / v, change)
        terms = rows_times(1 / np.sqrt(v), terms)
        return checked(terms[:, 0], terms[:, 1:])

    return objective


def in_x(data: Data) -> Objective:
    """For a model x = g(y): its residuals in x, at the observed y."""
    var_x, var_y = data.covariance.variances()
    return _beside(data, _usable(var_x + (np.ptp(data.x) / (np.ptp(data.y) or 1)) ** 2 * var_y))


def of_relation(data: Data) -> Objective:
    """F at the observed points, with constant weights: linear in whatever F is linear in."""
    if data.curve.model.gives_x:
        return in_x(data)
    # The slope between neighbours follows data that span decades, as their overall slope cannot.
    places, first, rows = np.unique(data.x, return_index=True, return_inverse=True)
    slope = np.gradient(data.y[first], places)[rows] if len(places) > 1 else 0
    var_x, var_y = data.covariance.variances()
    return _beside(data, _usable(var_y + slope**2 * var_x + (data.of_fit * data.y) ** 2))


def _beside(data: Data, variances: Array) -> Objective:
    whiten = whitener(variances)

    def objective(theta: Array) -> tuple[Array, Array] | None:
        terms = whiten(data.curve.beside(theta, data.x, data.y).columns("tangent"))
        return checked(terms[:, 0], terms[:, 1:])

    return objective


def _usable(variances: Array) -> Array:
    if variances.item(variances.argmin()) > 0:
        return variances
    return np.where(variances > 0, variances, variances.max() or 1)


def _effective(data: Data) -> Objective:
    def objective(theta: Array) -> tuple[Array, Array] | None:
        terms = data.effective_terms(data.curve.at(theta, data.x, data.guess), "effective_residual")
        return checked(terms[:, 0], terms[:, 1:])

    return objective


def held_weights(data: Data, theta: Array) -> Objective | None:
    """With the effective variances of `theta`, held constant."""
    v = effective_variance(data, data.curve.at(theta, data.x, data.guess))
    try:
        return with_weights(data, v) if np.isfinite(v).all() else None
    except SingularError:
        return None


def rough_variances(data: Data) -> Array:
    """Of the residuals in y, with the data's overall slope in place of the curve's."""
    var_x, var_y = data.covariance.variances()
    (left, right), (bottom, top) = data.problem.x.ends, data.problem.y.ends
    slope = (top - bottom) / (right - left or 1)
    variances = var_y + slope * slope * var_x
    return _usable(variances + (data.of_fit * data.y) ** 2 if data.of_fit else variances)


def rough(data: Data) -> Objective:
    """With weights that need no parameters: the true ones if x is exact."""
    if data.problem.exact_x and not data.of_fit:
        return with_weights(data, data.covariance.yy)
    if data.has_feet and data.curve.model.gives_x:
        return in_x(data)
    if data.has_feet and data.curve.model.explicit is None:
        return first_order_distance(data)
    return with_weights(data, rough_variances(data))


def closer(data: Data, theta: Array) -> Objective | None:
    """What comes between the rough fit, which ended at `theta`, and the true one."""
    if data.has_feet and not data.curve.model.gives_y:
        return first_order_distance(data)
    return held_weights(data, theta)


def true_objective(data: Data) -> Objective:
    """What the method minimises. Re-weighting minimises nothing, and is not for this."""
    if data.problem.estimator == "effective-variance":
        return _effective(data)
    return _distance(data) if data.has_feet else rough(data)
