"""A task in; an analysis out, and its files written. What `stats` and `smooth` share."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fitproof._files import require_certify, write_files
from fitproof._run import with_doubts
from fitproof.formats.files import check_outputs
from fitproof.numeric.analysis.regression.fitted import float_outcome
from fitproof.numeric.analysis.run import analyse
from fitproof.numeric.analysis.task import Analysis, Task

if TYPE_CHECKING:
    from fitproof.formats.show.overview import Overview


def _overview(task: Task, result: Analysis) -> "Overview":
    from fitproof.formats.show.analysis.overview import overview

    return overview(task, result)


def run_analysis(task: Task, common: Mapping[str, Any]) -> Analysis:
    out, digits, report = (common.get(key) for key in ("out", "digits", "report"))
    check_outputs([out, report])
    require_certify(bool(common.get("certify")), out, digits)
    if common.get("certify"):
        from fitproof.verify.certificate import analysis, pipeline

        result = pipeline.certify(analysis.AnalysisKind(task), digits)
    else:
        result = analyse(task)
        for fit in (fit for fit in task.fits if fit.model):
            result = with_doubts(fit, result, float_outcome(fit).numbers)
    write_files(result.to_json, lambda: _overview(task, result), out, report)
    return result._keep(task)
