"""Propagation of uncertainty: the public function, and its files."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from fitproof._files import require_certify, write_files
from fitproof.formats.files import FilePath, check_outputs
from fitproof.formats.read.propagation import MeasurementInputs, each_series, read_measurement
from fitproof.formats.read.tables.reading import Reading
from fitproof.numeric.problem.keywords import Formula, Scalar, Vector
from fitproof.numeric.problem.result import Result
from fitproof.numeric.propagation import linear
from fitproof.numeric.propagation.measurement import Propagation
from fitproof.numeric.propagation.monte_carlo import Simulation
from fitproof.numeric.propagation.sampling import check_formulae, sampling_warnings
from fitproof.verify.crosscheck.rounding import rounding_warnings
from fitproof.verify.crosscheck.second_order import in_float64, with_second_order
from fitproof.verify.proof.domain import doubts
from fitproof.verify.proof.propagation import require_values

if TYPE_CHECKING:
    from fitproof.formats.show.overview import Overview


def _overview(result: Propagation) -> "Overview":
    from fitproof.formats.show.propagation.overview import overview

    return overview(None, result)


def run_propagate(
    given: MeasurementInputs,
    reading: Reading,
    simulation: Simulation | None,
    *,
    certify: bool,
    digits: int | None,
    out: FilePath | None,
    report: FilePath | None,
) -> Propagation:
    files = [given.get(key) for key in ("inputs", "table", "fit")]
    files += each_series(given.get("readings"))
    check_outputs([out, report], [f for f in files if isinstance(f, str | os.PathLike)])
    require_certify(certify, out, digits)
    measurement = read_measurement(given, reading)
    if certify:
        from fitproof.verify.certificate import pipeline, propagation

        result = pipeline.certify(propagation.PropagationKind(measurement), digits)
    else:
        found = doubts(lambda: require_values(measurement))
        result = linear.propagate(measurement)
        found += rounding_warnings(measurement, result)
        result = replace(result, warnings=(*found, *result.warnings))
        if measurement.second_order:
            result = replace(result, second_order=in_float64(measurement, result))
        result = with_second_order(measurement, result)
    if simulation:
        # A certificate may have too few digits to be compared with.
        fast = linear.propagate(measurement) if certify else result
        check = check_formulae(measurement, fast, simulation)
        warnings = (*result.warnings, *sampling_warnings(measurement))
        result = replace(result, monte_carlo=check, warnings=warnings)
    write_files(result.to_json, lambda: _overview(result), out, report)
    return result


def propagate(
    formulae: Formula | Sequence[Formula],
    inputs: Mapping[str, Scalar | Sequence[Scalar] | Mapping[str, Scalar | None]]
    | FilePath
    | None = None,
    *,
    readings: Mapping[str, Vector]
    | FilePath
    | Sequence[Mapping[str, Vector] | FilePath]
    | None = None,
    correlations: Mapping[tuple[str, str], Scalar] | None = None,
    fit: Result[Any] | Mapping[str, Any] | FilePath | None = None,
    probability: Scalar = "0.95",
    round_dof: Literal["none", "down", "nearest"] = "none",
    second_order: bool = False,
    monte_carlo: int | None = None,
    seed: int = 0,
    tolerance_digits: int = 2,
    certify: bool = False,
    digits: int | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    columns: str | Sequence[str] | None = None,
    column: Mapping[str, str] | Sequence[str] | None = None,
    title: str = "",
    out: FilePath | None = None,
    report: FilePath | None = None,
) -> Propagation:
    """Propagate uncertainty through one formula, like "V = a*b*c", or a list of them.

    `inputs` is a table's file name, or holds by name a number, a reading like "5.5(1)", a tuple
    (value, u) or (value, u, dof), or a dictionary of the table's columns. `fit` adds the parameters
    of a result, with their covariance. `readings` adds the means of simultaneous readings, from a
    file or from lists by name; or from a list of such series, which are independent of each other.

    `second_order` adds each output's mean and u with the next terms of the series. `monte_carlo` is
    a number of trials. `decimal` to `column` say how the table is read, as those options do.

    With `certify`, numbers are decimal strings, proved to `digits` (30) if `status` is "proved".

    >>> area = propagate("A = a*b", {"a": "3.0(1)", "b": "4.0(1)"}, certify=True, digits=3)
    >>> area.status, area.values["A"], area.uncertainties["A"]
    ('proved', '12.0', '0.500')
    """
    given = MeasurementInputs(formulae=formulae, inputs=inputs, correlations=correlations, fit=fit)
    given |= MeasurementInputs(probability=probability, round_dof=round_dof, title=title)
    given |= MeasurementInputs(readings=readings, second_order=second_order)
    options = {"decimal": decimal, "sheet": sheet, "cells": cells, "encoding": encoding}
    reading = Reading.of({**options, "columns": columns, "column": column})
    trials = Simulation.of(monte_carlo, seed, tolerance_digits)
    return run_propagate(
        given, reading, trials, certify=certify, digits=digits, out=out, report=report
    )
