"""Finishes an iteration with Newton's method, and decides whether it ended at a true minimum."""

import math

import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.derive.text.branches import has_joins
from fitproof.numeric.curve.algebra import condition_number, lengths, whitener
from fitproof.numeric.curve.centring import as_the_user_has_them, origin_of_x
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.equations import NormalEquations, linearise
from fitproof.numeric.curve.feet import on_feet, settle
from fitproof.numeric.curve.iterations import Iterate
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.numbers.arithmetic import EPS, Array, SingularError
from fitproof.numeric.problem.problem import ESTIMATORS
from fitproof.numeric.problem.slips import likely_slip, missing_column

_MAX_POLISH = 30
# A scaled Jacobian beyond this condition number has lost its rank to rounding.
_FLAT = 0.01 / EPS
# Below this one, it has full rank by a margin that rounding cannot cross.
_FULL_RANK = _FLAT / 1000


class SaddleError(ConvergenceError):
    """`escape` is a point from which chi-squared falls, if one is known."""

    def __init__(self, message: str, escape: Array | None) -> None:
        super().__init__(message)
        self.escape = escape


def where(data: Data, theta: Array) -> str:
    """In the user's parameters."""
    values = as_the_user_has_them(data.problem, theta)
    return ", ".join(f"{n} = {v:.6g}" for n, v in zip(data.problem.names, values, strict=True))


def _centring(data: Data) -> str:
    """Advice for x that lie far from zero, beside their spread."""
    middle, spread = np.median(data.x), np.ptp(data.x)
    if not (data.curve.model.uses_x and 0 < 10 * spread < abs(middle)):
        return ""
    shifted = f"x {'-' if middle > 0 else '+'} {abs(middle):.15g}"
    return (
        f" The x are far from zero, which alone can cause this in float64: write ({shifted}) for x"
        + (", or use certify." if data.problem.is_quadratic else ".")
    )


def _slip(data: Data) -> str:
    return f"{slip} " if (slip := likely_slip(data.problem)) else ""


def missing_derivative(data: Data, theta: Array) -> ConvergenceError | None:
    """For a point of uncertain x at which the model has a value, but is not smooth in x."""
    if data.problem.exact_x:
        return None
    points = data.curve.at(theta, data.x, data.guess)
    if data.has_feet:
        points = data.curve.beside(theta, data.x, data.y)
    defined = np.isfinite(np.column_stack([points.column("value"), points.columns("jacobian")]))
    smooth = np.isfinite(np.column_stack([data.slope(points), data.in_x(points, "bend")]))
    if not defined.all() or not (rows := np.flatnonzero(~smooth.all(axis=1))).size:
        return None
    return ConvergenceError(
        f"the model gives no finite first or second derivative in x in row {rows[0] + 1} "
        f"(x = {data.x[rows[0]] + origin_of_x(data.problem):g}, with {where(data, theta)}), "
        "and an uncertain x needs both. "
        "Set that row's u_x to 0 if its x is exact, or leave the row out."
    )


def _corner(data: Data, theta: Array) -> ConvergenceError | None:
    if not (data.has_feet and (feet := on_feet(data, theta)) and feet.corners.size):
        return None
    row = feet.corners[0]
    x = round(feet.state.foot[row] + origin_of_x(data.problem), 9)
    return ConvergenceError(
        f"with {where(data, theta)}, the point of the curve nearest to row {row + 1} is an end or "
        f"a corner (x = {x:g}), where the curve has no tangent. Set "
        "that row's u_x to 0 if its x is exact, or leave the row out."
    )


def _on_join(data: Data, theta: Array) -> ConvergenceError | None:
    """For a fitted break point that has come to rest on a point of the data."""
    model = data.curve.model
    if data.has_feet or not has_joins(model.equation, model.parameters):
        return None
    for j, step in enumerate(np.diag(1e-6 * np.abs(theta) + 1e-12)):
        sides = (data.curve.at(theta + move, data.x, data.guess) for move in (step, -step))
        is_crossed = (np.prod([side.columns("switches") for side in sides], axis=0) < 0).any(axis=1)
        if is_crossed.any() and not is_crossed.all():
            row, name = int(np.argmax(is_crossed)), data.problem.names[j]
            return ConvergenceError(
                f"the iteration stopped at {where(data, theta)}, where a join of the model lies "
                f"on row {row + 1}. Chi-squared is not smooth there, and gives no uncertainties. "
                f"Hold the join with --fix {name}={theta[j]:.6g}, or give other start values."
            )
    return None


def no_convergence(data: Data, theta: Array) -> ConvergenceError:
    return (
        missing_derivative(data, theta)
        or _corner(data, theta)
        or _on_join(data, theta)
        or ConvergenceError(
            f"no convergence: the iteration stopped at {where(data, theta)}, which is no minimum. "
            f"{_slip(data)}"
            f"Give better start values, or fix a parameter that runs away.{_centring(data)}"
        )
    )


def _saddle(data: Data, theta: Array, escape: Array | None) -> SaddleError:
    return SaddleError(
        f"the iteration ended at a saddle, not a minimum: {where(data, theta)}. {_slip(data)}"
        "Start from other values, and not from zeros or from equal terms.",
        escape,
    )


def _refuse_flat(data: Data, objective: Objective, theta: Array) -> None:
    if not (found := objective(theta)):
        raise no_convergence(data, theta)
    residuals, jacobian = found
    if condition_number(jacobian) < _FULL_RANK:
        return
    left, values, directions = np.linalg.svd(jacobian / lengths(jacobian), full_matrices=False)
    flat = directions[values * _FLAT <= values[0]]
    if not flat.size:
        return
    # An iteration that is still on a slope has not shown the minimum to be flat.
    gain = np.linalg.norm(left[:, values * _FLAT > values[0]].T @ residuals)
    rounding = EPS * np.linalg.norm(np.abs(jacobian) @ np.abs(theta))
    if not data.curve.model.is_linear and gain > 0.01 * np.linalg.norm(residuals) + 1e6 * rounding:
        raise no_convergence(data, theta)
    # Where the Jacobian is blind, second-order terms may still lower chi-squared.
    for direction in (*flat, flat.sum(axis=0), flat[0] - flat[-1]) * (
        not data.curve.model.is_linear
    ):
        step = direction / lengths(jacobian)
        step *= 1e-3 / (np.abs(step / np.where(theta == 0, 1, theta)).max() or 1)
        costs = [
            moved[0] @ moved[0] for sign in (1, -1) if (moved := objective(theta + sign * step))
        ]
        if len(costs) == 2 and max(costs) < residuals @ residuals * (1 - 1e-11):
            raise _saddle(data, theta, theta + 100 * step)
    names = [
        n
        for n, share in zip(data.problem.names, np.linalg.norm(flat, axis=0), strict=True)
        if share > 1e-5
    ]
    listed = (
        f"{', '.join(names[:-1])} and {names[-1]} cannot be told apart"
        if names[1:]
        else f"{names[0]} has no effect"
    )
    if slip := likely_slip(data.problem, names):
        raise ConvergenceError(f"the model seems to have a slip: {listed}. {slip}")
    place = "" if data.curve.model.is_linear else f" at {where(data, theta)}"
    raise ConvergenceError(
        f"chi-squared has a flat direction{place}, to within float64 rounding: with these data, "
        f"{listed}. Fix or remove a parameter, or add points that separate them.{_centring(data)}"
        f"{missing_column(data.problem, names)}"
    )


def rounding_of_residuals(at: NormalEquations) -> float:
    """The size of the residuals' rounding, in their uncertainties. J theta gauges the terms."""
    size = np.abs(at.signal()) + np.abs(at.plain_jacobian) @ np.abs(at.state.theta)
    variances = at.v if at.v.ndim == 1 else 1 / np.diag(at.solve_v(np.eye(len(size))))
    size /= np.sqrt(variances)
    return EPS * math.sqrt(size.dot(size))


def polish(data: Data, theta: Array, iterates: list[Iterate]) -> NormalEquations | None:
    """Newton's method on the exact equations, for as long as it lowers the gradient."""
    if (state := settle(data, theta)) is None:
        return None
    at = linearise(data, state)
    for count in range(_MAX_POLISH):
        try:
            state = at.state.plus(step := at.correction(at))
            if not state.foot.size and (abs(step.theta) <= 4 * EPS * abs(state.theta)).all():
                break
            following = linearise(data, state)
        except SingularError:
            break
        lower = np.linalg.norm(following.gradient) < np.linalg.norm(at.gradient)
        # The first step also finishes the foot points, which the gradient does not show.
        if not (
            lower or (not count and at.state.foot.size and np.isfinite(following.gradient).all())
        ):
            break
        at = following
        iterates.append(Iterate("Newton polish", at.state.theta, float(at.chi_squared)))
    return at


def _runs_away(objective: Objective, at: NormalEquations) -> bool:
    """Whether a Gauss-Newton step would still enlarge a parameter, and change the Jacobian much.

    Where chi-squared falls for ever, as for a peak that narrows onto one point, the gradient
    becomes as small as at a minimum. The step does not.
    """
    theta = at.state.theta
    following = theta - at.basis.change(at.gradient)
    if not (np.abs(following) > 1.001 * np.abs(theta)).any():
        return False
    # In a worse-conditioned problem, such a step may be no more than rounding.
    if at.condition_number > 1e10:
        return False
    if not ((here := objective(theta)) and (there := objective(following))):
        return False
    before, after = (at.basis.derivatives(found[1]) for found in (here, there))
    return bool(np.linalg.norm(after - before) > 0.3 * np.linalg.norm(before))


def finish(
    data: Data, objective: Objective, theta: Array, iterates: list[Iterate]
) -> NormalEquations:
    """The minimum at `theta`. Raises ConvergenceError, which says what is there instead."""
    _refuse_flat(data, objective, theta)
    if corner := _corner(data, theta):
        raise corner
    try:
        at = polish(data, theta, iterates)
        if at is None or not np.isfinite(at.hessian).all():
            raise no_convergence(data, theta)
        noise, size = rounding_of_residuals(at), np.linalg.norm(whitener(at.v)(at.signal()))
        # Parameters that have run far enough leave the model no digits, and any gradient passes.
        is_noise = (
            noise > 1e-4 * (size + np.sqrt(at.chi_squared)) and not data.curve.model.is_linear
        )
        if (
            is_noise
            or not np.linalg.norm(at.gradient) <= 1e-7 * np.sqrt(at.chi_squared) + 100 * noise
        ):
            raise no_convergence(data, theta)
        theta = at.state.theta
        # For least squares, R has the singular values of the objective's Jacobian.
        if data.problem.estimator != ESTIMATORS[0] or not at.condition_number < _FULL_RANK:
            _refuse_flat(data, objective, theta)
        if at.is_minimum():
            if not data.curve.model.is_linear and _runs_away(objective, at):
                raise no_convergence(data, theta)
            return at
    except SingularError:
        raise no_convergence(data, theta) from None
    values, vectors = np.linalg.eigh(at.hessian)
    step = at.basis.change(vectors[:, 0]) * np.sqrt(at.chi_squared / (1 - min(values[0], 0))) / 4
    raise _saddle(data, theta, theta + step if values[0] < 0 else None)
