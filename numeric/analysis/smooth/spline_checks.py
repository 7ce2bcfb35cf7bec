"""Refuses what a curve or a rule cannot take, and fills in the options that depend on the data."""

from fractions import Fraction

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.smooth import curve, series
from fitproof.numeric.analysis.smooth.rules import DIFFERENCES
from fitproof.numeric.analysis.smooth.smoothing_spline import cross_validated, penalty_for
from fitproof.numeric.analysis.task import Task
from fitproof.numeric.numbers.arithmetic import finite
from fitproof.numeric.numbers.exact import are_same

_MAX_LAGRANGE = 40
_SEARCH_ENDS = {
    0: "",
    1: " The score is lowest for a straight line.",
    -1: " The score is lowest with no smoothing: the points may be too few, or their errors "
    "correlated or too small to see. To smooth, give penalty or sum_of_squares.",
}


def _not_both(task: Task, first: str, second: str) -> None:
    if task[first] is not None and task[second] is not None:
        raise InputError(f"{first} and {second} are both given. Give one of them.")


def _sorted(task: Task, *, ties: bool = False) -> Task:
    x = task.columns["x"].floats
    if task.options.get("integral", True) and (np.diff(x) < 0).any():
        task = task.with_options(
            "x does not rise, so the points are sorted. Integrals run from low x up."
        )
    return series.in_rising_order(task, ties=ties)


def _refuse_outside(task: Task, name: str, remedy: str, *, ends: bool) -> None:
    if (values := task[name]) is None:
        return
    x = task.columns["x"]
    first, last = curve.ends(x)
    for k in np.flatnonzero((values.floats <= x.floats[0]) | (values.floats >= x.floats[-1])):
        if not (first <= values.at(k) <= last if ends else first < values.at(k) < last):
            rounded = values.floats[k] in x.floats[[0, -1]] and values.at(k) not in (first, last)
            raise InputError(
                f"{name} has {values.floats[k]:.15g}, which is not inside the data's range of x, "
                f"{x.floats[0]:.15g} to {x.floats[-1]:.15g}. "
                + ("It is out by a rounding: give it as x is given." if rounded else remedy)
            )


def _curve(task: Task, *, is_fit: bool) -> Task:
    _not_both(task, "at", "grid")
    if is_fit:
        remedy = "Give it an uncertainty, or leave u_y out."
        series.require_weights(
            task, f"{task.method.name} weights each point by 1 / u_y^2. {remedy}"
        )
    task = _sorted(task, ties=is_fit)
    remedy = "A curve is not extrapolated; fit a model for that."
    _refuse_outside(task, "at", remedy, ends=True)
    return task


def _require_distinct(task: Task, least: int) -> None:
    if (count := int(curve.is_new(task.columns["x"]).sum())) < least:
        raise InputError(
            f"there are {count} different x, but {task.method.name} needs at least {least} with "
            "these options. Give more points, or change the options."
        )


def prepare_interpolation(task: Task) -> Task:
    kind, count = task["kind"], len(task.columns["x"].floats)
    for option, owner in (("degree", "b-spline"), ("slopes", "clamped")):
        if task[option] is not None and kind != owner:
            raise InputError(f"{option} belongs to the kind {owner}, not {kind}. Leave it out.")
    if kind == "clamped" and (task["slopes"] is None or len(task["slopes"].floats) != 2):
        raise InputError("a clamped spline needs two slopes. Give that at low x, then at high x.")
    if kind == "lagrange" and count > _MAX_LAGRANGE:
        raise InputError(
            f"there are {count} points, but one polynomial is put through at most "
            f"{_MAX_LAGRANGE}. Use a spline."
        )
    if kind == "b-spline":
        task = task.with_options(degree=task["degree"] or 3)
    least = 3 if kind in ("parabolic", *curve.HERMITE_KINDS) else (task["degree"] or 1) + 1
    series.require_points(task, least)
    return _curve(task, is_fit=False)


def prepare_smoothing(task: Task) -> Task:
    _not_both(task, "penalty", "sum_of_squares")
    task = _curve(task, is_fit=True)
    target, is_given = task["sum_of_squares"], task["penalty"] is not None
    # With three, the score is the same for every penalty.
    _require_distinct(task, 3 if is_given or target else 4)
    if is_given:
        return task
    with finite():
        if target:
            text = f"{penalty_for(task, float(target)):.6g}"
            how, note = f"to give a sum of squares near {float(target):.9g}", ""
        else:
            penalty, end = cross_validated(task)
            text, how, note = f"{penalty:.3g}", "by generalised cross-validation", _SEARCH_ENDS[end]
    (option,) = (option for option in task.method.options if option.name == "penalty")
    remark = (
        f"The penalty {text} was chosen {how}. Proofs and uncertainties take it as given, and do "
        f"not cover the choice.{note}"
    )
    return task.with_options(remark, penalty=option.read(Fraction(text)), sum_of_squares=None)


def _require_support(task: Task) -> None:
    """Schoenberg and Whitney's condition: each B-spline can be given an x of its own."""
    (breaks, degree), x = curve.layout(task), curve.distinct(task.columns["x"])
    low = curve.locate(breaks, x)
    high = low + degree - are_same(breaks.take(low), x)
    count = len(breaks.floats) - 1
    high[0], low[-1], served = 0, count + degree - 1, 0
    high[-1] = low[-1]
    for first, last in zip(low.tolist(), high.tolist(), strict=True):
        served += first <= served <= last
    if served < count + degree:
        start, stop = breaks.floats[[max(served - degree, 0), min(served + 1, count)]]
        raise InputError(
            f"too few points lie in or near x = {start:.9g} to {stop:.9g} to fix the spline there. "
            "Use fewer pieces, other knots or a lower degree."
        )


def prepare_least_squares(task: Task) -> Task:
    _not_both(task, "pieces", "knots")
    task, knots = _curve(task, is_fit=True), task["knots"]
    if knots is None and task["pieces"] is None:
        raise InputError("b-spline needs pieces or knots. Give one of them.")
    _require_distinct(task, (task["pieces"] or len(knots.floats) + 1) + task["degree"])
    _refuse_outside(task, "knots", "Give only the inner knots.", ends=False)
    if knots is not None and not (np.diff(knots.fractions) > 0).all():
        raise InputError("knots must rise. Sort them, and give each once.")
    _require_support(task)
    return task


def prepare_differences(task: Task) -> Task:
    factors, _ = DIFFERENCES[task["kind"]]
    series.require_points(task, max(factors) - min(factors) + 1)
    series.even_step(task)
    return series.in_rising_order(task)


def prepare_integration(task: Task) -> Task:
    kind, count = task["kind"], len(task.columns["x"].floats)
    series.require_points(task, {"simpson": 3, "spline": 4}.get(kind, 2))
    if task["known"] == 0:
        raise InputError("known is 0, so an error cannot be a percentage of it. Leave it out.")
    if kind == "simpson":
        series.even_step(task)
        if count % 2 == 0:
            raise InputError(
                f"there are {count} points, but Simpson's rule needs an odd number. "
                "Use the kind spline, which is also exact for a cubic."
            )
    return _sorted(task)
