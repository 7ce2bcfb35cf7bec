"""The error that float64's rounding forces on any stable algorithm, from the derived sensitivities.

A stable algorithm gives the exact answer for slightly changed inputs. Here every datum, every term
of a residual, every entry of the Jacobian and every entry of the residuals' covariance changes by
one rounding, and the effects are added in size.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fitproof.numeric.line.line import make_line
from fitproof.numeric.line.quantities import order, slope_name
from fitproof.numeric.line.solve import profile_near
from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, Array, SingularError
from fitproof.numeric.problem.problem import Problem


@dataclass(frozen=True)
class Conditioning:
    """`parameters` and `chi_squared` are absolute errors; `covariance` is relative.

    `variances` are unscaled. `design` is the condition number of the weighted, scaled Jacobian, and
    `signal` the length of the weighted y: forming normal equations loses those factors once more.
    """

    parameters: Array
    chi_squared: float
    covariance: float
    variances: Array
    design: float
    signal: float


@dataclass(frozen=True)
class _Linearised:
    x: Array
    y: Array
    jacobian: Array
    slope: Array
    lam: Array
    v: Array
    # Of the parameters to each x and each y, with a row for each point; and their covariance.
    s_x: Array
    s_y: Array
    covariance: Array


def _of_line(problem: Problem, parameters: Mapping[str, Fraction]) -> _Linearised:
    line = make_line(problem, FLOAT64)
    at = profile_near(line, parameters[slope_name(problem)])
    unit_x, unit_y = (2.0**axis.exponent for axis in (line.frame.x, line.frame.y))
    a_x, a_y, b_x, b_y = at.sensitivities(at.a_b - float(line.frame.x.origin) / unit_x)
    units, turn = np.array([unit_y, unit_y / unit_x]), order(problem)
    s_x, s_y = (np.column_stack(pair) * units for pair in ((a_x, b_x), (a_y, b_y)))
    x = problem.x.floats
    return _Linearised(
        x,
        problem.y.floats,
        np.column_stack([np.ones(len(x)), x])[:, turn],
        np.full(len(x), at.b * units[1]),
        at.lam / unit_y,
        line.covariance.residual_covariance(at.b) * unit_y**2,
        s_x[:, turn] / unit_x,
        s_y[:, turn] / unit_y,
        line.covariance.sandwich(s_x, s_y)[turn, turn],
    )


def _of_curve(problem: Problem, theta: Array) -> _Linearised:
    from fitproof.numeric.curve import equations, feet, solve

    data = solve.float_data(problem)
    if (state := feet.settle(data, theta)) is None:
        raise SingularError
    at = equations.linearise(data, state)
    s_x, s_y = (-at.basis.change(np.linalg.solve(at.system, part.T)).T for part in at.mixed())
    slope = np.nan_to_num(at.slope(), posinf=0, neginf=0)
    covariance = at.basis.covariance(at.covariances()[0])
    _, v, lam, jacobian = at.in_y()
    return _Linearised(data.x, data.y, jacobian, slope, lam, v, s_x, s_y, covariance)


def _condition_of_correlation(v: Array) -> float:
    """The condition number of the residuals' correlations, without their zero eigenvalues."""
    if v.ndim == 1:
        return 1.0
    u = np.sqrt(np.where(np.diag(v) > 0, np.diag(v), 1))
    values = np.linalg.eigvalsh(v / np.outer(u, u))
    return float(values[-1] / values[values > 100 * EPS * values[-1]][0])


def _linearised(problem: Problem, parameters: Mapping[str, Fraction]) -> _Linearised:
    theta = np.array([float(parameters[name]) for name in problem.names])
    with np.errstate(all="ignore"):
        return _of_line(problem, parameters) if problem.line else _of_curve(problem, theta)


def sensitivities(problem: Problem, parameters: Mapping[str, Fraction]) -> tuple[Array, Array]:
    """Derivatives of the solution `parameters` in each x, and in each y; a row for each point."""
    at = _linearised(problem, parameters)
    return at.s_x, at.s_y


def conditioning(problem: Problem, parameters: Mapping[str, Fraction]) -> Conditioning:
    """The errors that rounding forces at the solution `parameters`."""
    theta = np.array([float(parameters[name]) for name in problem.names])
    at = _linearised(problem, parameters)
    lam, jacobian = np.abs(at.lam), np.abs(at.jacobian)
    terms = np.abs(at.y) + jacobian @ np.abs(theta) + np.abs(at.slope * at.x)
    pulled = np.abs(at.v) @ lam if at.v.ndim == 2 else at.v * lam
    errors = (terms + pulled) @ np.abs(at.s_y) + np.abs(at.x) @ np.abs(at.s_x) + np.abs(theta)
    errors += np.abs(at.covariance) @ (lam @ jacobian)
    variances = np.diag(at.v) if at.v.ndim == 2 else at.v
    u = np.sqrt(np.where(variances > 0, variances, variances.max()))
    weighted = at.jacobian / u[:, None]
    design = float(np.linalg.cond(weighted / np.linalg.norm(weighted, axis=0)))
    correlation = _condition_of_correlation(at.v)
    return Conditioning(
        parameters=EPS * errors,
        chi_squared=float(
            EPS * lam @ (2 * terms + pulled) + correlation * np.sum((EPS * terms / u) ** 2)
        ),
        covariance=EPS * (design + correlation),
        variances=np.diag(at.covariance),
        design=design,
        signal=float(np.linalg.norm(at.y / u)),
    )
