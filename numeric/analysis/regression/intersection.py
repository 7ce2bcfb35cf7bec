"""Where two straight lines meet (Lasia 3.18)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.regression.crossing import Straight, fieller, line_at, root_of
from fitproof.numeric.analysis.regression.fitted import float_fitted
from fitproof.numeric.analysis.regression.limits import typical_slope
from fitproof.numeric.analysis.regression.shared import (
    coverage,
    is_straight,
    law_of,
    numbered_warnings,
    require_curve_in_x,
    without_readings,
)
from fitproof.numeric.analysis.stats.decisions import unequal_scatter
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.analysis.values import Values


def prepare_intersection(task: Task) -> Task:
    require_curve_in_x(task, alone=True)
    task = without_readings(task)
    first, second = task.fits
    for problem in task.fits:
        if not is_straight(problem):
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
    """(3.136) to (3.145), for lines that are independent of each other."""
    origin, dof = task.fits[0].x.at(0), sum(problem.dof for problem in task.fits)
    (one, first), (other, second) = (
        line_at(maths, replace(problem, scale="known"), origin) for problem in task.fits
    )
    pooled = None if task.fits[0].scale == "known" else (one.chi_squared + other.chi_squared) / dof
    spread = (first.spread + second.spread) * (1 if pooled is None else pooled)
    gap = Straight(second.height - first.height, second.slope - first.slope, spread)
    quantile = coverage(task, maths, law_of(task.fits[0], dof))
    tree: Values = dict.fromkeys(("x", "u_x", "y")) | quantile | {"pooled_variance": pooled}
    tree["lines"] = [
        {"intercept": line.height - line.slope * maths.number(origin), "slope": line.slope}
        for line in (first, second)
    ]
    size = sum(typical_slope(maths, problem) for problem in task.fits)
    if not one.is_zero(gap.slope, size):
        tree["x"], tree["u_x"], there = root_of(maths, origin, gap)
        tree["y"] = first.height - first.slope * gap.height / gap.slope
        return tree | {"fieller": fieller(maths, tree["x"], there, quantile["coverage_factor"])}
    if one.is_zero(spread[2], one.rounding * size * size):
        raise InputError("the lines are parallel, with no uncertainty in that. Check the data.")
    gap = gap._replace(slope=maths.number(0))
    return tree | {
        "fieller": fieller(maths, maths.number(origin), gap, quantile["coverage_factor"])
    }


def intersection_warnings(task: Task, values: Values) -> Iterator[str]:
    yield from numbered_warnings(task.fits, "Line")
    if values["pooled_variance"]:
        # A proof can succeed where float64 does not.
        with suppress(FitproofError):
            parts = [(float_fitted(fit).chi_squared, fit.dof) for fit in task.fits]
            yield from unequal_scatter(
                parts, "lines", "Give each its u_y, with a known scale, to keep them apart."
            )
    if values["x"] is None:
        yield "The fitted lines are parallel, so there is no estimate of where they meet."
