"""The covariance of the data as an operator, and the weighting that it gives at a slope.

With V the covariance of the residuals, eliminating the intercept from r' V^-1 r leaves the system

    V lam + a 1 = z,   1' lam = 0.

It is solved in differences from the most precise point. That needs no inverse of V itself, so a
point may be exact, and a large offset shared by all points costs no digits in the solve.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fitproof.numeric.numbers.arithmetic import (
    FLOAT64,
    Arithmetic,
    Array,
    Number,
    SingularError,
    Solver,
)
from fitproof.numeric.numbers.cached import cached


class Weighting:
    """`project` takes z to lam; `weights @ z` is a, the weighted mean, of `level_variance`."""

    def __init__(self, project: Solver, weights: Array, level_variance: Number) -> None:
        self._project, self._weights, self.level_variance = project, weights, level_variance

    @property
    def weights(self) -> Array:
        return self._weights

    def project(self, z: Array) -> Array:
        return self._project(z)

    def split(self, z: Array) -> tuple[Number, Array, Array]:
        """a, z - a and lam."""
        mean = self._weights @ z
        return mean, z - mean, self._project(z)


@dataclass(frozen=True)
class Paired:
    """Independent points: the diagonals of U_x, U_xy and U_y. Everything is O(m)."""

    arithmetic: Arithmetic
    xx: Array
    xy: Array
    yy: Array

    def dots(self, mu: Array, *others: Array) -> Iterator[Number]:
        """The sum over the points of `mu` times each of the others."""
        return map(mu.dot, others)

    def x_products(self, lam: Array) -> tuple[Array, ...]:
        """U_x, U_xy and U_yx, each times `lam`."""
        cross = self.xy * lam
        return self.xx * lam, cross, cross

    def y_product(self, lam: Array) -> Array:
        return np.asarray(self.yy * lam)

    def products(self, lam: Array) -> tuple[Array, ...]:
        """U_x, U_xy, U_yx and U_y, each times `lam`."""
        return *self.x_products(lam), self.y_product(lam)

    def sums(self, mu: Array, x_products: Sequence[Array], *others: Array) -> tuple[Number, ...]:
        """`dots` with the three products, and then with the others."""
        return tuple(self.dots(mu, *x_products, *others))

    def heights(self, b: Number, x: Array, y: Array) -> Any:
        """The residuals if the intercept is zero."""
        return self.arithmetic.kernels.residual(0, b, x, y)

    def e_b(self, b: Number, x: Array, x_products: Sequence[Array]) -> Any:
        """The derivative of r - V lam in the slope."""
        return self.arithmetic.kernels.hessian(0, b, x, 0, 0, *x_products, 0)[1]

    def sandwich(self, x: Array, y: Array) -> Array:
        """S' U S, where S has the rows `x` and then the rows `y`."""
        upper, lower = [], []
        for s_x, s_y in zip(x.T, y.T, strict=True):
            p_xx, _, p_yx = self.x_products(s_x)
            upper.append(p_xx + self.x_products(s_y)[1])
            lower.append(p_yx + self.y_product(s_y))
        product = self.arithmetic.product
        return np.asarray(
            product(x.T, np.column_stack(upper)) + product(y.T, np.column_stack(lower))
        )

    def variances(self) -> tuple[Array, Array]:
        return self.xx, self.yy

    def exchanged(self) -> Self:
        return replace(self, xx=self.yy, xy=self.xy.T, yy=self.xx)

    def residual_covariance(self, b: Number) -> Any:
        return self.arithmetic.kernels.variance(b, self.xx, self.xy, self.xy.T, self.yy)

    def weighting(self, b: Number) -> Weighting:
        v = self.residual_covariance(b)
        k = int(np.argmin(v))
        v_k = self.arithmetic.nonnegative(v[k])
        v[k] = self.arithmetic.number(1)
        if not np.all(v > 0):
            raise SingularError
        w = 1 / v
        w[k] = self.arithmetic.number(0)
        share = 1 / (1 + v_k * w.sum())
        weights = w * (v_k * share)
        weights[k] = share

        def project(z: Array) -> Array:
            difference = z - z[k]
            lam: Array = w * (difference - weights @ difference)
            lam[k] = -lam.sum()
            return lam

        return Weighting(project, weights, v_k * share)


@dataclass(frozen=True)
class Dense(Paired):
    """Any covariance: the three m by m blocks."""

    @cached
    def _multipliers(self) -> tuple[Solver, ...]:
        """By U_x, U_xy, U_yx and U_y."""
        xx, xy, yy = map(self.arithmetic.multipliers, (self.xx, self.xy, self.yy))
        return xx[0], *xy, yy[0]

    def x_products(self, lam: Array) -> tuple[Array, ...]:
        return tuple(times(lam) for times in self._multipliers[:3])

    def y_product(self, lam: Array) -> Array:
        return self._multipliers[3](lam)

    def variances(self) -> tuple[Array, Array]:
        return np.diag(self.xx), np.diag(self.yy)

    @cached
    def _cross(self) -> Array:
        """U_xy + U_yx, which is slow to form and the same at every slope."""
        return np.asarray(self.xy + self.xy.T)

    def residual_covariance(self, b: Number) -> Any:
        return self.arithmetic.kernels.variance(b, self.xx, self._cross, 0, self.yy)

    def _differences(self, b: Number) -> tuple[int, Array, Solver]:
        """The most precise point, its column of V, and a solver for differences from it."""
        v = self.residual_covariance(b)
        k = int(np.argmin(np.diag(v)))
        column = np.delete(v[k], k)
        others = np.delete(np.delete(v, k, 0), k, 1)
        size = others.diagonal().copy()
        others -= column[:, None]
        others -= column - v[k, k]
        return k, v[k].copy(), self.arithmetic.solver(others, size)

    def weighting(self, b: Number) -> Weighting:
        k, column, solve = self._differences(b)

        def project(z: Array) -> Array:
            lam = solve(np.delete(z, k) - z[k])
            return np.concatenate([lam[:k], [-lam.sum()], lam[k:]])

        weights = -project(column)
        weights[k] += 1
        return Weighting(project, weights, self.arithmetic.nonnegative(weights @ column))


@dataclass(frozen=True)
class Factored(Dense):
    """U = B B' in float64. As in ISO/TS 28037 Annex C, the solves use QR on B and never on U."""

    bx: Array
    by: Array

    def x_products(self, lam: Array) -> tuple[Array, ...]:
        x, y = lam @ self.bx, lam @ self.by
        return self.bx @ x, self.bx @ y, self.by @ x

    def y_product(self, lam: Array) -> Array:
        return np.asarray(self.by @ (lam @ self.by))

    def exchanged(self) -> Self:
        return replace(super().exchanged(), bx=self.by, by=self.bx)

    def _differences(self, b: Number) -> tuple[int, Array, Solver]:
        n_x, n_y = self.arithmetic.kernels.normal(b)
        rows = n_x * self.bx + n_y * self.by
        v = np.sum(rows * rows, axis=1)
        k = int(np.argmin(v))
        solve = FLOAT64.gram_solver(np.delete(rows, k, 0) - rows[k], np.delete(v, k))
        return k, rows @ rows[k], solve
