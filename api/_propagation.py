"""Propagation of uncertainty: the public function, and its files."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, check_outputs, write_text
from fitproof.formats.read.propagation import read_measurement
from fitproof.numeric.problem.result import Result
from fitproof.numeric.propagation import linear
from fitproof.numeric.propagation.inputs import make_measurement
from fitproof.numeric.propagation.measurement import Measurement, Propagation
from fitproof.numeric.propagation.monte_carlo import Simulation
from fitproof.numeric.propagation.sampling import check_formulae
from fitproof.verify.crosscheck.rounding import require_values, rounding_warnings
from fitproof.verify.crosscheck.second_order import second_order_warnings
from fitproof.verify.proof.domain import doubts

if TYPE_CHECKING:
    from fitproof.verify.certificate.fit_claims import Recheck


def _write_report(path: FilePath | None, result: Propagation, stored: bytes | None = None) -> None:
    if path is not None:
        from fitproof.formats.show.pages import report_html
        from fitproof.formats.show.propagation.overview import overview

        write_text(path, report_html(overview(None, result), stored))


def _with_second_order(measurement: Measurement, result: Propagation) -> Propagation:
    return replace(result, warnings=(*result.warnings, *second_order_warnings(measurement, result)))


def run_propagate(options: Mapping[str, Any]) -> Propagation:
    """From the keywords of `propagate`."""
    files = [options.get(key) for key in ("inputs", "table", "fit")]
    out, digits = options["out"], options["digits"]
    check_outputs([out, options["report"]], [f for f in files if isinstance(f, str | os.PathLike)])
    if not options["certify"] and (out, digits) != (None, None):
        raise InputError("digits and out belong to a certificate. Add --certify, or certify=True.")
    simulation = Simulation.of(options["monte_carlo"], options["seed"], options["tolerance_digits"])
    measurement = read_measurement(options)
    if options["certify"]:
        from fitproof.verify.certificate.propagation import certify

        result = certify(measurement, 30 if digits is None else digits)
    else:
        found = doubts(lambda: require_values(measurement))
        result = linear.propagate(measurement)
        found += rounding_warnings(measurement, result)
        result = replace(result, warnings=(*found, *result.warnings))
    result = _with_second_order(measurement, result)
    if simulation:
        # A certificate may have too few digits to be compared with.
        fast = linear.propagate(measurement) if options["certify"] else result
        result = replace(result, monte_carlo=check_formulae(measurement, fast, simulation))
    if out is not None:
        write_text(out, result.to_json())
    _write_report(options["report"], result)
    return result


def recheck_propagation(
    document: Mapping[str, Any], report: FilePath | None, stored: bytes | None
) -> "Recheck":
    from fitproof.formats.read.certificates import with_stored_warnings
    from fitproof.verify.certificate.propagation_claims import recheck

    outcome, confirmed = recheck(document)
    if confirmed and report is not None:
        confirmed = _with_second_order(make_measurement(document["problem"]), confirmed)
        _write_report(report, with_stored_warnings(confirmed, document), stored)
    return outcome


def propagate(
    formulae: Any,
    inputs: Mapping[str, Any] | FilePath | None = None,
    *,
    correlations: Mapping[tuple[str, str], Any] | None = None,
    fit: Result[Any] | Mapping[str, Any] | FilePath | None = None,
    probability: Any = "0.95",
    round_dof: Literal["none", "down", "nearest"] = "none",
    monte_carlo: int | None = None,
    seed: int = 0,
    tolerance_digits: int = 2,
    certify: bool = False,
    digits: int | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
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
    of a result, with their covariance. `monte_carlo` is a number of trials. `decimal` to `column`
    say how the table is read, as the options of those names do.

    With `certify`, numbers are decimal strings, proved to `digits` (30) if `status` is "proved".

    >>> area = propagate("A = a*b", {"a": "3.0(1)", "b": "4.0(1)"}, certify=True, digits=3)
    >>> area.status, area.values["A"], area.uncertainties["A"]
    ('proved', '12.0', '0.500')
    """
    return run_propagate(locals())
