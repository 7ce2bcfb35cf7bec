"""Iterative refinement for a model that is linear in its parameters theta.

With the residuals r, their covariance V and the Jacobian J, a step adds (J' V^-1 J)^-1 J' V^-1 r.
QR alone loses digits in proportion to the condition number, or to its square where the residuals
are large. Taking theta, r and J' V^-1 r in double-double wins most of them back.
"""

import numpy as np

from fitproof.numeric.curve.curve import Data
from fitproof.numeric.curve.equations import NormalEquations, State, linearise
from fitproof.numeric.numbers.arithmetic import EPS, Array, Number
from fitproof.numeric.numbers.double_double import DoubleDouble

_MAX_STEPS = 8


class LinearModel:
    """The model at the data, which are held in double-double."""

    def __init__(self, data: Data) -> None:
        problem, self._model = data.problem, data.curve.model
        named = {**problem.columns, **problem.fix}
        columns = (*(named[symbol.name] for symbol in self._model.data), problem.x)
        self._columns = [DoubleDouble.of(values) for values in columns]
        self._y = DoubleDouble(data.y, 0.0) if problem.response else DoubleDouble.of(problem.y)

    def jacobian(self, theta: Array) -> list[Number]:
        """One entry for each parameter: a column of J, or a number where that is constant."""
        return list(self._model.function("jacobian", "numpy")(*theta, *self._columns))

    def residuals(self, theta: Array, rest: Array | None = None) -> DoubleDouble:
        """`rest` is what the parameters have beyond `theta`."""
        arguments = *map(DoubleDouble, theta, 0 * theta if rest is None else rest), *self._columns
        fitted: DoubleDouble = self._model.function("value", "numpy")(*arguments)[0]
        return self._y - fitted


def refine(at: NormalEquations) -> NormalEquations:
    data, model = at.data, LinearModel(at.data)
    jacobian = model.jacobian(at.state.theta)

    def multipliers(r: DoubleDouble) -> DoubleDouble:
        return r / at.v if at.v.ndim == 1 else DoubleDouble(at.solve_v(r.high), 0.0)

    # Rounding a large term at each step would hide the corrections of the small ones.
    theta, last, best = DoubleDouble(at.state.theta, 0 * at.state.theta), np.inf, None
    for _ in range(_MAX_STEPS):
        lam = multipliers(model.residuals(theta.high, theta.low))
        if not np.all(np.abs(lam.high) < 1e150):
            break
        step = at.basis.derivatives(np.array([(lam * column).total() for column in jacobian]))
        change = at.basis.change(step)
        size = float(np.linalg.norm(change * np.linalg.norm(at.basis.r, axis=0)))
        if not size < last / 2:
            break
        best, theta, last = theta.high, theta + change, size
        if np.all(np.abs(change) <= 2 * EPS * np.abs(best)):
            best = theta.high
            break
    if best is None:
        return at
    refined = linearise(data, State(best, at.state.foot, at.state.lam))
    refined.lam = multipliers(model.residuals(best)).high
    return refined
