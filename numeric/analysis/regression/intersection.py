"""Where two independent straight lines a_1 + b_1 x and a_2 + b_2 x meet (Lasia 3.18).

Their difference is a line that is zero at x = -(a_2 - a_1) / (b_2 - b_1) (3.136); `crossing` gives
its uncertainty. Its covariance is the sum of the two, (3.143) to (3.145). If the scale is
estimated, that is times the pooled variance (chi_1^2 + chi_2^2) / (dof_1 + dof_2) (3.141).
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.regression import shared
from fitproof.numeric.analysis.regression.crossing import UncertainLine, fieller, line_at, root_of
from fitproof.numeric.analysis.regression.fitted import float_fitted
from fitproof.numeric.analysis.regression.limits import typical_slope
from fitproof.numeric.analysis.stats.decisions import unequal_scatter
from fitproof.numeric.analysis.task import Task, Values


def prepare_intersection(task: Task) -> Task:
    shared.require_curve_in_x(task, alone=True)
    task = shared.without_readings(task)
    first, second = task.fits
    for problem in task.fits:
        if not shared.is_straight(problem):
            raise InputError(f"{problem.text} is not a straight line. Use a + b*x, b*x or a.")
    if first.scale != second.scale or (first.method == "OLS") != (second.method == "OLS"):
        raise InputError(
            "the two lines differ in their scale, or only one has uncertainties, so their scatter "
            "cannot be pooled. Give both the same scale, and uncertainties for both or neither."
        )
    if first.weight_rule != second.weight_rule or bool(first.weights) != bool(second.weights):
        raise InputError(
            "the two lines are weighted in different ways, so their scatter cannot be pooled. Give "
            "both the same rule, or columns of weights on one scale."
        )
    for axis in first.units.keys() & second.units.keys() & {"x", "y"}:
        if first.units[axis] != second.units[axis]:
            raise InputError(
                f"{axis} is in {first.units[axis]} for one line and in {second.units[axis]} for "
                "the other. Convert one of them."
            )
    return task


def intersection(task: Task, maths: Maths) -> Values:
    origin, dof = task.fits[0].x.at(0), sum(problem.dof for problem in task.fits)
    (one, first), (other, second) = (
        line_at(maths, replace(problem, scale="known"), origin) for problem in task.fits
    )
    pooled = None if task.fits[0].scale == "known" else (one.chi_squared + other.chi_squared) / dof
    moments = (first.moments + second.moments) * (1 if pooled is None else pooled)
    gap = UncertainLine(second.height - first.height, second.slope - first.slope, moments)
    quantile = shared.coverage(task, maths, shared.law_of(task.fits[0], dof))
    result: Values = dict.fromkeys(("x", "u_x", "y")) | quantile | {"pooled_variance": pooled}
    result["lines"] = [
        {"intercept": line.height - line.slope * maths.number(origin), "slope": line.slope}
        for line in (first, second)
    ]
    size = sum(typical_slope(maths, problem) for problem in task.fits)
    if not shared.is_zero(one, gap.slope, size):
        result["x"], result["u_x"], there = root_of(maths, origin, gap)
        result["y"] = first.height - first.slope * gap.height / gap.slope
        return result | {"fieller": fieller(maths, result["x"], there, quantile["coverage_factor"])}
    if shared.is_zero(one, moments[2], one.rounding * size * size):
        raise InputError("the lines are parallel, with no uncertainty in that. Check the data.")
    gap = gap._replace(slope=maths.number(0))
    return result | {
        "fieller": fieller(maths, maths.number(origin), gap, quantile["coverage_factor"])
    }


def intersection_warnings(task: Task, values: Values) -> Iterator[str]:
    yield from shared.numbered_warnings(task.fits, "Line")
    if values["pooled_variance"]:
        # A proof can succeed where float64 does not.
        with suppress(FitproofError):
            parts = [(float_fitted(fit).chi_squared, fit.dof) for fit in task.fits]
            yield from unequal_scatter(
                parts, "lines", "Give each its u_y, with a known scale, to keep them apart."
            )
    if values["x"] is None:
        yield "The fitted lines are parallel, so there is no estimate of where they meet."
