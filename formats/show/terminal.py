"""An overview for the terminal, as lines with their styles. Nothing is wrapped."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from fitproof.formats.show.overview import Overview, Section

GOOD = ("PROVED", "ACCEPTED", "CONFIRMED", "PASS", "TRUSTED", "MONOTONIC")
BAD = ("UNDECIDED", "REJECTED", "REFUTED", "FAIL", "NOT TRUSTED", "NOT MONOTONIC")
# The codes of ECMA-48.
_BOLD, _DIM, _RED, _GREEN, _YELLOW = "1", "2", "31", "32", "33"
_STYLE = re.compile(r"\x1b\[[\d;]*m")
# The bell, and what would move the cursor back or down.
_MOVES = re.compile(r"[\a\b\v\f\r]")


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def _styled(text: str, style: str) -> str:
    return f"\x1b[{style}m{text}\x1b[0m"


def _bold(text: str, colour: str = "") -> str:
    return _styled(text, f"{_BOLD};{colour}" if colour and not os.getenv("NO_COLOR") else _BOLD)


def headline(word: str, explanation: str) -> str:
    colour = _GREEN if word in GOOD else _RED if word in BAD else ""
    return f"{_bold(word, colour)}: {printable(explanation)}"


def _width(text: str) -> int:
    """On a terminal, where an accent takes no room and a Chinese character that of two letters."""
    if text.isascii():
        return len(text)
    # Rich takes a tenth of a small fit's time to load.
    from rich.cells import cell_len

    return cell_len(text)


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    columns = [list(map(printable, column)) for column in zip_longest(*rows, fillvalue="")]
    widths = [max(map(_width, column)) for column in columns]
    for row in zip(*columns, strict=True):
        cells = (cell + " " * (w - _width(cell)) for cell, w in zip(row, widths, strict=True))
        yield "  ".join(["", *cells]).rstrip()


def section(content: Section) -> Iterator[str]:
    yield ""
    if content.heading:
        yield _bold(content.heading)
    lines = _aligned([content.header, *content.rows] if content.header else content.rows)
    if content.header:
        yield _styled(next(lines), _DIM)
    yield from lines
    if content.note:
        yield f"  {content.note}"


def summary(overview: Overview, *, is_part: bool = False) -> Iterator[str]:
    if overview.title:
        yield _bold(printable(overview.title))
    if overview.method:
        yield _bold(overview.method) if is_part else overview.method
    yield from map(printable, overview.formulae)
    if overview.settings:
        yield overview.settings
    if overview.conditions:
        yield f"Conditions: {printable(overview.conditions)}"
    lines = [headline(v.word, v.explanation) for v in overview.verdicts if not v.report_only]
    for label, sentence in (*(("Warning", w) for w in overview.warnings), *overview.diagnoses):
        lines.append(f"{_bold(label, _YELLOW)}: {printable(sentence)}")
    if lines:
        yield from ("", *lines)
    for content in overview.sections:
        yield from section(content)
    if overview.closing_note:
        yield from ("", overview.closing_note)
    for part in overview.parts:
        yield ""
        yield from summary(part, is_part=True)


def as_text(lines: Iterable[str], *, in_colour: bool = False) -> str:
    """With no wrapping, so that a long number can be copied whole."""
    text = _MOVES.sub("", "".join(f"{line}\n" for line in lines))
    text = text if in_colour else _STYLE.sub("", text)
    return "".join(f"{line.expandtabs().rstrip()}\n" for line in text.splitlines())
