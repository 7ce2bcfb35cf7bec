"""The overview of a program's validation."""

from functools import partial

from fitproof.formats.show.overview import Chapter, Overview, Report, Section
from fitproof.formats.show.software import record, verdict, view

_CHECKSUMS = "The checksums cover these files alone, and not the libraries that they load."
_ACCURACY = (
    "Each mark is a case, at the number of correct significant digits of its worst parameter. "
    "The line shows how many a careful program can expect from 16-digit arithmetic. A case can "
    "fail on another quantity, with its parameters right."
)
_COLUMNS = (
    "Expected is the certified value, and obtained is what the software gave. The error is their "
    "difference, allowed is the largest error that passes, and error / u is the error in standard "
    "uncertainties. x(1) is the x predicted from the first reading, and u_x(1) its standard "
    "uncertainty; y(1) and u_y(1) are those of the first evaluation. The expected values are "
    "for the data as 16-digit numbers, so a round one may differ in its last digit."
)


def _report(run: verdict.Run) -> Report:
    from fitproof.formats.show.software.plots import plots

    seed = f" The seed of the generated suites is {run['seed']}." * (run["seed"] is not None)
    identity = Section("", rows=verdict.identity(run), note=_CHECKSUMS)
    return Report(
        kind="Software validation report",
        default_title="",
        window_title="Validation report",
        chapters=[
            Chapter("The software and the test", [identity], "facts"),
            Chapter("Scope", list(record.scope(run)), "words"),
            Chapter("Quantities", [record.quantities(run)], "values"),
            Chapter("The pass rule", [record.pass_rule(run)], "words"),
            Chapter("Results", [view.suites(run)], "values"),
            Chapter("", view.findings(run, None), "facts"),
            Chapter("Accuracy against difficulty", note=_ACCURACY, plots=plots(run)),
        ],
        appendix=[
            Chapter("Every case, expected and obtained", note=_COLUMNS),
            Chapter("", list(record.every_case(run)), "values compared"),
        ],
        scope=f"Each reference answer is proved for the data as the program got them.{seed} "
        f"Judged by fitproof {run['versions']['fitproof']} on {run['date']}.",
    )


def overview(run: verdict.Run) -> Overview:
    calculator = run["software"]["calculated_by"]
    # The scope's own line names a few.
    left_out = view.left_out(run) * (len(run["scope"]["left_out"]) > verdict.MOST_NAMED + 1)
    return Overview(
        title=verdict.software_title(run),
        method=f"Calculated by {calculator}" if calculator else "",
        settings=verdict.rule_sentence(run),
        verdicts=verdict.verdicts(run),
        warnings=run["warnings"],
        diagnoses=list(view.diagnoses(run)),
        sections=[view.suites(run), *left_out, *view.findings(run)],
        report=partial(_report, run),
    )
