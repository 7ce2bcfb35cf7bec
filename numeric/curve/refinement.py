"""Iterative refinement for a model that is linear in its parameters.

QR alone loses digits in proportion to the condition number, or to its square where the residuals
are large. Taking the residuals and the gradient in double-double wins most of them back.
"""

import numpy as np

from fitproof.numeric.curve.equations import NormalEquations, State, linearise
from fitproof.numeric.numbers.double_double import DoubleDouble

_MAX_STEPS = 8


def refine(at: NormalEquations) -> NormalEquations:
    data, problem, model = at.data, at.data.problem, at.data.curve.model
    named = {**problem.columns, **problem.fix}
    columns = [DoubleDouble.of(v) for v in (*(named[s.name] for s in model.data), problem.x)]
    y = DoubleDouble(data.y, 0.0) if problem.response else DoubleDouble.of(problem.y)
    jacobian = model.function("jacobian", "numpy")(*at.state.theta, *columns)
    theta, limit, best = at.state.theta, np.inf, None
    for _ in range(_MAX_STEPS):
        (fitted,) = model.function("value", "numpy")(
            *(DoubleDouble(v, 0.0) for v in theta), *columns
        )
        r = y - fitted
        lam = r / at.v if at.v.ndim == 1 else DoubleDouble(at.solve_v(r.high), 0.0)
        if not np.all(np.abs(lam.high) < 1e150):
            break
        step = at.basis.derivatives(np.array([(lam * column).total() for column in jacobian]))
        change = at.basis.change(step)
        if not (size := np.linalg.norm(change * np.linalg.norm(at.basis.r, axis=0))) < limit:
            break
        best, theta, limit = (theta, lam.high), theta + change, size / 2
    if best is None:
        return at
    refined = linearise(data, State(best[0], at.state.foot, at.state.lam))
    refined.lam = best[1]
    return refined
