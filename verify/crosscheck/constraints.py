"""Chi-squared under constraints, for the mpmath path: as a function of the free parameters alone.

The held ones are put in, and the exact points are solved for as many others, at every evaluation.
So there is no multiplier here, and the constraints' curvature comes from the differences.
"""

import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.constraints.reduced import dependent_columns
from fitproof.numeric.curve.inverse import picked
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.problem.bounds import LOWER
from fitproof.verify.crosscheck.decimals import to_decimal, to_mpf
from fitproof.verify.crosscheck.model import is_settled, moved, partial, spacing
from fitproof.verify.crosscheck.sums import Sum, heights_of
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP

_MAX_STEPS = 60


class Restricted:
    """Has the methods of a `Sum`, in the parameters phi that are `free`. `whole` gives them all."""

    def __init__(self, chi: Sum, theta: Array) -> None:
        self.chi, self.problem = chi, chi.problem
        problem, rows = chi.problem, np.array(chi.problem.exact_rows, dtype=int)
        self._held = {problem.names.index(n): MP.array(end)[0] for n, end in problem.held.items()}
        self._theta = np.array([self._held.get(j, value) for j, value in enumerate(theta)])
        self.free, self._dependent = [j for j in range(len(theta)) if j not in self._held], []
        if rows.size:
            self._x, self._y = to_mpf(chi.x[rows]), to_mpf(chi.y[rows])
            self._f = heights_of(problem, picked(problem.columns, rows), self._x, self._y)
            derivatives = self._derivatives(self._theta, list(range(len(theta))))
            self._dependent = dependent_columns(
                derivatives, chi.linearised(self._theta)[0], self.free
            )
            self.free = [j for j in self.free if j not in self._dependent]
        self.start = self._theta[self.free]

    def _misses(self, theta: Array) -> Array:
        return self._f.equation(theta, self._x, self._y)

    def _derivatives(self, theta: Array, columns: list[int]) -> Array:
        return np.column_stack([partial(self._misses, theta, j) for j in columns])

    def _through_exact_points(self, theta: Array) -> Array:
        """By Newton's method, with the derivatives of its first step for as long as they serve."""
        if not (columns := self._dependent):
            return theta
        for count in range(_MAX_STEPS):
            if count % 8 == 0:
                inverse = MP.solve(
                    self._derivatives(theta, columns), np.eye(len(columns), dtype=int)
                )
            step = inverse @ self._misses(theta)
            theta[columns] -= step
            if is_settled(step, np.full(len(step), abs(theta).max()), 5):
                return theta
        raise ConvergenceError("the mpmath path found no curve through the exact points")

    def whole(self, phi: Array) -> Array:
        theta = self._theta.copy()
        theta[self.free] = phi
        return self._through_exact_points(theta)

    def directions(self, phi: Array) -> Array:
        """The derivatives of all parameters in the free ones."""
        z = MP.zeros((len(self._theta), len(phi)))
        for k, j in enumerate(self.free):
            z[:, k] = partial(self.whole, phi, k) if self._dependent else 0
            z[j, k] = 1
        return z

    def move_to(self, phi: Array) -> None:
        self._theta = self.whole(phi)
        self.chi.move_to(self._theta)

    def value(self, phi: Array, held: Array) -> Number:
        return self.chi.value(self.whole(phi), self.whole(held))

    def pull(self, phi: Array, held: Array) -> Array:
        return self.chi.pull(self.whole(phi), self.whole(held))

    def information(self, phi: Array) -> Array:
        """J' V^-1 J."""
        jacobian, solve = self.chi.linearised(self.whole(phi))
        columns = to_decimal(self.directions(phi)).T @ jacobian.T
        return np.asarray(to_mpf(columns @ np.column_stack(list(map(solve, columns)))))

    def require_rise_inward(self, phi: Array) -> None:
        """Raises ConvergenceError if chi-squared falls as a held parameter leaves its bound."""
        theta = self.whole(phi)
        lowest = self.chi.value(theta, theta)
        for j, end in self._held.items():
            sign = 1 if self.problem.on_bound[self.problem.names[j]] == LOWER else -1
            inward = self._through_exact_points(moved(theta, j, end + sign * spacing(end)))
            if self.chi.value(inward, theta) < lowest * (1 - mpmath.ldexp(1, -mpmath.mp.prec // 2)):
                raise ConvergenceError("the mpmath path found no minimum on the bound")
