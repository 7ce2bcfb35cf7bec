"""The lowest minimum of a model that is linear in its coefficients, with uncertain x.

Take any other coefficients and feet whose chi-squared is no higher. They differ from the solution's
by beta and by D = (dX, dY), and each foot is within u_x sqrt(chi^2) of its observed x. With the
solution's multipliers lam, its curve f, and the shapes phi, the difference in chi-squared is

    N^2 - sum of lam f'' dX^2 - 2 sum of lam (phi' beta) dX,    where N^2 = D' U^-1 D,

and each derivative is taken somewhere in that point's range. The second term is at most a N^2, and
the third at most 2 N |P beta|, where P has the rows lam u_x phi'. The feet cannot stay while the
curve moves: N^2 >= sum of (w phi(X) beta)^2, with 1/w^2 the largest variance of a residual. Moving
X from x by d u_x changes a term by at most d B |beta|, and the sum of d^2 is at most chi^2. By
Lagrange's multiplier, for any nu > 0,

    N^2 >= beta' M beta,    M = sum of w^2 phi(x) phi(x)' nu / (nu + B^2) - nu chi^2.

So if (1 - a)^2 M - 4 P'P is positive definite, the difference is above zero unless nothing has
changed. Correlated points are taken as independent ones with k times the variance.

For x = g(y), x and y change places.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from fitproof.derive.lowest.separation import Separation
from fitproof.derive.lowest.shapes import coefficients, derivatives
from fitproof.numeric.curve.algebra import is_positive_definite
from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.equations import State
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.proof.curve.nearest_feet import root_above, size_above
from fitproof.verify.proof.lowest.expansion import ZERO

# The weights are tried with the largest cut down to each of these multiples of their median.
_CAPS = (1e6, 30, 3, 1)
# The values of nu chi^2 that are tried. The best is 1/4 or less.
_MULTIPLIERS = np.array([0.2, 0.1, 0.03])

_tighter = np.frompyfunc(lambda p, q: q if q.is_finite() and q.rad() < p.rad() else p, 2, 1)


def _is_finite(balls: Array) -> Array:
    return np.asarray(np.frompyfunc(arb.is_finite, 1, 1)(balls), dtype=bool)


class Shapes(NamedTuple):
    """By order, point and shape: the derivatives at each observed x, and `over` x + `step`.

    The last shape is the offset.
    """

    at_x: Array
    over: Array
    step: Array

    def times(self, change: Array) -> Sequence[Array]:
        """Each order over the ranges, times `change`. The mean value theorem keeps what cancels
        between the shapes from widening the balls.
        """
        found = [BALLS.product(self.over[-1], change)]
        for middle, whole in zip(self.at_x[-2::-1], self.over[-2::-1], strict=True):
            direct = BALLS.product(whole, change)
            centred = BALLS.product(middle, change) + found[0] * self.step[:, None]
            is_continuous = _is_finite(whole).all(axis=1, keepdims=True)
            found.insert(0, np.where(is_continuous, _tighter(direct, centred), direct))
        return found


def _shapes(form: Separation, x: Array, step: Array, others: Sequence[Array]) -> Shapes:
    def table(place: Array) -> Array:
        outputs = [BALLS.zeros(len(x)) + one for one in derivatives(form)(place, *others)]
        found = np.array(outputs).reshape(-1, len(form.terms) + 1, len(x)).transpose(0, 2, 1)
        found[1:, [value == 0 for value in step]] = ZERO
        return found

    return Shapes(table(x), table(x + step), step)


def _spread(data: Data) -> Any:
    """A k for which U <= k times its own diagonal, by Gershgorin's theorem."""
    u = data.covariance
    whole = np.block([[u.xx, u.xy], [u.xy.T, u.yy]])
    rows = np.flatnonzero([not value.is_zero() for value in np.diag(whole)])
    root = np.array([value.sqrt() for value in np.diag(whole)[rows]])
    sums = size_above(whole[np.ix_(rows, rows)] / root / root[:, None]).sum(axis=1)
    return max(size_above(sums)) if sums.sum().is_finite() else arb("inf")


def is_lowest(data: Data, solution: State, chi_squared: Any, form: Separation) -> bool:
    """True proves that no other coefficients or feet give a chi-squared that is as low.

    `solution` has balls for that of `Tangents`, and `form` no nonlinear parameters.
    """
    in_x = form.variables[0].name == "x"
    var_x, cov, var_y = data.own_covariance[:: 1 if in_x else -1]
    feet = data.curve.beside(solution.theta, *solution.foot.reshape(2, -1))
    lam = solution.lam * feet.column("slope_in_y" if in_x else "slope")
    k, cov = (arb(1), cov) if data.is_independent else (_spread(data), 0 * cov)
    u, most = root_above(var_x), chi_squared.abs_upper()
    others = [BALLS.array(data.problem.columns[one.name]) for one in form.variables[1:]]
    shapes = _shapes(form, data.x if in_x else data.y, u * most.sqrt() * arb(0, 1), others)

    alpha = coefficients(form, data.curve.model.parameters)(*solution.theta)
    curve = shapes.times(np.array([[ZERO + one] for one in (*alpha, 1)]))
    slope, bend = curve[1][:, 0], lam * curve[2][:, 0] * u * u
    if not all(_is_finite(part).all() for part in (shapes.over[:3], slope, bend)):
        return False
    a = k * max(ZERO, *(value.upper() for value in bend))
    # The variance of dY - s dX is convex in the secant's slope s, so it is largest at an end.
    ends = np.array([(s.lower(), s.upper()) for s in slope]).T
    variances = size_above(var_y - 2 * cov * ends + var_x * ends * ends).max(axis=0)
    weights = 1 / np.sqrt(variances.astype(float) + 1e-300)

    for cap in _CAPS:
        w = np.minimum(weights, cap * np.median(weights))[:, None] * (1 - 1e-9)
        try:
            r = np.linalg.qr(shapes.at_x[0, :, :-1].astype(float) * w, "r")
            # beta is taken in coordinates that make the weighted shapes orthonormal.
            change = np.vstack([np.linalg.inv(r), np.zeros(len(r))]) + ZERO
        except np.linalg.LinAlgError:
            continue
        values, slopes = BALLS.product(shapes.at_x[0], change) * w, shapes.times(change)[1]
        if not (_is_finite(slopes).all() and np.all(variances * w[:, 0] * w[:, 0] <= 1)):
            continue
        steepness = (size_above(slopes * u[:, None] * w) ** 2).sum(axis=1)
        pull = slopes * (2 * k * lam * u)[:, None]
        for nu in _MULTIPLIERS / float(k * most + 1):
            kept = BALLS.product(values.T * (nu / (nu + steepness)), values)
            moved = kept - np.eye(len(r), dtype=int) * (k * most * nu)
            if a < 1 and is_positive_definite(
                moved * ((1 - a) * (1 - a)) - BALLS.product(pull.T, pull)
            ):
                return True
    return False
