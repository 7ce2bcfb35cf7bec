"""The equations of `Distance` for a graph y = f(x) and independent points, in float64.

The model is linear in theta. Each foot point is then one unknown X, and `Tangents` reduces to a
few numbers for each point. With f', f'', J = df/dtheta and J_x = df'/dtheta at X, and the point's
covariance (xx, xy, yy):

    r = y - f - f' (x - X)            its residual from the tangent
    c = xy - xx f'                    the covariance of x and r
    v = yy - xy f' - c f'             the variance of r, so that lam = r / v
    k = c / v,   sigma = xx - k c     x's regression on r, and the variance that this leaves

The foot is right if e = x - X - c lam is zero. With D = 1 - sigma lam f'', Newton's step for it is

    dX = (e + (k J + sigma lam J_x) dtheta) / D.

With q = lam / D, that leaves as half the Hessian the sum over the points of

    (1 / v - k^2 q f'') J J' - k q (J J_x' + J_x J') - sigma lam q J_x J_x'.
"""

import numpy as np
from scipy.linalg import lapack

from fitproof.numeric.curve.algebra import Basis
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.normal_equations import NormalEquations, State
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, SingularError
from fitproof.numeric.numbers.cached import cached


class Graph:
    """What every step shares. `basis` is that of a rough fit, and so nearly orthonormal."""

    def __init__(self, data: Data, basis: Basis) -> None:
        self.data, self.basis, u = data, basis, data.covariance
        self.kernel = data.curve.model.function("along", "numpy")
        self.xy = u.xy if data.problem.method == "GDR-paired" else None
        self.minus_xx = -u.xx
        self.determinant = u.xx * u.yy if self.xy is None else u.xx * u.yy - u.xy * u.xy
        # Of a move in x, which an exact one never makes.
        self.weights = np.reciprocal(u.xx + data.is_exact_x)
        # A product with the inverse is several times faster than a substitution.
        self.inverse = lapack.dtrtri(basis.r)[0].T

    def covariances(self, slope: Array) -> tuple[Array, Array]:
        """c and v."""
        c, yy = self.minus_xx * slope, self.data.covariance.yy
        if self.xy is not None:
            c, yy = c + self.xy, yy - self.xy * slope
        return c, yy - c * slope


class OnGraph(NormalEquations):
    """`state.foot` has only the X. `rows` holds J and then J_x, with a column for each point."""

    def __init__(self, graph: Graph, state: State) -> None:
        self.data = data = graph.data
        self.graph, self.state, self.basis, self.arithmetic = graph, state, graph.basis, FLOAT64
        theta, feet, _ = state
        f, self.f_x, self.f_xx, *derivatives = graph.kernel(*theta.tolist(), *data.curve.data, feet)
        self._plain = plain = np.empty((2 * len(theta), len(feet)))
        for row, values in enumerate(derivatives):
            plain[row] = values
        self.rows = graph.inverse @ plain.reshape(2, len(theta), -1)
        shift, (c, self.v) = data.x - feet, graph.covariances(self.f_x)
        self.r = data.y - f - self.f_x * shift
        self.w = w = np.reciprocal(self.v)
        self.lam = lam = self.r * w
        self.k, self.e, self.sigma_lam = c * w, shift - c * lam, graph.determinant * w * lam
        self.d = 1 - self.sigma_lam * self.f_xx
        self.q = lam / self.d
        self.k_q = self.k * self.q

    @cached
    def hessian(self) -> Array:
        j, j_x = self.rows[0], self.rows[1]
        own = (j * (self.w - self.k * self.k_q * self.f_xx)).dot(j.T)
        cross = (j * self.k_q).dot(j_x.T)
        return np.asarray(own - cross - cross.T - (j_x * (self.sigma_lam * self.q)).dot(j_x.T))

    def newton_step(self, matrix: Array) -> tuple[Array, Array, float]:
        """In `basis`, and in X; and the fall of chi-squared that the first promises.

        `matrix` is the Hessian, or near it. Raises SingularError unless it is positive definite.
        """
        pull = self.rows[0].dot(self.lam + self.k_q * self.f_xx * self.e)
        pull += self.rows[1].dot(self.q * self.e)
        _, step, failed = lapack.dposv(matrix, pull)
        if failed:
            raise SingularError
        rise = step @ self.rows
        move = (self.e + self.k * rise[0] + self.sigma_lam * rise[1]) / self.d
        return step, move, float(step.dot(pull))

    @cached
    def chi_squared(self) -> float:
        return float(self.lam.dot(self.r))

    @cached
    def information(self) -> Array:
        return np.asarray((self.rows[0] * self.w).dot(self.rows[0].T))

    @property
    def jacobian(self) -> Array:  # type: ignore[override]
        return np.asarray(self.rows[0].T)

    @property
    def plain_jacobian(self) -> Array:  # type: ignore[override]
        return self._plain[: len(self.state.theta)].T

    @property
    def triangle(self) -> Array:
        return np.asarray(lapack.dpotrf(self.information)[0].dot(self.basis.r))

    @cached
    def play(self) -> float:
        """How much the points could change the weighted Jacobian by sliding along the curve.

        With J orthonormal, and slides that cost no more than chi-squared in all, this is the
        largest sum of squared changes. Another valley needs some: see `verify.proof.lowest`.
        """
        j_x = self.rows[1]
        sizes = np.add.reduce(self.linearised.dot(j_x) * j_x)
        sizes *= self.w * self.data.covariance.xx
        return float(sizes.item(sizes.argmax()) * self.chi_squared)

    def has_lowest_feet(self) -> bool:
        return bool(self.d.item(self.d.argmin()) > 0 and self.v.item(self.v.argmin()) > 0)

    def is_minimum(self) -> bool:
        return self.has_lowest_feet() and not lapack.dpotrf(self.hessian)[1]

    def shifts(self) -> tuple[Array, Array]:
        in_x = self.k * self.r
        return in_x, self.r + self.f_x * in_x

    def _turning(self) -> Array:
        """How the gradient changes with the part of x that is independent of r."""
        return np.asarray(self.rows[0] * (self.k_q * self.f_xx) + self.rows[1] * self.q)

    def mixed(self) -> tuple[Array, Array]:
        turning = self._turning()
        in_y = turning * self.k - self.rows[0] * self.w
        return (-turning - in_y * self.f_x).T, in_y.T

    def scatter(self) -> Array:
        if self.data.problem.correlated:
            return super().scatter()
        turning, sigma = self._turning(), self.graph.determinant * self.w
        return np.asarray(self.information + (turning * sigma).dot(turning.T))
