"""The public function that compares a test method with a reference method."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fitproof._run import with_doubts
from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, check_outputs, write_text
from fitproof.numeric.comparison.solve import Solved, solve
from fitproof.numeric.comparison.study import Study, make_study
from fitproof.numeric.comparison.verdicts import Comparison

if TYPE_CHECKING:
    from fitproof.verify.certificate.fit_claims import Recheck


def _write_report(
    path: FilePath,
    study: Study,
    result: Comparison[Any],
    solved: Solved,
    stored: bytes | None = None,
) -> None:
    from fitproof.formats.show.comparison.overview import overview
    from fitproof.formats.show.pages import report_html

    write_text(path, report_html(overview(study, result, solved), stored))


def run_compare(
    study: Study, *, certify: bool, digits: int, out: FilePath | None, report: FilePath | None
) -> Comparison[Any]:
    if out is not None and not certify:
        raise InputError("out is for a certificate. Ask for one with certify.")
    check_outputs([out, report])
    solved = solve(study)
    result: Comparison[Any] = solved.result
    for entry in result.candidates.values():
        result = with_doubts(study.problem, result, {"parameters": entry["parameters"]})
    if certify:
        from fitproof.verify.certificate import comparison as certifying

        result = certifying.certify(study, solved, digits)
    if out is not None:
        write_text(out, result.to_json())
    if report is not None:
        _write_report(report, study, result, solved)
    return result


def recheck_comparison(
    document: Mapping[str, Any], report: FilePath | None, stored: bytes | None
) -> "Recheck":
    from fitproof.formats.read.certificates import with_stored_warnings
    from fitproof.verify.certificate.comparison import certify, recheck

    outcome, confirmed = recheck(document)
    if confirmed and report is not None:
        study, solved = confirmed
        rebuilt = with_stored_warnings(certify(study, solved, document["digits"]), document)
        _write_report(report, study, rebuilt, solved, stored)
    return outcome


def compare(
    x: Any,
    y: Any,
    *,
    variance: str = "auto",
    at: Any = None,
    model: Any = None,
    start: Mapping[str, Any] | None = None,
    fix: Mapping[str, Any] | None = None,
    conditions: str = "",
    title: str = "",
    units: Mapping[str, str] | None = None,
    certify: bool = False,
    digits: int = 30,
    out: FilePath | None = None,
    report: FilePath | None = None,
) -> Comparison[Any]:
    """The uncertainty of a test method y, from pairs with a reference method x (ISO 13752).

    With `certify`, the result is a `Certificate` too, in decimal strings.

    >>> found = compare([1, 2, 3], [2, 2, 5], variance="a0", at=2, certify=True, digits=4)
    >>> found.parameters["a0"], found.at[0]["bias"]
    ('1.225', '1.000')
    """
    return run_compare(make_study(locals()), certify=certify, digits=digits, out=out, report=report)
