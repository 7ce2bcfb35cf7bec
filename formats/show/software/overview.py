"""The overview of a program's validation."""

from functools import partial

from fitproof.formats.show.overview import Chapter, Overview, Report, Verdict
from fitproof.formats.show.software import view

_ACCURACY = (
    "Correct digits of the worst parameter. The line shows what conditioning leaves to a stable "
    "float64 algorithm. A case can fail on another quantity, with its parameters right."
)


def _report(run: view.Run) -> Report:
    from fitproof.formats.show.software.plots import plots

    seed = f" The seed of the generated suites is {run['seed']}." * (run["seed"] is not None)
    return Report(
        kind="Software validation report",
        default_title="",
        window_title="Validation report",
        chapters=[
            Chapter("", [view.suites(run)]),
            Chapter("Accuracy against difficulty", note=_ACCURACY, plots=plots(run)),
        ],
        appendix=[
            Chapter("Details", view.findings(run, None), "digits"),
            Chapter("", [view.every_case(run)]),
        ],
        scope=f"Each reference answer is proved for the data as the program got them.{seed} "
        f"Judged by fitproof {run['versions']['fitproof']}.",
    )


def overview(run: view.Run) -> Overview:
    return Overview(
        title=run["program"],
        settings=view.rule_sentence(run),
        verdicts=[Verdict("Against certified answers", *view.verdict(run))],
        warnings=run["warnings"],
        diagnoses=list(view.diagnoses(run)),
        sections=[view.suites(run), *view.findings(run)],
        closing_note=view.every_case(run).note,
        report=partial(_report, run),
    )
