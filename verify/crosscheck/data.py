"""What the mpmath paths have in common: their own reading of a problem, and of its result."""

from collections.abc import Sequence

import mpmath
import numpy as np

from fitproof.numeric.numbers.arithmetic import Array, Number, Solver
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import Estimate, FitNumbers, Rows, is_tested
from fitproof.verify.crosscheck.blocks import Block
from fitproof.verify.crosscheck.decimals import decimals, zeros
from fitproof.verify.crosscheck.solving import solver
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP


class Inputs:
    """In decimals, and in the user's own coordinates. A block of U that is zero may be None."""

    xx: Block | None
    xy: Block | None

    def __init__(self, problem: Problem) -> None:
        m, self.is_dense = problem.points, problem.dense
        self.x, self.y = decimals(problem.x), decimals(problem.y)
        if whole := problem.cov or problem.factor:
            u = decimals(whole)
            if not problem.cov:
                u = np.array(list(map(Block(u).times, u)))
            self.xx, self.xy, self.yy = Block(u[:m, :m]), Block(u[:m, m:]), Block(u[m:, m:])
            return
        u_x = decimals(problem.u_x) if problem.u_x else zeros(m)
        u_y = decimals(problem.u_y) if problem.u_y else zeros(m) + int(not problem.u_y_of_fit)
        yy = u_y * u_y
        if rule := problem.weight_rule:
            base = self.x if "x" in rule else self.y
            yy = base * base if rule.endswith("^2") else base.copy()
        elif problem.weights:
            yy = 1 / decimals(problem.weights)
        self.xx = Block(u_x * u_x) if problem.u_x else None
        self.xy = Block(decimals(problem.cov_xy)) if problem.cov_xy else None
        self.yy = Block(decimals(problem.cov_y) if problem.cov_y else yy)
        if problem.r_xy:
            self.xy = Block(decimals(problem.r_xy) * u_x * u_y)
        if problem.cov_x:
            self.xx = Block(decimals(problem.cov_x))

    def variances(self) -> tuple[Array, Array]:
        return self.xx.diagonal if self.xx else zeros(len(self.x)), self.yy.diagonal

    def x_of_u(self, x: Array, y: Array) -> Array:
        """The upper half of U times the column (x, y)."""
        own = self.xx.times(x) if self.xx else zeros(len(x))
        return own + self.xy.times(y) if self.xy else own

    def y_of_u(self, x: Array, y: Array) -> Array:
        own = self.yy.times(y)
        return own + self.xy.times(x, transposed=True) if self.xy else own

    def times_u(self, x: Array, y: Array) -> tuple[Array, Array]:
        return self.x_of_u(x, y), self.y_of_u(x, y)

    def variance_along(self, p: Number, q: Number = None) -> Array:
        """Of p x + q y, for each point. Without q, it is 1."""
        v, cross = (self.yy.diagonal, p) if q is None else (self.yy.diagonal * q * q, p * q)
        if self.xx:
            v = v + self.xx.diagonal * (p * p)
        return v + self.xy.diagonal * (2 * cross) if self.xy else v

    def _covariance_along(self, p: Array, q: Array, form: str) -> Array:
        """Of p x + q y, from the blocks in that `form`."""
        v = getattr(self.yy, form) * q * q[:, None]
        if self.xx:
            v = v + getattr(self.xx, form) * p * p[:, None]
        if self.xy:
            cross = getattr(self.xy, form) * q * p[:, None]
            v = v + cross + cross.T
        return np.asarray(v)

    def _times_for_line(self, p: Number, w: Array) -> Array:
        """V w. One p for all points can wait until after the products, where w has few digits."""
        found = self.yy.times(w)
        if p and self.xx:
            found = found + self.xx.times(w) * (p * p)
        if p and self.xy:
            found = found + (self.xy.times(w) + self.xy.times(w, transposed=True)) * p
        return found

    def solver_along(self, p: Number, q: Number = None, offset: Number = 0) -> Solver:
        """For the covariance matrix of p x + q y; if that is full, with `offset` in every entry."""
        if not self.is_dense:
            v = self.variance_along(p, q)
            return lambda right: right / v
        in_x, in_y = zeros(len(self.x)) + p, zeros(len(self.x)) + (1 if q is None else q)

        def times_v(w: Array) -> Array:
            if q is None and not np.ndim(p):
                return np.asarray(self._times_for_line(p, w) + offset * w.sum())
            x, y = self.times_u(in_x * w, in_y * w)
            return np.asarray(in_x * x + in_y * y + offset * w.sum())

        def in_floats() -> Array:
            with np.errstate(all="ignore"):
                v = self._covariance_along(in_x.astype(float), in_y.astype(float), "floats")
                return v + float(offset)

        return solver(
            len(in_x),
            times_v,
            in_floats,
            lambda: self._covariance_along(in_x, in_y, "matrix") + offset,
        )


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
