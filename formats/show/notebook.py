"""An overview as a piece of HTML for a notebook, with all text escaped and no style sheet."""

from collections.abc import Iterator
from html import escape

from fitproof.formats.show.overview import Overview, Section
from fitproof.formats.show.terminal import BAD, GOOD

# A longer table is folded away.
_OPEN_ROWS = 12


def _line(label: str, text: str, colour: str) -> str:
    return (
        f'<p style="border-left: 4px solid {colour}; padding-left: 0.6em">'
        f"<strong>{escape(label)}</strong>: {escape(text)}</p>"
    )


def _table(section: Section) -> str:
    rows = [
        "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in row)
        for tag, row in (("th", section.header), *(("td", row) for row in section.rows))
        if row
    ]
    return (
        f"<details{' open' * (len(section.rows) <= _OPEN_ROWS)}>"
        f"<summary><strong>{escape(section.heading)}</strong></summary>"
        f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
        f"<p>{escape(section.note)}</p></details>"
    )


def _pieces(overview: Overview) -> Iterator[str]:
    if overview.title:
        yield f"<h4>{escape(overview.title)}</h4>"
    conditions = overview.conditions and f"Conditions: {overview.conditions}"
    for text in (overview.method, *overview.formulae, overview.settings, conditions):
        if text:
            yield f"<p>{escape(text)}</p>"
    for _, word, explanation, report_only in overview.verdicts:
        if not report_only:
            colour = "#1b7a43" if word in GOOD else "#b3261e" if word in BAD else "#7b8594"
            yield _line(word, explanation, colour)
    for label, sentence in (*(("Warning", w) for w in overview.warnings), *overview.diagnoses):
        yield _line(label, sentence, "#c98a00")
    yield from map(_table, overview.sections)
    if overview.closing_note:
        yield f"<p>{escape(overview.closing_note)}</p>"
    for part in overview.parts:
        yield from _pieces(part)


def notebook_html(overview: Overview) -> str:
    # The classes keep MathJax from reading a user's dollar signs.
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *_pieces(overview), "</div>"])
