"""A task in; an analysis out, and its files written. What `stats` and `smooth` share."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypedDict

from fitproof._run import with_doubts
from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, check_outputs, write_text
from fitproof.numeric.analysis.catalogue import find_method, make_task
from fitproof.numeric.analysis.regression.fitted import float_outcome
from fitproof.numeric.analysis.run import analyse
from fitproof.numeric.analysis.task import Analysis, Task

if TYPE_CHECKING:
    from fitproof.verify.certificate.fit_claims import Recheck


class Common(TypedDict, total=False):
    """The keywords of every method. With `certify`, numbers are proved to `digits` (30)."""

    certify: bool
    digits: int
    out: FilePath
    report: FilePath
    title: str
    units: Mapping[str, str]


def _write_report(
    path: FilePath | None, task: Task, result: Analysis, stored: bytes | None = None
) -> None:
    if path is not None:
        from fitproof.formats.show.analysis.overview import overview
        from fitproof.formats.show.pages import report_html

        write_text(path, report_html(overview(task, result), stored))


def run_analysis(task: Task, common: Mapping[str, Any]) -> Analysis:
    out, digits, report = (common.get(key) for key in ("out", "digits", "report"))
    check_outputs([out, report])
    if common.get("certify"):
        from fitproof.verify.certificate.analysis import certify

        result = certify(task, 30 if digits is None else digits)
    elif (out, digits) != (None, None):
        raise InputError("digits and out belong to a certificate. Add --certify, or certify=True.")
    else:
        result = analyse(task)
        for fit in (fit for fit in task.fits if fit.model):
            result = with_doubts(fit, result, float_outcome(fit).tree)
    if out is not None:
        write_text(out, result.to_json())
    _write_report(report, task, result)
    return result


def call(name: str, arguments: Mapping[str, Any], **data: Any) -> Analysis:
    """For a public function: `arguments` are its locals, and `data` keywords of `make_task`."""
    method, common = find_method(name), arguments["common"]
    if unknown := common.keys() - Common.__annotations__.keys():
        raise TypeError(f"{name} has no keyword {min(unknown)!r}")
    options = {option.name: arguments[option.name] for option in method.options}
    if method.data == "columns" and not data:
        data = {"columns": {key: arguments[key] for key in (*method.required, *method.optional)}}
    labels = {key: common[key] for key in ("title", "units") if key in common}
    return run_analysis(make_task(method, options, **data, **labels), common)


def recheck_analysis(
    document: Mapping[str, Any], report: FilePath | None, stored: bytes | None
) -> "Recheck":
    from fitproof.formats.read.certificates import stored_task, with_stored_warnings
    from fitproof.verify.certificate.analysis_claims import recheck

    outcome, confirmed = recheck(document)
    if confirmed and report is not None:
        confirmed = with_stored_warnings(confirmed, document)
        _write_report(report, stored_task(document), confirmed, stored)
    return outcome
