"""Solves, in float64, the problem that a wrong program may have solved in place of a case's."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fitproof.derive.errors import FitproofError
from fitproof.numeric.curve import diagnosis
from fitproof.numeric.curve import quantities as curved
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.fit.conditioning import sensitivities
from fitproof.numeric.line.line import make_line
from fitproof.numeric.line.quantities import leading, order, quantities, slope_name
from fitproof.numeric.line.solve import profile_near
from fitproof.numeric.numbers.arithmetic import FLOAT64, Array, finite
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import COLUMNS, Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.numeric.problem.uncertainty import make_covariance
from fitproof.verify.software.answers import STATED, Expected, Reference

# From a case's problem, as the protocol gives it, to the problem that a program really solves.
# It gives None for a case on which it would make no difference.
Variant = Callable[[Problem], Problem | None]
Values = Mapping[str, float]


@contextmanager
def attempt() -> Iterator[None]:
    """Leaves the block if its arithmetic breaks down, or the case lacks what it needs."""
    with suppress(FitproofError, ArithmeticError, ValueError, LookupError), finite():
        yield


def floats(expected: Mapping[str, Expected]) -> dict[str, float]:
    return {name: float(value) for name, (value, _) in expected.items()}


def unweighted(problem: Problem) -> Problem:
    return replace(problem, u_x=None, u_y=None, cov_xy=None, cov=None)


def with_rows(problem: Problem, rows: Array) -> Problem | None:
    """The problem of these points alone, if they are others than its own, and enough."""
    m = problem.points
    if len(rows) < len(problem.names) or np.array_equal(rows, np.arange(m)):
        return None
    taken = {n: column.take(rows) for n in COLUMNS if (column := getattr(problem, n))}
    both = np.concatenate([rows, m + rows])
    cov = problem.cov and Exact(problem.cov.floats[np.ix_(both, both)])
    columns = {name: column.take(rows) for name, column in problem.columns.items()}
    return replace(problem, **taken, cov=cov, columns=columns)


@dataclass(frozen=True, eq=False)
class Solved:
    """The parameters of a wrong fit, and the rest of its result when that is asked for.

    A fit whose uncertainties could be found in several ways has only its `parameters`.
    """

    parameters: Values
    rest: Callable[[], Reference] | None = None

    @cached_property
    def reference(self) -> Reference | None:
        with attempt():
            return self.rest() if self.rest else None
        return None


def _minimum(problem: Problem, start: Values) -> tuple[Values, Callable[[], FitNumbers]] | None:
    if problem.line:
        at = profile_near(make_line(problem, FLOAT64), Fraction(start[slope_name(problem)]))
        if not (at.curvature > 0 and abs(at.newton_step) <= 1e-8 * (1 + abs(at.b))):
            return None
        values = map(float, leading(at.line, at.linearised(), 1)[0][order(problem)])
        found = dict(zip(problem.names, values, strict=True))
        return found, lambda: quantities(problem, at.line, at.solution())
    data = float_data(problem)
    here = diagnosis.polish(data, np.array([start[name] for name in problem.names]), [])
    if here is None or not here.is_minimum():
        return None
    noise = 1e-6 * np.sqrt(here.chi_squared) + 100 * diagnosis.rounding_of_residuals(here)
    if np.linalg.norm(here.gradient) > noise:
        return None
    found = dict(zip(problem.names, here.state.theta.tolist(), strict=True))
    return found, lambda: curved.quantities(here, curved.guesses(data, here.state.theta))


def recompute(problem: Problem, changed: Problem, start: Values) -> Solved | None:
    """The minimum of the `changed` problem near `start`, or None if it has none there.

    Starting at the program's own answer finds the minimum that the program found.
    """

    def rest() -> Reference:
        result: dict[str, Any] = dict(numbers())
        if problem.method != "OLS" and changed.points == problem.points:
            solution = {name: Fraction(value) for name, value in parameters.items()}
            stated = make_covariance(problem, FLOAT64, 0, 0)
            result[STATED] = stated.sandwich(*sensitivities(changed, solution)).tolist()
        return Reference.of(result, changed.points, problem.scale, changed)

    with attempt():
        if found := _minimum(replace(changed, scale="known"), start):
            parameters, numbers = found
            return Solved(parameters, rest)
    return None
