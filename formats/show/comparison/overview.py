"""The overview of a comparison by ISO 13752."""

from functools import partial
from typing import Any

from fitproof.formats.show.comparison.view import ComparisonView
from fitproof.formats.show.numbers import echo
from fitproof.formats.show.overview import Chapter, Overview, Report, Section
from fitproof.numeric.comparison.solve import Solved, solve
from fitproof.numeric.comparison.study import Study
from fitproof.numeric.comparison.verdicts import Comparison


def _report(view: ComparisonView, solved: Solved | None) -> Report:
    from fitproof.formats.show.comparison.plots import plots

    figures = plots(view, solved or solve(view.study))
    columns = zip(view.problem.x.texts(), view.problem.y.texts(), strict=True)
    rows = [[str(k), echo(x), echo(y)] for k, (x, y) in enumerate(columns, 1)]
    pairs = Section("", ["pair", view.label("x", "x"), view.label("y", "y")], rows)
    return Report(
        kind=f"Uncertainty under field conditions, {'not ' * (not view.enclosures)}certified",
        default_title="Method comparison",
        chapters=[Chapter("", list(view.rounded_sections()), "rounded", plots=figures)],
        appendix=[
            Chapter("Full results", [view.full_section()], "digits"),
            Chapter("Pairs", [pairs], "inputs"),
        ],
        scope="The reference values are taken as true, and the errors of the test method as normal "
        "(5.1)."
        + " The proof is of the computation, and does not vouch for that."
        * bool(view.enclosures),
    )


def overview(study: Study, result: Comparison[Any], solved: Solved | None = None) -> Overview:
    """The plots show the float64 solution, `solved`. Without it, a report solves the study."""
    view = ComparisonView(study, result)
    digits = view.digits_verdict("--certify", "maximum of the likelihood")
    return Overview(
        title=study.problem.title,
        method=view.method,
        conditions=result.conditions,
        verdicts=[digits, view.bias_verdict()],
        warnings=result.warnings,
        sections=[*view.rounded_sections(), view.full_section()],
        report=partial(_report, view, solved),
        document=result,
    )
