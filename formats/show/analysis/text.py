"""An analysis for the terminal, and its table as CSV."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from fitproof.derive.errors import InputError
from fitproof.formats.read.software import as_csv
from fitproof.formats.show.analysis.view import AnalysisView
from fitproof.formats.show.terminal import headline, printable, section, warning_line
from fitproof.numeric.analysis.task import Analysis


def analysis_text(view: AnalysisView, *, alone: bool = True) -> Iterator[RenderableType]:
    """Unless `alone`, it follows a fit, which has given the title."""
    if alone and view.task.title:
        yield Text(printable(view.task.title), "bold")
    yield Text(view.method, "" if alone else "bold")
    if view.settings:
        yield Text(f"With {view.settings}.")
    said = [headline(*view.status)] if alone or view.result.digits else []
    said += [headline(one["outcome"], one["explanation"]) for one in view.result.verdicts]
    said += map(warning_line, view.warnings)
    yield from [Text(), *said] if said else []
    for content in view.sections():
        yield from section(content)


def points_csv(result: Analysis) -> str:
    """The table `points`, with every digit. It holds numbers only, so nothing needs escaping."""
    if not (points := result.values.get("points")):
        raise InputError(f"{result.method} gives no table of points. Use the JSON instead of CSV.")
    return as_csv([list(points), *zip(*points.values(), strict=True)])
