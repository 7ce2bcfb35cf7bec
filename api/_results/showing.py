"""Any result as text, as HTML for a notebook, and as a figure; all from its `Overview`."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from fitproof._results.subjects import required_subject, subject_of
from fitproof.derive.errors import InputError
from fitproof.formats.show import briefs
from fitproof.formats.show.overview import Overview
from fitproof.numeric.analysis.task import Analysis
from fitproof.numeric.comparison.verdicts import Comparison
from fitproof.numeric.line.batch import Lines
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.result import Document, Result
from fitproof.numeric.propagation.measurement import Propagation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _of_calculation(result: Document) -> Overview:
    if isinstance(result, Propagation):
        from fitproof.formats.show.propagation.overview import overview as of_propagation

        return of_propagation(None, result)
    if not isinstance(result, Result | Analysis):
        if not getattr(result, "software", None):
            return briefs.of_verdict(result)
        from fitproof.formats.show.software.overview import overview as of_run

        return of_run(vars(result))
    if (subject := subject_of(result)) is None:
        return briefs.without_data(result)
    if isinstance(result, Analysis):
        from fitproof.formats.show.analysis.overview import overview as of_analysis

        return of_analysis(subject, result)
    if isinstance(result, Comparison):
        from fitproof.formats.show.comparison.overview import overview as of_comparison

        return of_comparison(subject, result)
    from fitproof.formats.show.fit.overview import overview as of_fit

    return of_fit(subject, result)


def overview(result: Document | Lines) -> Overview:
    if isinstance(result, Lines):
        return briefs.of_lines(result)
    found = _of_calculation(result)
    if not (stored := getattr(result, "_file", None)):
        return found
    parts = [overview(part)._replace(title="") for part in stored.analyses]
    return briefs.as_stored(found._replace(parts=parts), result, stored.name)


def text(result: Document | Lines) -> str:
    from fitproof.formats.show.terminal import as_text, summary

    return as_text(summary(overview(result))).strip("\n")


def html(result: Document | Lines) -> str:
    from fitproof.formats.show.notebook import notebook_html

    return notebook_html(overview(result))


def plot(result: Document, ax: "Axes | None") -> "Figure":
    from fitproof.formats.show.figures import drawn

    subject: Any = required_subject(result, "plot") if isinstance(result, Result | Analysis) else 0
    if isinstance(result, Comparison):
        from fitproof.formats.show.comparison.overview import overview as of_comparison
        from fitproof.numeric.comparison.solve import solve

        maxima = {n: map_leaves(Fraction, c["parameters"]) for n, c in result.candidates.items()}
        report = of_comparison(subject, result, solve(subject, maxima)).report
    else:
        report = _of_calculation(result).report
    chapters = report().chapters
    if not (plots := [one for chapter in chapters for one in chapter.plots]):
        raise InputError("this result has nothing that can be plotted. Print it instead.")
    return drawn(plots[0], ax)
