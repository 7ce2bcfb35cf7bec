"""A laboratory's file, as the keywords of `fit` and `certify`."""

import os
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal, cast

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.fit import FitOptions, Posed, read_inputs
from fitproof.numeric.numbers.dates import DateOrder, TimeUnit
from fitproof.numeric.numbers.exact import exact, shown
from fitproof.numeric.numbers.replicates import Scatter
from fitproof.numeric.problem.input_checks import check_columns
from fitproof.numeric.problem.keywords import Formula, Scalar
from fitproof.numeric.problem.locations import Locations
from fitproof.numeric.problem.model_choice import model_text
from fitproof.numeric.problem.problem import COLUMNS, MATRICES, READINGS

# Each keyword that may hold several columns: the name of its own, and the input with the others.
_TABLES = {"x": ("x", "columns"), "predict": ("y", "predict_at"), "evaluate": ("x", "evaluate_at")}


class Keywords(dict[str, Any]):
    """Keywords for `fit` and `certify`. `warnings` are the reader's doubts about the file."""

    warnings: tuple[str, ...] = ()


def _check_cells(posed: Posed) -> None:
    """A bad cell is refused now, while its line is known."""
    locations = Locations(posed.origins)
    given = {
        name: exact(values, name, locations.of(name))
        for name, values in posed.inputs.items()
        if name in (*COLUMNS, *MATRICES, *READINGS) and values is not None
    }
    if not given["y"].floats.size:
        raise InputError(f"{posed.origins['y'].file} has a header, but no points. Add them.")
    if not given.keys() >= {"u_x", "u_y"}:
        given.pop("cov_xy", None)
    check_columns(given, locations)


def _keywords(inputs: Mapping[str, Any]) -> Keywords:
    found = Keywords()
    for name, value in inputs.items():
        if value:
            is_column = isinstance(value, Sequence) and not isinstance(value, str)
            found[name] = list(value) if is_column else value
    for name, (own, key) in _TABLES.items():
        if others := {column: list(cells) for column, cells in found.pop(key, {}).items()}:
            found[name] = ({own: found[name]} if name in found else {}) | others
    return found


def read(
    path: FilePath,
    *,
    model: Formula | None = None,
    weights: str | None = None,
    u_x: Scalar | None = None,
    u_y: Scalar | None = None,
    coverage_factor: Scalar | None = None,
    percent: Literal["relative", "absolute"] | None = None,
    columns: str | Sequence[str] | None = None,
    column: Mapping[str, str | int] | Sequence[str] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    mean_of: str | Sequence[str] | None = None,
    scatter: Scatter | None = None,
    time_origin: date | str | None = None,
    time_unit: TimeUnit | None = None,
    date_order: DateOrder | None = None,
    table: str | int | None = None,
    unit: str | Sequence[str] | Mapping[str, str] | None = None,
    cov: FilePath | None = None,
    cov_x: FilePath | None = None,
    cov_y: FilePath | None = None,
    factor: FilePath | None = None,
    predict_file: FilePath | None = None,
    evaluate_file: FilePath | None = None,
    start: Literal[1, 2] | None = None,
) -> Keywords:
    """Read a text table, a workbook, a NIST file or a DCC, for `fit(**...)` and `certify(**...)`.

    Numbers stay the decimal strings that the file has. Each doubt about the file is issued as a
    UserWarning, and kept in the attribute `warnings`. Raises InputError, with the line at fault.

    The keywords are the options of `fitproof fit`:

    model            is passed on, and says which further columns are predictors
    weights          a rule like "1/x", or the heading of a column
    u_x, u_y         the uncertainty of every point, like "0.1" or "2%"
    coverage_factor  divides expanded uncertainties; for y alone, "y=2"
    percent          what a workbook means by an uncertainty of 0.5%
    columns, column  names in order, like "x,y,u_y"; or headings by name, like {"x": "Load"}
    decimal, sheet, encoding     how the file is written, where it leaves that in doubt
    cells                        the table's range, like "A3:C9"
    mean_of, scatter             the columns of replicates, and how they give u(y)
    time_origin, time_unit, date_order    how dates become x
    table, unit                  what to take from a Digital Calibration Certificate
    cov, cov_x, cov_y, factor    files of matrices
    predict_file, evaluate_file  files of readings
    start            which of a NIST file's two sets of start values to take
    """
    files = {"cov": cov, "cov_x": cov_x, "cov_y": cov_y, "factor": factor}
    files |= {"predict_file": predict_file, "evaluate_file": evaluate_file}
    for name, file in {"path": path, **{n: f for n, f in files.items() if f is not None}}.items():
        if not isinstance(file, str | os.PathLike):
            raise InputError(f"{name} is {shown(file)}. Give a file's name; numbers go to fit.")
    if not isinstance(weights, str | None):
        raise InputError(f"weights is {shown(weights)}. Give a rule like '1/x', or a heading.")
    options = {
        **files,
        "model": None if model is None else model_text(model),
        "weights": weights, "u_x": u_x, "u_y": u_y, "coverage_factor": coverage_factor,
        "percent": percent, "columns": columns, "column": column, "decimal": decimal,
        "sheet": sheet, "encoding": encoding, "table": table, "unit": unit,
        "cells": cells, "mean_of": mean_of, "scatter": scatter, "time_origin": time_origin,
        "time_unit": time_unit, "date_order": date_order,
        "start": None if start is None else str(start),
    }  # fmt: skip
    posed = read_inputs(path, cast(FitOptions, options))
    _check_cells(posed)
    keywords, doubts = _keywords(posed.inputs), list(map(str, posed.remarks))
    if posed.unused_columns and "model" not in keywords:
        # A model that is given to `fit` later would take such a name for a parameter.
        doubts.append("If your model has an unused column as a predictor, give the model to read.")
    keywords.warnings = tuple(doubts)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return keywords
