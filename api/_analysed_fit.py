"""A fit with its analyses: one document, one report, and one recheck."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from fitproof._analysis import run_analysis
from fitproof._run import write_report
from fitproof.formats.files import FilePath, write_text
from fitproof.numeric.analysis.task import Analysis, Task
from fitproof.numeric.problem.problem import READINGS, Problem
from fitproof.numeric.problem.result import Certificate, Result, json_text

if TYPE_CHECKING:
    from fitproof.verify.certificate.fit_claims import Recheck

# An analysis asks its own questions of the fit.
_OWN = (*READINGS, "predict_at", "evaluate_at")


def add_analyses(
    problem: Problem,
    result: Result[Any],
    tasks: Sequence[Task],
    out: FilePath | None,
    report: FilePath | None,
) -> tuple[str, list[tuple[Task, Analysis]]]:
    """The whole as JSON, and the analyses. They are certified if the fit is."""
    proved = {"certify": True, "digits": result.digits} if isinstance(result, Certificate) else {}
    analyses = [(task, run_analysis(task, proved)) for task in tasks]
    document = result.to_dict() | {"analyses": [analysis.to_dict() for _, analysis in analyses]}
    text = json_text(document)
    if out is not None:
        write_text(out, text)
    write_report(report, problem, result, text.encode(), analyses)
    return text, analyses


def _fit_itself(problem: Problem) -> dict[str, Any]:
    stored = {key: value for key, value in problem.to_dict().items() if key not in _OWN}
    return stored | {"scale": problem.scale == "known"}


def _started_at(analysis: Mapping[str, Any], fit: Certificate) -> dict[str, Any] | None:
    """From the fit's own minimum, which a later release's search may not reach."""
    first, *others = analysis["problem"].get("fits") or [None]
    if first is None or not fit.enclosures or fit.minimum == "global":
        return None
    start = {name: ends[0] for name, ends in fit.enclosures["parameters"].items()}
    return {
        **analysis,
        "problem": analysis["problem"] | {"fits": [first | {"start": start}, *others]},
    }


def _rechecks(
    document: Mapping[str, Any], fit: Certificate
) -> Iterator[tuple["Recheck", tuple[Task, Analysis] | None]]:
    from fitproof.formats.read.certificates import stored_problem, stored_task, with_stored_warnings
    from fitproof.verify.certificate.analysis_claims import recheck
    from fitproof.verify.certificate.fit_claims import Recheck

    own = _fit_itself(stored_problem(document))
    for analysis in document["analyses"]:
        outcome, confirmed = recheck(analysis)
        if outcome.verdict == "undecided" and (moved := _started_at(analysis, fit)):
            again = recheck(moved)
            outcome, confirmed = again if again[1] else (outcome, None)
        if not confirmed:
            yield outcome, None
        elif not (task := stored_task(analysis)).fits or _fit_itself(task.fits[0]) != own:
            yield Recheck(verdict="refuted", findings=("it is not an analysis of this fit.",)), None
        else:
            confirmed = with_stored_warnings(confirmed, analysis)
            yield outcome, (task, confirmed)


def recheck_analyses(
    document: Mapping[str, Any], outcome: "Recheck", fit: Certificate
) -> tuple["Recheck", list[tuple[Task, Analysis]]]:
    """`outcome` and `fit` are from the recheck of the fit. The worst verdict holds."""
    found = list(_rechecks(document, fit))
    verdicts = [one.verdict for one, _ in found]
    findings = [f"analyses[{k}]: {f}" for k, (one, _) in enumerate(found) for f in one.findings]
    whole = type(outcome)(
        verdict=next((v for v in ("refuted", "undecided") if v in verdicts), outcome.verdict),
        findings=(*outcome.findings, *findings),
        numbers_checked=outcome.numbers_checked + sum(one.numbers_checked for one, _ in found),
    )
    return whole, [pair for _, pair in found if pair]
