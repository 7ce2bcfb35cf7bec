"""What the mpmath paths have in common: their own reading of a problem, and of its result."""

from collections.abc import Sequence

import mpmath
import numpy as np

from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import Estimate, FitNumbers, Rows, is_tested
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP


class Inputs:
    """In the user's own coordinates. One-dimensional blocks of U are diagonals."""

    def __init__(self, problem: Problem) -> None:
        m = problem.points
        self.has_xy = bool(problem.cov or problem.factor or problem.cov_xy or problem.r_xy)
        self.x, self.y = MP.array(problem.x), MP.array(problem.y)
        if whole := problem.cov or problem.factor:
            u = MP.array(whole) if problem.cov else MP.gram(MP.array(whole))
            self.xx, self.xy, self.yy = u[:m, :m], u[:m, m:], u[m:, m:]
            return
        u_x = MP.array(problem.u_x) if problem.u_x else MP.zeros(m)
        u_y = MP.array(problem.u_y) if problem.u_y else MP.zeros(m) + int(not problem.u_y_of_fit)
        self.xx, self.yy = u_x * u_x, u_y * u_y
        if rule := problem.weight_rule:
            base = self.x if "x" in rule else self.y
            self.yy = base * base if rule.endswith("^2") else base.copy()
        elif problem.weights:
            self.yy = 1 / MP.array(problem.weights)
        self.xy = MP.array(problem.cov_xy) if problem.cov_xy else MP.zeros(m)
        if problem.r_xy:
            self.xy = MP.array(problem.r_xy) * u_x * u_y
        if problem.dense:
            self.xx = MP.array(problem.cov_x) if problem.cov_x else np.diag(self.xx)
            self.yy = MP.array(problem.cov_y) if problem.cov_y else np.diag(self.yy)
            self.xy = MP.zeros((m, m))

    def variances(self) -> list[Array]:
        return [block if block.ndim == 1 else np.diag(block) for block in (self.xx, self.yy)]

    def times_u(self, x: Array, y: Array) -> tuple[Array, Array]:
        times = np.multiply if self.xx.ndim == 1 else np.matmul
        if not self.has_xy:
            return times(self.xx, x), times(self.yy, y)
        return times(self.xx, x) + times(self.xy, y), times(self.xy.T, x) + times(self.yy, y)


def scale_of(problem: Problem, chi_squared: Number) -> Number:
    if problem.scale == "known":
        return mpmath.mpf(1)
    spare = problem.points - len(problem.idle_rows) - (len(problem.names) - len(problem.on_bound))
    return chi_squared / (spare if problem.scale == "estimated" else spare - 2)


def result_numbers(
    problem: Problem, theta: Sequence[Number], chi_squared: Number, covariances: Sequence[Array]
) -> FitNumbers:
    """`covariances` are scaled already."""
    stated = covariances[problem.stated_index]
    return {
        "parameters": dict(zip(problem.names, theta, strict=True)),
        "uncertainties": {n: MP.sqrt(stated[j, j]) for j, n in enumerate(problem.names)},
        "covariance": covariances[0].tolist(),
        "covariance_propagated": covariances[1].tolist(),
        "covariance_hessian": covariances[2].tolist(),
        "chi_squared": chi_squared,
        "scale_factor": scale_of(problem, chi_squared),
        "chi_squared_test": {"quantile": MP.quantile(problem.dof) if is_tested(problem) else None},
        "other_minima": [],
    }


def _welch_satterthwaite(problem: Problem, of_fit: Number, of_reading: Number) -> Number:
    """GUM (G.2b), from two variances of which the reading's is known."""
    if problem.scale != "estimated":
        return None
    if not of_reading:
        return mpmath.mpf(problem.dof)
    if of_fit * mpmath.mpf(10) ** 100 <= of_reading:
        return None
    return (of_fit + of_reading) ** 2 / (of_fit**2 / problem.dof)


def propagated(
    problem: Problem,
    wanted: str,
    found: Sequence[tuple[Number, dict[str, Number], Number]],
    covariances: Sequence[Array],
    *,
    joint: bool,
) -> tuple[list[Estimate], Rows | None]:
    """GUM (13) for each value, its sensitivities (parameters first), and the reading's part."""
    p, stated = len(covariances[0]), covariances[problem.stated_index]
    rows = np.array([list(c.values())[:p] for _, c, _ in found])
    estimates = [
        {
            wanted: value,
            f"u_{wanted}": MP.sqrt(row @ stated @ row + own**2),
            f"u_{wanted}_propagated": MP.sqrt(row @ covariances[1] @ row + own**2),
            "sensitivities": c,
        }
        for row, (value, c, own) in zip(rows, found, strict=True)
    ]
    for estimate, row, (*_, own) in zip(estimates, rows, found, strict=True):
        if problem.coverage:
            estimate["dof"] = _welch_satterthwaite(problem, row @ stated @ row, own**2)
    if not joint:
        return estimates, None
    return estimates, (rows @ stated @ rows.T + np.diag([own**2 for *_, own in found])).tolist()
