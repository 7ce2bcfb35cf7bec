"""Dates as x and replicates as y, for `fit` and `certify`."""

from datetime import date, time
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.dates import looks_like_date, time_axis
from fitproof.numeric.numbers.exact import shown, single
from fitproof.numeric.numbers.replicates import means_of
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.keywords import FitInputs
from fitproof.numeric.problem.problem import Problem

_MOMENTS = (date, time, np.datetime64)


def _is_moment(value: object) -> bool:
    return isinstance(value, _MOMENTS) or (isinstance(value, str) and looks_like_date(value))


def _has_dates(x: Any) -> bool:
    if type(x) is np.ndarray and x.dtype.kind in "fiu":
        return False
    try:
        return len(x) > 0 and _is_moment(next(iter(x))) and not hasattr(x, "columns")
    except TypeError:
        return False


def _with_dates(inputs: FitInputs, origin: Any, unit: str | None, order: str | None) -> list[str]:
    """Turns x, and any dates to evaluate at, into elapsed time. Returns the remarks."""
    start = None if origin is None else str(origin)
    axis, inputs["x"] = time_axis([*map(str, inputs["x"])], "x[{}]".format, start, unit, order)
    if isinstance(units := inputs["units"] or {}, dict):
        inputs["units"] = {**units, "x": str(axis)}
    remarks, at = [axis.remark], inputs["evaluate"]
    if np.ndim(at) == 1 or _is_moment(at):
        inputs["evaluate"] = values = [at] if _is_moment(at) else list(at)
        for k in [k for k, value in enumerate(values) if _is_moment(value)]:
            [x] = axis.elapsed([text := str(values[k])], lambda _: "evaluate")
            values[k] = x
            remarks.append(axis.conversion(text, x))
    return remarks


def _replicates(y: Any) -> list[list[Fraction]]:
    """None and NaN stand for a replicate that is missing."""
    try:
        rows = [list(row) for row in (y.to_numpy() if hasattr(y, "columns") else y)]
    except TypeError:
        rows = []
    if not rows or any(isinstance(row, str) for row in y if not hasattr(y, "columns")):
        raise InputError(f"y is {shown(y)}. With scatter, give a row of replicates for each point.")
    return [
        [
            single(value, f"y[{i}, {j}]").at(0)
            for j, value in enumerate(row)
            if not (value is None or (isinstance(value, float | np.floating) and np.isnan(value)))
        ]
        for i, row in enumerate(rows)
    ]


def laboratory_problem(
    inputs: FitInputs, scatter: str | None, origin: Any, unit: str | None, order: str | None
) -> Problem:
    remarks = []
    if _has_dates(inputs["x"]):
        remarks += _with_dates(inputs, origin, unit, order)
    elif origin is not None or unit or order:
        raise InputError(
            "time_origin, time_unit and date_order are for dates as x, and x has none. Leave them "
            "out, or give dates."
        )
    if scatter is not None:
        means = means_of(_replicates(inputs["y"]), scatter, "y[{}]".format, as_keywords=True)
        if means.u_y and inputs["u_y"] is not None:
            raise InputError("both u_y and scatter give the uncertainty of y. Give scatter='none'.")
        inputs["y"], inputs["u_y"] = means.y, means.u_y or inputs["u_y"]
        remarks.append(means.remark)
    return make_problem(inputs, remarks=remarks)
