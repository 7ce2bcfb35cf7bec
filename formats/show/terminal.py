"""Results for the terminal, as Rich renderables. Users' text is never read as markup."""

import re
from collections.abc import Iterable, Iterator

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from fitproof.formats.show.fit.sections import (
    Section,
    full_sections,
    rounded_sections,
    step_sections,
)
from fitproof.formats.show.fit.view import View
from fitproof.formats.show.monte_carlo import monte_carlo_section, monte_carlo_verdict
from fitproof.formats.show.software import view as check_sections

_GOOD = ("PROVED", "ACCEPTED", "CONFIRMED", "PASS", "TRUSTED")
_BAD = ("UNDECIDED", "REJECTED", "REFUTED", "FAIL", "NOT TRUSTED")


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def headline(word: str, explanation: str) -> Text:
    style = "bold green" if word in _GOOD else "bold red" if word in _BAD else "bold"
    return Text.assemble((word, style), f": {printable(explanation)}")


def warning_line(warning: str) -> Text:
    return Text.assemble(("Warning", "bold yellow"), f": {printable(warning)}")


def section(content: Section) -> Iterator[RenderableType]:
    yield Text()
    if content.heading:
        yield Text(content.heading, "bold")
    table = Table(
        *(Column(Text(printable(name))) for name in content.header),
        box=None,
        pad_edge=False,
        show_header=bool(content.header),
        header_style="dim",
    )
    for row in content.rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    yield Padding(table, (0, 0, 0, 2), expand=False)
    if content.note:
        yield Text(f"  {content.note}")


def overview_text(
    view: View, sections: Iterable[Section], conditions: str = ""
) -> Iterator[RenderableType]:
    if view.problem.title:
        yield Text(printable(view.problem.title), "bold")
    yield Text(view.method)
    if conditions:
        yield Text(f"Conditions: {printable(conditions)}")
    yield Text()
    yield headline(*view.status)
    yield headline(*view.test)
    if check := getattr(view.result, "monte_carlo", None):
        yield headline(*monte_carlo_verdict(check))
    for warning in view.result.warnings:
        yield warning_line(warning)
    for content in sections:
        yield from section(content)


def result_text(view: View) -> Iterator[RenderableType]:
    check = getattr(view.result, "monte_carlo", None)
    checked = [monte_carlo_section(check)] if check else []
    sections = [*rounded_sections(view), *checked, *full_sections(view), *step_sections(view)]
    return overview_text(view, sections)


def check_text(run: check_sections.Run) -> Iterator[RenderableType]:
    yield Text(printable(run["program"]), "bold")
    yield Text(check_sections.rule_sentence(run))
    yield Text()
    yield headline(*check_sections.verdict(run))
    yield from map(warning_line, run["warnings"])
    for label, sentence in check_sections.diagnoses(run):
        yield Text.assemble((label, "bold yellow"), f": {printable(sentence)}")
    for content in (check_sections.suites(run), *check_sections.findings(run)):
        yield from section(content)
    if note := check_sections.every_case(run).note:
        yield from (Text(), Text(note))
