"""Where a line meets the axis, or another line: standard additions, and Fieller's interval."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths, exceeds
from fitproof.numeric.analysis.regression.fitted import Fitted
from fitproof.numeric.analysis.regression.limits import is_straight, typical_slope
from fitproof.numeric.analysis.regression.shared import (
    asking,
    coverage,
    fit_warnings,
    interval,
    law_of,
    numbered_warnings,
    numbers,
    percent,
    require_curve_in_x,
    without_readings,
)
from fitproof.numeric.analysis.task import Task, Verdict
from fitproof.numeric.arithmetic import Array, Number
from fitproof.numeric.problem import Problem
from fitproof.numeric.quantities import Tree


class Straight(NamedTuple):
    """A line at some x: its height and slope, and var(height), their covariance, var(slope)."""

    height: Number
    slope: Number
    spread: Array

    def moved(self, step: Number) -> "Straight":
        v, c, w = self.spread
        spread = np.array([v + step * (2 * c + step * w), c + step * w, w])
        return Straight(self.height + step * self.slope, self.slope, spread)


def _straight(maths: Maths, problem: Problem, origin: Fraction) -> tuple[Fitted, Straight]:
    """At `origin`, which is among the data, so that x far from zero cost no digits."""
    width = Fraction(np.abs(problem.x.minus(origin)).max() or 1)
    fitted = maths.fitted(asking(problem, evaluate=numbers([origin, origin + width])))
    here, ((v, c), (_, w)) = fitted.tree["evaluations"][0], fitted.tree["evaluations_covariance"]
    step = maths.number(width)
    spread = np.array([v, (c - v) / step, (w - 2 * c + v) / (step * step)])
    return fitted, Straight(here["y"], here["sensitivities"]["x"], spread)


def fieller(maths: Maths, x: Number, line: Straight, k: Number) -> Tree:
    """(3.142): every x at which the height of `line` is within k uncertainties of zero.

    For "two rays", that is all x up to `low` and all from `high` on.
    """
    v, c, w = line.spread * (k * k)
    square, half = line.slope * line.slope - w, line.height * line.slope - c
    discriminant = half * half - square * (line.height * line.height - v)
    is_bounded = exceeds(square, 0)
    if not (is_bounded or exceeds(discriminant, 0)):
        return {"kind": "whole line", "low": None, "high": None}
    middle, reach = x - half / square, maths.sqrt(discriminant) / abs(square)
    kind = "interval" if is_bounded else "two rays"
    return {"kind": kind, "low": middle - reach, "high": middle + reach}


def _root(maths: Maths, origin: Fraction, line: Straight) -> tuple[Number, Number, Straight]:
    """Where the height is zero, its first-order uncertainty, and the line there."""
    there = line.moved(step := -line.height / line.slope)._replace(height=maths.number(0))
    return maths.number(origin) + step, maths.sqrt(there.spread[0]) / abs(line.slope), there


def fieller_verdicts(task: Task, values: Tree) -> Iterator[Verdict]:
    found, level = values["fieller"], percent(task["probability"])
    if found["kind"] == "interval":
        yield (
            "fieller",
            "BOUNDED",
            f"Fieller's {level} interval is {found['low']:.9g} to {found['high']:.9g}.",
        )
        return
    where = "every value"
    if found["kind"] == "two rays":
        where = f"every value outside {found['low']:.9g} to {found['high']:.9g}"
    cause = "the slopes may be equal" if len(task.fits) > 1 else "the slope may be zero"
    said = f"{cause}, so Fieller's {level} set holds {where}. Do not use the standard uncertainty."
    yield "fieller", "UNBOUNDED", said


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
    for axis in first.units.keys() & second.units.keys() & {"x", "y"}:
        if first.units[axis] != second.units[axis]:
            raise InputError(
                f"{axis} is in {first.units[axis]} for one line and in {second.units[axis]} for "
                "the other. Convert one of them."
            )
    return task


def intersection(task: Task, maths: Maths) -> Tree:
    """(3.136) to (3.145), for lines that are independent of each other."""
    origin, dof = task.fits[0].x.at(0), sum(problem.dof for problem in task.fits)
    (one, first), (other, second) = (
        _straight(maths, replace(problem, scale="known"), origin) for problem in task.fits
    )
    pooled = None if task.fits[0].scale == "known" else (one.chi_squared + other.chi_squared) / dof
    spread = (first.spread + second.spread) * (1 if pooled is None else pooled)
    gap = Straight(second.height - first.height, second.slope - first.slope, spread)
    quantile = coverage(task, maths, law_of(task.fits[0], dof))
    tree: Tree = dict.fromkeys(("x", "u_x", "y")) | quantile | {"pooled_variance": pooled}
    tree["lines"] = [
        {"intercept": line.height - line.slope * maths.number(origin), "slope": line.slope}
        for line in (first, second)
    ]
    size = sum(typical_slope(maths, problem) for problem in task.fits)
    if not one.is_zero(gap.slope, size):
        tree["x"], tree["u_x"], there = _root(maths, origin, gap)
        tree["y"] = first.height - first.slope * gap.height / gap.slope
        return tree | {"fieller": fieller(maths, tree["x"], there, quantile["critical_value"])}
    if one.is_zero(spread[2], one.rounding * size * size):
        raise InputError("the lines are parallel, with no uncertainty in that. Check the data.")
    gap = gap._replace(slope=maths.number(0))
    return tree | {"fieller": fieller(maths, maths.number(origin), gap, quantile["critical_value"])}


def intersection_warnings(task: Task, values: Tree) -> Iterator[str]:
    yield from numbered_warnings(task.fits, "Line")
    if values["x"] is None:
        yield "The fitted lines are parallel, so there is no estimate of where they meet."


def _is_diluted(task: Task) -> bool:
    return bool(task["volume"] and not task["made_up"])


def prepare_additions(task: Task) -> Task:
    (problem,) = task.fits
    if not problem.line:
        raise InputError(f"standard additions need the line a + b*x, not {problem.text}. Fit that.")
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
    return without_readings(task)


def corrected(task: Task) -> Problem:
    """(3.72): the signals, and any uncertainties, times the total volume."""
    (problem,) = task.fits
    if not _is_diluted(task):
        return problem
    total = problem.x.fractions + task["volume"]
    changes: dict[str, Any] = {"y": numbers(problem.y.fractions * total)}
    if problem.u_y:
        changes["u_y"] = numbers(problem.u_y.fractions * total)
    if problem.cov_y:
        changes["cov_y"] = numbers(problem.cov_y.fractions * np.outer(total, total))
    return replace(problem, **changes)


def standard_additions(task: Task, maths: Maths) -> Tree:
    """(3.74) to (3.78)."""
    problem = corrected(task)
    fitted, line = _straight(maths, problem, origin := problem.x.at(0))
    if fitted.is_zero(line.slope, typical_slope(maths, problem)):
        raise InputError("the additions do not change the signal, so it has no zero. Check y.")
    quantile = coverage(task, maths, law_of(problem))
    k, (x, u, there) = quantile["critical_value"], _root(maths, origin, line)
    ratio = maths.number(task["standard"] / task["volume"] if task["volume"] else 1)
    # The same line over the concentration, which is -ratio x.
    spread = there.spread / np.array([maths.number(1), -ratio, ratio * ratio])
    over = Straight(there.height, -there.slope / ratio, spread)
    tree = {"concentration": -x * ratio, "u_concentration": u * ratio}
    tree |= interval(-x * ratio, u * ratio, k) | quantile | {"x": x, "u_x": u}
    for key, name in zip(("intercept", "slope"), problem.line or (), strict=True):
        tree[key] = fitted.tree["parameters"][name]
        tree[f"u_{key}"] = fitted.tree["uncertainties"][name]
    return tree | {"fieller": fieller(maths, -x * ratio, over, k)}


def additions_warnings(task: Task, values: Tree) -> Iterator[str]:
    yield from fit_warnings(corrected(task))
    if _is_diluted(task):
        yield "To allow for dilution, the line here is fitted to y times the total volume."
    if values["concentration"] < 0:
        yield "The concentration is negative. Check that the blank has been taken off correctly."
