"""A fit with its analyses: one document, and one report."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fitproof._analysis import run_analysis
from fitproof._files import write_report
from fitproof._run import overview_of
from fitproof.formats.files import FilePath, write_text
from fitproof.numeric.analysis.task import Analysis, Task
from fitproof.numeric.problem.outcome import LowerMinimumWarning
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Certificate, Result, json_text


def moved(problem: Problem, result: Result[Any]) -> Problem | None:
    """The problem started at its certified minimum, if its own start values lead to another."""
    if not any(isinstance(warning, LowerMinimumWarning) for warning in result.warnings):
        return None
    from fitproof.verify.proof.attempt import started_at
    from fitproof.verify.proof.lowest.regions import Limits

    ends = vars(result)["enclosures"]["parameters"]
    start = {name: Fraction(ends[name][0]) for name in problem.names}
    return started_at(problem, Limits.of(problem).nearest(start))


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
    write_report(report, lambda: overview_of(problem, result, *analyses), text.encode())
    return text, analyses
