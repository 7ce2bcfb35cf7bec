"""A fit in some arithmetic, as `Maths.fitted` gives it; and float64's way of finding it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from fitproof.numeric.fit.solve import find
from fitproof.numeric.numbers.arithmetic import (
    EPS,
    FLOAT64,
    Arithmetic,
    Array,
    Number,
    SingularError,
)
from fitproof.numeric.problem.outcome import Outcome
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import FitNumbers

if TYPE_CHECKING:
    from fitproof.numeric.curve.equations import NormalEquations

_OUTCOMES: WeakKeyDictionary[Problem, Outcome] = WeakKeyDictionary()


@dataclass(frozen=True)
class Fitted:
    """`numbers` are those of a `Result`, so the model at new x is among its `evaluations`.

    `rounding` is the relative error below which a number counts as zero: none, in a proof.
    `equations` gives a curve's equations at the solution. `design.design_of` builds on all this.
    """

    problem: Problem
    numbers: FitNumbers
    arithmetic: Arithmetic
    rounding: Number
    equations: Callable[[], "NormalEquations"]

    @property
    def theta(self) -> Array:
        return np.array([self.numbers["parameters"][name] for name in self.problem.names])

    @property
    def chi_squared(self) -> Number:
        return self.numbers["chi_squared"]

    @property
    def factor(self) -> Number:
        """s^2, or 1 if the scale is known."""
        return self.numbers["scale_factor"]


def float_outcome(problem: Problem) -> Outcome:
    """Found once for each problem: a proof starts from it at every precision."""
    if problem not in _OUTCOMES:
        # The solvers watch their own range, whatever the caller has set.
        with np.errstate(all="ignore"):
            _OUTCOMES[problem] = find(problem)
    return _OUTCOMES[problem]


def float_fitted(problem: Problem) -> Fitted:
    def equations() -> "NormalEquations":
        from fitproof.numeric.curve.equations import linearise
        from fitproof.numeric.curve.feet import settle
        from fitproof.numeric.curve.solve import float_data

        data = float_data(problem)
        if (state := settle(data, fitted.theta)) is None:
            raise SingularError
        return linearise(data, state)

    fitted = Fitted(problem, float_outcome(problem).numbers, FLOAT64, 16 * EPS, equations)
    return fitted
