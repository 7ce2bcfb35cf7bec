"""The float64 path, from a problem to its result."""

import math
from collections.abc import Iterator

from fitproof.numeric.arithmetic import RangeError
from fitproof.numeric.outcome import Outcome
from fitproof.numeric.problem import Problem
from fitproof.numeric.quantities import USES, Tree
from fitproof.numeric.result import Result
from fitproof.numeric.statement import statement, verdict
from fitproof.numeric.straight.solve import solve_line
from fitproof.numeric.tree import freeze, map_leaves


def find(problem: Problem, *, steps: bool = False) -> Outcome:
    if problem.line:
        return solve_line(problem, steps=steps)
    from fitproof.numeric.curved.solve import solve_curve

    return solve_curve(problem, steps=steps)


def _plain(value: float) -> float:
    if not math.isfinite(value):
        raise RangeError
    # Adding zero turns -0.0 into 0.0.
    return float(value) + 0.0


def _with_uncertainties(numbers: Tree) -> Iterator[tuple[float, float]]:
    yield from zip(numbers["parameters"].values(), numbers["uncertainties"].values(), strict=True)
    for key, _, _, wanted in USES:
        yield from ((e[wanted], e[f"u_{wanted}"]) for e in numbers[key] if e[wanted] is not None)


def as_result(problem: Problem, outcome: Outcome) -> Result[float]:
    numbers = map_leaves(_plain, outcome.tree)
    warnings = outcome.warnings
    if not warnings and any(0 < u < 100 * math.ulp(v) for v, u in _with_uncertainties(numbers)):
        warnings = [
            "A value has more digits above its uncertainty than float64 holds. Use certify."
        ]
    tested = verdict(numbers["chi_squared"], numbers["chi_squared_test"]["quantile"])
    return Result(
        **statement(problem, numbers, numbers, str(tested), [*warnings, *outcome.notes]),
        condition_number=outcome.condition_number,
        weighted_residuals=tuple(outcome.residuals.tolist()),
        steps=freeze(outcome.steps),
    )


def solve(problem: Problem, *, steps: bool = False) -> Result[float]:
    return as_result(problem, find(problem, steps=steps))
