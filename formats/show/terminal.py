"""An overview for the terminal, as Rich renderables. Users' text is never read as markup."""

import io
import re
from collections.abc import Iterable, Iterator

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from fitproof.formats.show.overview import Overview, Section

GOOD = ("PROVED", "ACCEPTED", "CONFIRMED", "PASS", "TRUSTED", "MONOTONIC")
BAD = ("UNDECIDED", "REJECTED", "REFUTED", "FAIL", "NOT TRUSTED", "NOT MONOTONIC")


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def headline(word: str, explanation: str) -> Text:
    style = "bold green" if word in GOOD else "bold red" if word in BAD else "bold"
    return Text.assemble((word, style), f": {printable(explanation)}")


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
    if content.rows or content.header:
        yield Padding(table, (0, 0, 0, 2), expand=False)
    if content.note:
        yield Text(f"  {content.note}")


def summary(overview: Overview, *, is_part: bool = False) -> Iterator[RenderableType]:
    if overview.title:
        yield Text(printable(overview.title), "bold")
    if overview.method:
        yield Text(overview.method, "bold" if is_part else "")
    yield from (Text(printable(formula)) for formula in overview.formulae)
    if overview.settings:
        yield Text(overview.settings)
    if overview.conditions:
        yield Text(f"Conditions: {printable(overview.conditions)}")
    lines = [headline(v.word, v.explanation) for v in overview.verdicts if not v.report_only]
    for label, sentence in (*(("Warning", w) for w in overview.warnings), *overview.diagnoses):
        lines.append(Text.assemble((label, "bold yellow"), f": {printable(sentence)}"))
    if lines:
        yield from (Text(), *lines)
    for content in overview.sections:
        yield from section(content)
    if overview.closing_note:
        yield from (Text(), Text(overview.closing_note))
    for part in overview.parts:
        yield Text()
        yield from summary(part, is_part=True)


def as_text(parts: Iterable[RenderableType], *, in_colour: bool = False) -> str:
    """With no wrapping, so that a long number can be copied whole."""
    console = Console(
        file=io.StringIO(),
        width=10**6,
        force_terminal=in_colour,
        force_jupyter=False,
        color_system="standard" if in_colour else None,
        legacy_windows=False,
    )
    with console.capture() as captured:
        for part in parts:
            console.print(part)
    return "".join(f"{line.rstrip()}\n" for line in captured.get().splitlines())
