"""The equations of the foot points at fixed parameters, linearised, in any arithmetic.

The foot points Z = (X, Y) minimise d' U^-1 d, with d = (x - X, y - Y), subject to F(X, Y) = 0 at
each point. With the normals n = (F_x, F_y) and one multiplier lam to a point, that gives

    d = U mu,    mu = n lam,    F(Z) = 0.

Neither U nor F_y is inverted, so a coordinate may be exact, and a tangent may be vertical.
A `Pair` holds a quantity's part for x, and its part for y.
"""

from collections.abc import Sequence

import numpy as np

from fitproof.numeric.curve.algebra import is_positive_definite, rows_times, solver, times
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.numbers.arithmetic import Array, SingularError
from fitproof.numeric.numbers.cached import cached

Pair = Sequence[Array]


def _dot(vector: Pair, other: Pair) -> Array:
    """Point by point. `other` may have columns."""
    return np.asarray(rows_times(vector[0], other[0]) + rows_times(vector[1], other[1]))


class Tangents:
    """`residuals` are those of the data from the tangents at `foot`, and `v` is their covariance.

    Without `lam`, the multipliers are those of the tangents. Raises SingularError.
    """

    def __init__(self, data: Data, theta: Array, foot: Array, lam: Array | None = None) -> None:
        self.data, self.foot, m = data, foot, len(data.x)
        # An exact coordinate is its own foot point, even if `foot` is a ball around it.
        x = np.where(data.is_exact_x, data.x, foot[:m])
        y = np.where(data.is_exact_y, data.y, foot[m:])
        self.points = points = data.curve.beside(theta, x, y)
        self.value = points.column("value")
        self.normal = data.slope(points), data.in_y(points, "slope_in_y")[:, 0]
        self.deviations = data.x - foot[:m], data.y - foot[m:]
        # The covariance of the data with the residuals.
        self.c = self._u_times(self.normal)
        self.v = _dot(self.normal, self.c)
        self.solve_v = solver(data.arithmetic, self.v)
        self.lam = self.solve_v(self.residuals) if lam is None else lam

    def _times(self, matrix: Array, right: Array) -> Array:
        return times(self.data.arithmetic, matrix, right)

    def _u_times(self, vector: Pair) -> Pair:
        """U times the matrix that has each point's vector as a column."""
        u = self.data.covariance
        return u.xx * vector[0] + u.xy * vector[1], u.xy.T * vector[0] + u.yy * vector[1]

    @cached
    def residuals(self) -> Array:
        return np.asarray(self.value + _dot(self.normal, self.deviations))

    @cached
    def _bends(self) -> Pair:
        in_x = self.data.in_x(self.points, "bend")
        in_y = self.data.in_y(self.points, "bend_in_y")
        in_y[self.data.is_exact_x, -1] = self.data.arithmetic.number(0)
        return rows_times(self.lam, in_x), rows_times(self.lam, in_y)

    @property
    def turning(self) -> Pair:
        """The change of mu with the parameters, at constant lam."""
        return self._bends[0][:, 1:], self._bends[1][:, 1:-1]

    def _bent(self, move: Pair) -> Pair:
        """The change of mu when the foot points move, at constant lam."""
        xx, xy, yy = self._bends[0][:, 0], self._bends[1][:, -1], self._bends[1][:, 0]
        return _dot((xx, xy), move), _dot((xy, yy), move)

    @property
    def _tangent(self) -> Pair:
        return self.normal[1], -self.normal[0]

    @cached
    def _along(self) -> tuple[Array, Array, Array]:
        """In steps of the tangent: the data's covariance, what is left of it once the residuals
        are known (sigma), and lam times the curve's bending (w).
        """
        t = self._tangent
        dual = [part / _dot(t, t) for part in t]
        whole, shared = _dot(dual, self._u_times(dual)), _dot(dual, self.c)
        return whole, whole - self._times(shared, self.solve_v(shared.T)), _dot(t, self._bent(t))

    def response(self, e: Pair, rho: Array, push: Pair) -> tuple[Pair, Array, Pair]:
        """dZ, dlam and nu from  dZ + c dlam + U nu = e,  V dlam + c' nu = rho.

        Here nu is `push` plus the change of mu with dZ. Eliminating dlam leaves one unknown to a
        point: how far it slides along its tangent.
        """
        t, (_, sigma, w), free = self._tangent, self._along, self.solve_v(rho)

        def slid(move: Pair, force: Array) -> Pair:
            distance = self._times(sigma, force)
            return [part - rows_times(t_k, distance) for part, t_k in zip(move, t, strict=True)]

        across = [part - self._times(c, free) for part, c in zip(e, self.c, strict=True)]
        move = slid(across, _dot(t, push))
        force = _dot(t, self._bent(move))
        if sigma.ndim == 1:
            force = rows_times(1 / (1 + sigma * w), force)
        else:
            identity = np.eye(len(w), dtype=int)
            force = self.data.arithmetic.solve(identity + rows_times(w, sigma), force)
        move = slid(move, force)
        nu = [own + pushed for own, pushed in zip(self._bent(move), push, strict=True)]
        shared = self._times(self.c[0].T, nu[0]) + self._times(self.c[1].T, nu[1])
        return move, free - self.solve_v(shared), nu

    def correction(self, at: "Tangents") -> tuple[Array, Array]:
        """Newton's step in Z and lam for the equations' values `at`, with this linearisation."""
        e = [d - at._times(c, at.lam) for d, c in zip(at.deviations, at.c, strict=True)]
        move, lam, _ = self.response(e, _dot(self.normal, e) + at.value, (e[0] * 0, e[1] * 0))
        return np.concatenate(move), lam

    def is_minimum(self) -> bool:
        """Among foot points close by: I + sigma w must have positive eigenvalues."""
        whole, sigma, w = self._along
        if sigma.ndim == 1:
            return bool(np.all(1 + sigma * w > 0))
        # That follows from I - s sigma s > 0, for any s with s^2 >= -w.
        floor = 1e-9 / (float(np.diag(whole).sum()) or 1)
        sizes = np.sqrt([1.001 * max(-float(one), 0) + floor for one in w])
        if not np.isfinite(sizes).all():
            raise SingularError
        s = self.data.arithmetic.zeros(len(sizes)) + sizes
        margin = np.eye(len(s), dtype=int) - rows_times(s, sigma * s)
        return bool(np.all(s * s + w >= 0)) and is_positive_definite(margin)
