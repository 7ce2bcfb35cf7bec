"""The iterations that bring the parameters near a minimum, in float64."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fitproof.numeric.curve.algebra import lengths
from fitproof.numeric.curve.objectives import Objective
from fitproof.numeric.numbers.arithmetic import EPS, Array

MAX_ITERATIONS = 2000
_MAX_HALVINGS = 60
# Above every usable residual, whose square is finite, so that MINPACK refuses the step.
_REFUSED = 1e200

# From the parameters to half the Hessian of chi-squared.
Hessian = Callable[[Array], Array | None]


class Iterate(NamedTuple):
    step: str
    theta: Array
    chi_squared: float


def cost(objective: Objective, theta: Array) -> float:
    found = objective(theta)
    return float(found[0] @ found[0]) if found else np.inf


def gauss_newton_step(residuals: Array, jacobian: Array) -> Array:
    scale = lengths(jacobian)
    return np.asarray(-np.linalg.lstsq(jacobian / scale, residuals, rcond=EPS)[0] / scale)


def with_linear_solved(
    objective: Objective, theta: Array, linear: Sequence[int]
) -> tuple[float, Array]:
    """Chi-squared and the parameters, once those at the indices `linear` are at their best."""
    theta, columns = theta.copy(), list(linear)
    if columns and (found := objective(theta)):
        theta[columns] += gauss_newton_step(found[0], found[1][:, columns])
    return cost(objective, theta), theta


def steepest_descent_step(gradient: Array, hessian: Array) -> Array:
    """Barieau and Dalton (85) to (88), from half the gradient and half the Hessian."""
    return np.asarray(-gradient * (gradient @ gradient) / (gradient @ hessian @ gradient))


def trust_region(objective: Objective, theta: Array, limit: int = MAX_ITERATIONS) -> list[Iterate]:
    """MINPACK's trust-region method. There are no iterates if `theta` has no objective."""
    from scipy.optimize import leastsq

    if not (found := objective(theta)):
        return []
    iterates: list[Iterate] = []
    last, refused = theta.tobytes(), np.full(len(found[0]), _REFUSED)

    def residuals(trial: Array) -> Array:
        nonlocal last, found
        if (key := trial.tobytes()) != last:
            last, found = key, objective(trial)
        return found[0] if found else refused

    def jacobian(accepted: Array) -> Array:
        values = residuals(accepted)
        if not found:
            raise FloatingPointError
        iterates.append(Iterate("trust region", accepted.copy(), float(values @ values)))
        return found[1].T

    try:
        # With MINPACK's own first radius, 100 times this, a step can land on a far plateau.
        end, _, report, *_ = leastsq(
            residuals,
            theta,
            Dfun=jacobian,
            col_deriv=True,
            full_output=True,
            factor=1,
            ftol=1e-13,
            xtol=1e-13,
            maxfev=limit,
        )
    except FloatingPointError:
        # It overflowed on the way; the iterates so far still stand.
        return iterates
    if (chi_squared := float(report["fvec"] @ report["fvec"])) < iterates[-1].chi_squared:
        iterates.append(Iterate("trust region", end, chi_squared))
    # SciPy asks for the first Jacobian twice.
    return iterates[1:] if iterates[1:] and (iterates[1].theta == theta).all() else iterates


def _halved(objective: Objective, at: Iterate, step: Array, kind: str) -> Iterate | None:
    for _ in range(_MAX_HALVINGS):
        if (chi_squared := cost(objective, at.theta + step)) < at.chi_squared:
            return Iterate(kind, at.theta + step, chi_squared)
        step = step / 2
    return None


def _newton(objective: Objective, at: Iterate, gradient: Array, hessian: Array) -> Iterate | None:
    """The report's scheme: Newton-Raphson where it lowers the sum, else steepest descent."""
    scale = np.sqrt(lengths(np.diag(hessian)[None]))
    step = (
        -np.linalg.lstsq(hessian / np.outer(scale, scale), gradient / scale, rcond=EPS)[0] / scale
    )
    if (chi_squared := cost(objective, at.theta + step)) < at.chi_squared:
        return Iterate("Newton-Raphson", at.theta + step, chi_squared)
    step = steepest_descent_step(gradient, hessian)
    # Where (85) is negative, the report tries positive steps instead.
    return _halved(objective, at, step if step @ gradient < 0 else -step, "steepest descent")


def classical(objective: Objective, theta: Array, solver: str, hessian: Hessian) -> list[Iterate]:
    """Runs one of the named solvers until it can lower chi-squared no further."""
    iterates, damping = [Iterate("start", theta, cost(objective, theta))], 1e-3
    scale = np.zeros(len(theta))
    while len(iterates) <= MAX_ITERATIONS and (found := objective(iterates[-1].theta)):
        (residuals, jacobian), at = found, iterates[-1]
        full = gauss_newton_step(residuals, jacobian)
        if np.sum((jacobian @ full) ** 2) <= 16 * EPS * at.chi_squared:
            break
        following = None
        if solver == "newton":
            # Where a parameter has no effect yet, there is no Hessian, but the others can move.
            matrix = hessian(at.theta)
            following = (
                _halved(objective, at, full, "Gauss-Newton")
                if matrix is None
                else _newton(objective, at, residuals @ jacobian, matrix)
            )
        elif solver == "gauss-newton":
            following = _halved(objective, at, full, "Gauss-Newton")
        else:
            scale = np.maximum(scale, lengths(jacobian))
            while following is None and damping < 1 / EPS:
                damped = np.vstack([jacobian, np.diag(np.sqrt(damping) * scale)])
                trial = at.theta + gauss_newton_step(np.append(residuals, 0 * scale), damped)
                if (chi_squared := cost(objective, trial)) < at.chi_squared:
                    following = Iterate("Levenberg-Marquardt", trial, chi_squared)
                damping = max(damping / 3, EPS**2) if following else damping * 4
        if following is None:
            break
        iterates.append(following)
    return iterates
