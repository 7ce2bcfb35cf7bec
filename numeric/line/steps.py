"""Runs the standard's own algorithm for a problem, step by step."""

from collections.abc import Iterator

import numpy as np

from fitproof.numeric.line import generalized, tableaux
from fitproof.numeric.line.line import Frame, Line, make_line
from fitproof.numeric.line.tableaux import Step
from fitproof.numeric.numbers.arithmetic import (
    EPS,
    Array,
    FactorisingArithmetic,
    Number,
    SingularError,
)
from fitproof.numeric.problem.problem import ANNEX_C, Problem
from fitproof.numeric.problem.uncertainty import factor_in

MAX_ITERATIONS = 50
# A correction below this fraction of its standard uncertainty is negligible.
_NEGLIGIBLE = 1e-10

Start = tuple[Number, Number, Array]


def _general(
    problem: Problem, line: Line, arithmetic: FactorisingArithmetic, start: Start
) -> Iterator[Step]:
    u, m = line.covariance, problem.points
    whole = np.block([[u.xx, u.xy], [u.xy.T, u.yy]])
    if problem.clause == ANNEX_C:
        factor = factor_in(problem, arithmetic, line.frame.x.exponent, line.frame.y.exponent)
        factor = arithmetic.factor(whole) if factor is None else factor
        clause, correction = "C.2", generalized.by_orthogonal_factors(arithmetic, factor)
        matrices = {"B": factor, "U_x": u.xx, "U_y": u.yy}
    else:
        lower = arithmetic.cholesky(whole)
        clause, correction = "10.2.2", generalized.by_cholesky(arithmetic, lower)
        matrices = {"L": lower} if problem.cov else {"L_x": lower[:m, :m], "L_y": lower[m:, m:]}
    yield Step("factorization", clause, matrices=matrices)
    a, b, foot_points = start
    yield from generalized.iterations(line, np.append(foot_points, [a, b]), correction, clause)


def algorithm(
    problem: Problem, line: Line, arithmetic: FactorisingArithmetic, start: Start | None = None
) -> Iterator[Step]:
    """The steps of the problem's clause; an iteration never ends. `start` is (a, b, foot points).

    Without `start`, the line must be in the user's coordinates. The iteration then begins at the
    problem's start values, or else at the weighted line.

    Raises SingularError where the standard would divide by zero.
    """
    if problem.clause == "9":
        yield from tableaux.gauss_markov(line, arithmetic)
        return
    var_y = line.covariance.variances()[1]
    usable = np.all(var_y > 0)
    w = 1 / var_y**0.5 if usable else arithmetic.zeros(problem.points) + 1
    if problem.exact_x and not problem.dense:
        if not usable:
            raise SingularError
        yield tableaux.weighted(line, w, "solution")
        return
    if start is None:
        yield (first := tableaux.weighted(line, w, "start"))
        a, b = (
            arithmetic.array(problem.start[name])[0] if name in problem.start else first.values[own]
            for name, own in zip(problem.line or (), "ab", strict=True)
        )
        start = a, b, line.x
    if problem.dense:
        yield from _general(problem, line, arithmetic, start)
    else:
        clause = "7.2.1" if problem.method == "GDR" else "8.2.1"
        yield from tableaux.distance_iterations(line, start[0], start[1], clause)


def standard_steps(problem: Problem, arithmetic: FactorisingArithmetic) -> tuple[list[Step], bool]:
    """The steps from the standard's start, in the user's coordinates, and if they converged."""
    steps: list[Step] = []
    small: list[bool] = []
    for step in algorithm(problem, make_line(problem, arithmetic, Frame()), arithmetic):
        steps.append(step)
        if "delta b" in step.values:
            limit = step.values["u(b)"] * _NEGLIGIBLE + abs(step.values["b"]) * 16 * EPS
            small.append(abs(step.values["delta b"]) <= limit)
            # One small correction is not enough: the first may move only the foot points.
            if small[-2:] == [True, True]:
                break
            if len(small) == MAX_ITERATIONS:
                return steps, False
    return steps, True
