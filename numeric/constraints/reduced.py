"""The normal equations under constraints, in any arithmetic.

A parameter on its bound is held there. Each exact point gives an equation c(theta) = F(x, y) = 0,
with the derivatives C. As many parameters, of the columns C_d, depend on the others:

    d theta = Z d phi - Y c,    Y = C_d^-1 in their rows,    Z = the other columns of I - Y C.

With g half the gradient of chi-squared, Lagrange's multipliers are nu = -Y' g. The equations are
Z' g = 0 and c = 0, and the derivative of Z' g is Z' (H + nu c''). So the Hessian, the information
and the covariances are those of phi, and a direction that is held has no uncertainty.
"""

from functools import partial

import numpy as np

from fitproof.numeric.curve.algebra import Basis, times
from fitproof.numeric.curve.normal_equations import InY, NormalEquations, State
from fitproof.numeric.numbers.arithmetic import EPS, Arithmetic, Array, SingularError, Solver
from fitproof.numeric.numbers.cached import cached


def dependent_columns(constraints: Array, jacobian: Array, free: list[int]) -> list[int]:
    """Those of `free` for which the constraints are best solved. Raises SingularError."""
    from scipy.linalg import qr

    sizes = np.abs(jacobian.astype(float)).max(axis=0)
    matrix = (constraints.astype(float) / np.where(sizes > 0, sizes, 1))[:, free]
    if len(free) < len(matrix) or not (np.isfinite(matrix).all() and matrix.any(axis=1).all()):
        raise SingularError
    upper, order = qr(matrix / np.abs(matrix).max(axis=1)[:, None], mode="r", pivoting=True)
    if constraints.dtype == float and np.abs(upper.diagonal()).min() < 64 * EPS:
        raise SingularError
    return [free[k] for k in order[: len(matrix)]]


class _Along(Basis):
    """Coordinates R phi in the directions `z`, which the constraints leave free."""

    def __init__(self, arithmetic: Arithmetic, z: Array, r: Array | None) -> None:
        self.r, self._z, self._times = r, z, partial(times, arithmetic)

    def derivatives(self, rows: Array) -> Array:
        return super().derivatives(self._times(self._z.T, rows.T).T)

    def change(self, step: Array) -> Array:
        return self._times(self._z, super().change(step))


class Constrained(NormalEquations):
    """`inner` are the equations in all parameters, with a nominal variance at each exact point.

    On the constraints that variance drops out. `multipliers` are g + C' nu: for a held parameter,
    half the rate at which chi-squared rises with it while the curve keeps to its exact points.
    """

    def __init__(self, inner: NormalEquations) -> None:
        self.inner, self.data, self.state = inner, inner.data, inner.state
        self.arithmetic, self.points, self.lam = inner.arithmetic, inner.points, inner.lam
        self.v, self.solve_v, self.plain_jacobian = inner.v, inner.solve_v, inner.plain_jacobian
        p, r = len(self.state.theta), inner.basis.r
        free = [j for j in range(p) if j not in self.data.held]
        identity = self.arithmetic.zeros((p, p)) + np.eye(p, dtype=int)
        z, self.multipliers = identity[:, free], inner.gradient if r is None else inner.gradient @ r
        # -Y c, C' nu and nu c''
        self._return = self._pull = self.arithmetic.zeros(p)
        self._bending = self.arithmetic.zeros((p, p))
        if self.data.problem.exact_rows:
            z = self._through_exact_points(identity, free)
        # `_map` takes these coordinates to those of `inner`.
        self._map, upper = (z, None) if r is None else np.linalg.qr(r @ z)
        self.basis = _Along(self.arithmetic, z, upper)
        self.gradient = self.times(self._map.T, inner.gradient)
        self.jacobian = self.times(inner.jacobian, self._map)
        self.hessian = self._reduced(inner.hessian + self._bending)

    def _through_exact_points(self, identity: Array, free: list[int]) -> Array:
        """Z; and sets what else follows from the constraints."""
        data, basis, points = self.data, self.inner.basis, self.data.exact_points(self.state.theta)
        derivatives = points.columns("jacobian")
        # Chosen once, since a proof compares the equations at a point with those on a box.
        data.dependent = data.dependent or dependent_columns(derivatives, self.plain_jacobian, free)
        y = self.times(identity[:, data.dependent], self.inverse(derivatives[:, data.dependent]))
        nu = -self.times(y.T, self.multipliers)
        self._return, self._pull = -self.times(y, points.column("value")), nu @ derivatives
        self._bending = basis.second_derivatives(points.weighted_hessian(nu))
        self.multipliers = self.multipliers + self._pull
        others = [j for j in free if j not in data.dependent]
        return np.asarray(identity[:, others] - self.times(y, derivatives[:, others]))

    def _reduced(self, matrix: Array) -> Array:
        return self.times(self._map.T, self.times(matrix, self._map))

    @cached
    def _system(self) -> Array:
        is_same = self.inner.system is self.inner.hessian
        return self.hessian if is_same else self._reduced(self.inner.system + self._bending)

    @property
    def system(self) -> Array:
        return self._system

    def correction(self, at: NormalEquations, solve_system: Solver | None = None) -> State:
        if not isinstance(at, Constrained):
            raise TypeError("a correction needs the same kind of equations")
        inner = self.inner
        back = at._return if inner.basis.r is None else inner.basis.r @ at._return
        # With this pull, the gradient of `at` reduces by any Z to what it does by its own.
        known = inner.basis.derivatives(at._pull) + (inner.system + self._bending) @ back

        steps = []

        def along(right: Array) -> Array:
            steps.append(self.solve_system(self.times(self._map.T, right - known)))
            return np.asarray(back + self.times(self._map, steps[0]))

        found = inner.correction(at.inner, along)
        # By way of the inner basis, rounding would move what the constraints hold still.
        return found._replace(theta=at._return + self.basis.change(steps[0]))

    def has_lowest_feet(self) -> bool:
        return self.inner.has_lowest_feet()

    def mixed(self) -> tuple[Array, Array]:
        in_x, in_y = self.inner.mixed()
        return self.times(in_x, self._map), self.times(in_y, self._map)

    def scatter(self) -> Array:
        return self._reduced(self.inner.scatter())

    def in_y(self) -> InY:
        return self.inner.in_y()

    def slope(self) -> Array:
        return self.inner.slope()

    def shifts(self) -> tuple[Array, Array]:
        return self.inner.shifts()

    def signal(self) -> Array:
        return self.inner.signal()

    def weighted_residuals(self) -> Array:
        residuals = self.inner.weighted_residuals()
        residuals[list(self.data.problem.exact_rows)] = 0
        return residuals
