"""The float64 path, from a problem to its result."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fitproof.numeric.fit.adjusted import scrutiny
from fitproof.numeric.fit.expanded import expanded
from fitproof.numeric.fit.verdicts import heading, result_fields, verdict, with_exact_coordinates
from fitproof.numeric.line.direct import lowest_directly
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.line.quantities import leading, order
from fitproof.numeric.line.solve import solve_line
from fitproof.numeric.numbers.arithmetic import FLOAT64, RangeError
from fitproof.numeric.numbers.nested import FrozenDict, freeze
from fitproof.numeric.numbers.student import coverage_factor
from fitproof.numeric.problem.outcome import Outcome, RoundingWarning
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import (
    USES,
    FitNumbers,
    is_tested,
    scale_factor,
)
from fitproof.numeric.problem.result import RESULT_FORMAT, Part, Result

_NOTHING_ASKED: dict[str, Any] = {
    "format": RESULT_FORMAT,
    "predictions": (),
    "predictions_covariance": None,
    "evaluations": (),
    "evaluations_covariance": None,
    "coverage": None,
    "expanded_uncertainties": None,
    "table": None,
    "reference": (),
    "steps": None,
    "degree": None,
    "polynomial": None,
}
# The fields that are put together from the numbers, and so are not frozen with them.
_UNFROZEN = ("predictions", "evaluations", "table", "coverage", "reference", "warnings", "steps")


def find(problem: Problem, *, steps: bool = False) -> Outcome:
    if problem.line:
        return solve_line(problem, lowest_directly(problem), steps=steps)
    from fitproof.numeric.curve.solve import solve_curve

    return solve_curve(problem, steps=steps)


def _plain(value: float) -> float:
    if not math.isfinite(value):
        raise RangeError
    # Adding zero turns -0.0 into 0.0.
    return float(value) + 0.0


def _as_floats(tree: Any, convert: Callable[[float], float | None] = _plain) -> Any:
    """A frozen copy, in Python's floats. Most leaves are such already, and are spared a call."""
    is_named = isinstance(tree, dict)
    if not (is_named or isinstance(tree, list)):
        return convert(tree)
    found = [
        v if v is None or (type(v) is float and 0 < abs(v) < math.inf) else _as_floats(v, convert)
        for v in (tree.values() if is_named else tree)
    ]
    return FrozenDict(zip(tree, found, strict=True)) if is_named else tuple(found)


def _if_finite(value: float) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None


def _with_uncertainties(numbers: FitNumbers) -> list[tuple[float, float]]:
    pairs = [*zip(numbers["parameters"].values(), numbers["uncertainties"].values(), strict=True)]
    for key, _, _, wanted in USES:
        if numbers[key]:
            pairs += [(e[wanted], e[f"u_{wanted}"]) for e in numbers[key] if e[wanted] is not None]
    return pairs


def doubts(outcome: Outcome) -> list[str]:
    """The warnings that concern float64 alone."""
    for value, u in () if outcome.warnings else _with_uncertainties(outcome.numbers):
        if 0 < u < 100 * math.ulp(value):
            text = "A value has more digits above its uncertainty than float64 holds. Use certify."
            return [RoundingWarning(text)]
    return outcome.warnings


def _scrutinised(problem: Problem, numbers: FitNumbers, outcome: Outcome) -> Part:
    with np.errstate(all="ignore"):
        residuals, deviations = outcome.at_points()
        found = scrutiny(problem, FLOAT64, numbers, deviations)
    found["points"] = with_exact_coordinates(problem, found["points"], as_text=False)
    return Part(_as_floats(found, _if_finite) | {"weighted_residuals": tuple(residuals.tolist())})


def worded(problem: Problem, outcome: Outcome) -> Part:
    """The fields of the result. Listing the points takes longer than the fit, so that waits."""
    problem = problem.holding(outcome.on_bound)
    numbers = _as_floats(expanded(problem, FLOAT64, outcome.numbers, coverage_factor))
    tested = verdict(numbers["chi_squared"], numbers["chi_squared_test"]["quantile"])
    warnings = [*doubts(outcome), *outcome.notes]
    found = _NOTHING_ASKED | result_fields(problem, numbers, numbers, str(tested), warnings)
    found.update(condition_number=outcome.condition_number, steps=outcome.steps)
    del found["points"]
    for key in _UNFROZEN:
        found[key] = found[key] if found[key] is None else freeze(found[key])
    return Part(found, partial(_scrutinised, problem, numbers, outcome))


def as_result(problem: Problem, outcome: Outcome) -> Result[float]:
    return Result.deferring(worded(problem, outcome))


def _deferring(problem: Problem, best: Profile) -> Result[float]:
    """The line, its uncertainty and the test now, and the rest when it is read."""
    factor, turn = scale_factor(problem, best.line.arithmetic, best.chi_squared), order(problem)
    parameters, matrix = leading(best.line, best.linearised(), factor)
    (var_a, cross), (_, var_b) = matrix
    first, second = [float(var_a), float(var_b)][turn]
    chi_squared, cross, (p, q) = float(best.chi_squared), float(cross) + 0.0, problem.names
    quantile = float(FLOAT64.quantile(problem.dof)) if is_tested(problem) else None
    values = parameters[turn]
    known = heading(problem, quantile, str(verdict(chi_squared, quantile)), as_text=False)
    known.update(
        _NOTHING_ASKED,
        parameters=FrozenDict({p: _plain(values[0]), q: _plain(values[1])}),
        uncertainties=FrozenDict({p: math.sqrt(first), q: math.sqrt(second)}),
        covariance=((first, cross), (cross, second)),
        chi_squared=chi_squared,
        scale_factor=float(factor),
    )
    return Result.deferring(
        Part(known, lambda: worded(problem, solve_line(problem, best, steps=False)))
    )


def solve(problem: Problem, *, steps: bool = False) -> Result[float]:
    asks_more = problem.predict or problem.evaluate or problem.coverage or problem.stated_index
    if not problem.line or steps or asks_more or problem.reference:
        return as_result(problem, find(problem, steps=steps))
    if best := lowest_directly(problem):
        return _deferring(problem, best)
    return as_result(problem, solve_line(problem, None, steps=False))
