"""The overview of a fit, with any analyses of it as parts."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from fitproof.derive.errors import FitproofError
from fitproof.formats.show.fit.adjusted import TERMINAL_ROWS, adjusted_sections, gamma_verdicts
from fitproof.formats.show.fit.expanded import correlation_sections, expanded_sections
from fitproof.formats.show.fit.polynomial import (
    full_polynomial_sections,
    polynomial_sections,
    polynomial_verdicts,
    to_plot,
)
from fitproof.formats.show.fit.sections import (
    SOURCES,
    full_sections,
    rounded_sections,
    step_sections,
)
from fitproof.formats.show.fit.view import View
from fitproof.formats.show.monte_carlo import monte_carlo_section, monte_carlo_verdict
from fitproof.formats.show.numbers import echo, legible, short
from fitproof.formats.show.overview import REPORT_ROWS, Chapter, Overview, Report, Section
from fitproof.numeric.problem.problem import COLUMNS, MATRICES, Problem
from fitproof.numeric.problem.result import Result

if TYPE_CHECKING:
    from fitproof.numeric.analysis.task import Analysis, Task
    from fitproof.numeric.fit.band import Band

_MAX_ENTRIES = 10_000
# A wider matrix is printed in blocks of columns.
_PAGE_COLUMNS = 10
_HEADINGS = {"u_x": "u(x)", "u_y": "u(y)", "cov_xy": "cov(x, y)", "r_xy": "r(x, y)"}
_MATRICES = {
    "cov": "Covariance matrix U, all x before all y",
    "cov_x": "Covariance matrix of x",
    "cov_y": "Covariance matrix of y",
    "factor": "Factor B of U = B B', all x before all y",
}
_ROUNDING = (
    "Uncertainties u are standard uncertainties (k = 1) from {}. All uncertainties are "
    "rounded to two significant digits, and each value to the same place (GUM 7.2.6)."
)
_SCOPE = (
    "The proof is of the computation: for these inputs, taken as exact numbers, each certified "
    "number is the correctly rounded result of the stated method. It does not vouch for the inputs "
    "or for the choice of model. `fitproof recheck` repeats the proof from the certificate alone."
)


def _inputs(view: View, fitted: "Band | None") -> Iterator[Section]:
    problem = view.problem.as_given()
    given = {
        **problem.columns,
        **{name: getattr(problem, name) for name in COLUMNS[not problem.has_x :]},
    }
    columns = {
        view.label(_HEADINGS.get(name, name), name.removeprefix("u_")): list(
            map(legible, values.take(slice(REPORT_ROWS)).texts())
        )
        for name, values in given.items()
        if values
    }
    if problem.weight_rule and problem.weights:
        columns[f"weight {problem.weight_rule}"] = list(
            map(short, problem.weights.floats[:REPORT_ROWS])
        )
    elif problem.weights:
        columns["weight"] = list(map(echo, problem.weights.take(slice(REPORT_ROWS)).texts()))
    if fitted:
        columns["weighted residual"] = [f"{r:.3g}" for r in fitted.residuals[:REPORT_ROWS]]
    rows = [[str(k), *row] for k, row in enumerate(zip(*columns.values(), strict=True), 1)]
    cut = f"Only the first {REPORT_ROWS} points are listed." * (problem.points > REPORT_ROWS)
    yield Section("Data", ["point", *columns], rows, cut)
    for name in MATRICES:
        if not (matrix := getattr(problem, name)):
            continue
        height, width = matrix.floats.shape
        if height * width > _MAX_ENTRIES:
            yield Section(_MATRICES[name], note=f"{height} by {width}: too large to list here.")
            continue
        texts = matrix.texts()
        for start in range(0, width, _PAGE_COLUMNS):
            block = range(start, min(start + _PAGE_COLUMNS, width))
            rows = [[str(i), *(echo(row[j]) for j in block)] for i, row in enumerate(texts, 1)]
            yield Section(_MATRICES[name] * (start == 0), ["", *(str(j + 1) for j in block)], rows)


def _report(view: View, monte_carlo: Sequence[Section]) -> Report:
    from fitproof.formats.show.fit.plots import plots
    from fitproof.numeric.fit.band import band

    try:
        fitted = band(*to_plot(view))
        figures = Chapter(plots=plots(view, fitted))
    except FitproofError:
        fitted = None
        figures = Chapter(note="There are no plots, because these data are beyond float64.")
    rounding = _ROUNDING.format(SOURCES[view.problem.stated_index])
    quoted = [*rounded_sections(view), *expanded_sections(view)]
    results = Chapter("", quoted, "rounded", rounding)
    appendix = [
        Chapter("Full results", [*full_sections(view), *full_polynomial_sections(view)], "digits"),
        Chapter("Inputs", list(_inputs(view, fitted)), "inputs"),
    ]
    if view.result.steps:
        appendix.append(Chapter("Steps", list(step_sections(view)), "steps"))
    is_proved = bool(view.enclosures)
    return Report(
        kind="Certified calibration result" if is_proved else "Calibration result, not certified",
        default_title="Calibration",
        window_title=view.problem.title or "Calibration report",
        chapters=[
            results,
            Chapter("", polynomial_sections(view)),
            Chapter("", [*correlation_sections(view), *monte_carlo]),
            figures,
            Chapter("", adjusted_sections(view)),
        ],
        appendix=appendix,
        scope=_SCOPE * is_proved,
    )


def overview(
    problem: Problem, result: Result[Any], analyses: Sequence[tuple["Task", "Analysis"]] = ()
) -> Overview:
    view, monte_carlo, parts = View(problem, result), [], []
    verdicts = [view.digits_verdict("`fitproof certify`", "minimum"), view.chi_squared_verdict()]
    verdicts += gamma_verdicts(view)
    verdicts += polynomial_verdicts(view)
    if check := getattr(result, "monte_carlo", None):
        verdicts.append(monte_carlo_verdict(check))
        monte_carlo.append(monte_carlo_section(check))
    if analyses:
        from fitproof.formats.show.analysis.overview import part_of_fit

        parts = [part_of_fit(task, analysis, result.warnings) for task, analysis in analyses]
    return Overview(
        title=problem.title,
        method=view.method,
        verdicts=verdicts,
        warnings=result.warnings,
        sections=[
            *rounded_sections(view),
            *expanded_sections(view),
            *polynomial_sections(view),
            *correlation_sections(view),
            *adjusted_sections(view, TERMINAL_ROWS),
            *monte_carlo,
            *full_sections(view),
            *full_polynomial_sections(view),
            *step_sections(view),
        ],
        report=partial(_report, view, monte_carlo),
        parts=parts,
        document=result,
    )
