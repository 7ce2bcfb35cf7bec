"""What a plot of a result needs, in float64."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from fitproof.numeric.line.line import make_line
from fitproof.numeric.line.quantities import quantities, slope_name
from fitproof.numeric.line.solve import profile_near
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, SingularError, finite
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.outcome import weighted_residuals
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import scale_factor

if TYPE_CHECKING:
    from fitproof.numeric.curve.equations import NormalEquations

_POINTS = 301


@dataclass(frozen=True)
class Outline:
    """A curve that may have several y for an x, as F over its uncertainty on the grid of `x`, `y`.

    `deviations` are those of the points from their feet, with a row for x and one for y.
    """

    x: Array
    y: Array
    ratio: Array
    deviations: Array


@dataclass(frozen=True)
class Band:
    """The fitted `y` and its uncertainty `u` on the grid `x`, empty for several predictors.

    `observed`, `fitted` and the weighted `residuals` have an entry for each point.
    """

    x: Array
    y: Array
    u: Array
    observed: Array
    fitted: Array
    residuals: Array
    scale_factor: float
    outline: Outline | None = None


def _of_line(problem: Problem, x: Array, slope: Fraction) -> Band:
    with finite():
        asked = replace(problem.without_readings(), evaluate=Exact(x))
        at = profile_near(make_line(problem, FLOAT64), slope)
        tree = quantities(asked, at.line, at.solution())
        y, u = (np.array([point[key] for point in tree["evaluations"]]) for key in ("y", "u_y"))
        residuals = weighted_residuals(at.line.covariance.residual_covariance(at.b), at.lam)
        fitted = np.interp(problem.x.floats, x, y)
        return Band(x, y, u, problem.y.floats, fitted, residuals, tree["scale_factor"])


def _outline(at: "NormalEquations", covariance: Array) -> Outline:
    data, feet = at.data, at.state.foot.reshape(2, -1)
    observed = np.array([data.x, data.y])
    reach = np.hstack([observed, feet])
    x, y = (np.linspace(v.min() - np.ptp(v) / 8, v.max() + np.ptp(v) / 8, _POINTS) for v in reach)
    grid = (part.ravel() for part in np.meshgrid(x, y))
    terms = data.curve.beside(at.state.theta, *grid).columns("tangent")
    terms[~np.isfinite(terms).all(axis=1)] = np.nan
    rows = at.basis.derivatives(terms[:, 1:])
    ratio = terms[:, 0] / np.sqrt(np.sum(rows @ covariance * rows, axis=1))
    return Outline(x, y, ratio.reshape(_POINTS, _POINTS), observed - feet)


def _of_curve(problem: Problem, x: Array, theta: Array) -> Band:
    from fitproof.numeric.curve import equations, feet, inverse, solve

    data = solve.float_data(problem)
    with np.errstate(all="ignore"):
        if (state := feet.settle(data, theta)) is None:
            raise SingularError
        at = equations.linearise(data, state)
        factor = scale_factor(problem, FLOAT64, at.chi_squared)
        kind = problem.stated_index
        covariance = factor * (at.covariances()[kind] if kind else at.inverse(at.information))
        residuals = at.weighted_residuals()
        if data.has_feet and data.curve.model.explicit is None:
            outline, none = None if problem.columns else _outline(at, covariance), x[:0]
            return Band(
                none, none, none, data.y, state.foot[len(data.x) :], residuals, factor, outline
            )
        y = u = x = x[: 0 if problem.columns else None]
        if x.size:
            points = data.curve.at(theta, x, inverse.guess_at(data, x))
            rows = at.basis.derivatives(points.columns("jacobian"))
            y = points.column("value")
            u = np.sqrt(np.sum(rows @ covariance * rows, axis=1))
        fitted = data.curve.at(theta, data.x, data.guess).column("value")
        return Band(x, y, u, data.y, fitted, residuals, factor)


def band(problem: Problem, parameters: Mapping[str, Fraction]) -> Band:
    """The fit and its uncertainty across the calibrated range, for the minimum at `parameters`."""
    x = np.linspace(problem.x.floats.min(), problem.x.floats.max(), _POINTS)
    if problem.line:
        return _of_line(problem, x, parameters[slope_name(problem)])
    with finite():
        theta = np.array([float(parameters[name]) for name in problem.names])
    return _of_curve(problem, x, theta)
