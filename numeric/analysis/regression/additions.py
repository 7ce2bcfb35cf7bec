"""The method of standard additions (Lasia 3.11).

The signal y = a + b x, for the added amount x, is zero at x_0 = -a / b. The concentration is -x_0
if x is a concentration. If x is a volume of a standard c_s added to the volume V, it is
-x_0 c_s / V (3.74), and dilution is undone by fitting y (V + x) in place of y (3.72). `crossing`
gives u(x_0), which for equal weights is (3.77).
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.regression import shared
from fitproof.numeric.analysis.regression.crossing import UncertainLine, fieller, line_at, root_of
from fitproof.numeric.analysis.regression.limits import typical_slope
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.problem.problem import Problem


def _is_diluted(task: Task) -> bool:
    return bool(task["volume"] and not task["made_up"])


def prepare_additions(task: Task) -> Task:
    (problem,) = task.fits
    if not problem.line:
        raise InputError(
            "standard additions need the line a + b*x. Leave out the model, and any fix, method, "
            "solver or response."
        )
    if (task["volume"] is None) != (task["standard"] is None) or (
        task["made_up"] and not task["volume"]
    ):
        raise InputError(
            "if x is the volume added, give both the sample's volume and the standard's "
            "concentration. If x is the concentration added, give neither."
        )
    if problem.x.floats.min() < 0:
        raise InputError(f"x is {problem.x.floats.min():g}, but it is the amount added. Check x.")
    if _is_diluted(task) and (not problem.exact_x or problem.cov or problem.factor):
        raise InputError(
            "the correction for dilution needs exact volumes, with u_y or cov_y at most. Correct "
            "the signals and their covariance yourself, and use made_up."
        )
    return shared.without_readings(task)


def corrected(task: Task) -> Problem:
    """(3.72): the signals, and any uncertainties, times the total volume."""
    (problem,) = task.fits
    if not _is_diluted(task):
        return problem
    total = problem.x.fractions + task["volume"]
    changes: dict[str, Any] = {"y": shared.numbers(problem.y.fractions * total)}
    if problem.u_y:
        changes["u_y"] = shared.numbers(problem.u_y.fractions * total)
    if problem.weights:
        changes |= {
            "weights": shared.numbers(problem.weights.fractions / total**2),
            "weight_rule": None,
        }
    if problem.cov_y:
        changes["cov_y"] = shared.numbers(problem.cov_y.fractions * np.outer(total, total))
    return replace(problem, **changes)


def standard_additions(task: Task, maths: Maths) -> Values:
    problem = corrected(task)
    fitted, line = line_at(maths, problem, origin := problem.x.at(0))
    if shared.is_zero(fitted, line.slope, typical_slope(maths, problem)):
        raise InputError("the additions do not change the signal, so it has no zero. Check y.")
    quantile = shared.coverage(task, maths, shared.law_of(problem))
    k, (x, u, there) = quantile["coverage_factor"], root_of(maths, origin, line)
    ratio = maths.number(task["standard"] / task["volume"] if task["volume"] else 1)
    # The same line over the concentration, which is -ratio x.
    moments = there.moments / np.array([maths.number(1), -ratio, ratio * ratio])
    over = UncertainLine(there.height, -there.slope / ratio, moments)
    result = {"concentration": -x * ratio, "u_concentration": u * ratio}
    result |= shared.interval(-x * ratio, u * ratio, k) | quantile | {"x": x, "u_x": u}
    for key, name in zip(("intercept", "slope"), problem.line or (), strict=True):
        result[key] = fitted.numbers["parameters"][name]
        result[f"u_{key}"] = fitted.numbers["uncertainties"][name]
    return result | {"fieller": fieller(maths, -x * ratio, over, k)}


def additions_warnings(task: Task, values: Values) -> Iterator[str]:
    yield from shared.fit_warnings(corrected(task))
    if _is_diluted(task):
        yield "To allow for dilution, the line here is fitted to y times the total volume."
    if values["concentration"] < 0:
        yield "The concentration is negative. Check that the blank has been taken off correctly."
