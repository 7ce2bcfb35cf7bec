"""The one model of a result as people see it. All of its numbers are text already."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fitproof.numeric.problem.result import Document

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, BLUE = "#1c2430", "#1f5fa8"
# Beyond this many points, a plot draws them small and as a bitmap.
MANY_POINTS = 500
# A report lists at most this many rows of a table.
REPORT_ROWS = 2000


class Verdict(NamedTuple):
    """The answer to one `question`: a `word` such as PROVED, and what that claims."""

    question: str
    word: str
    explanation: str
    report_only: bool = False


class Section(NamedTuple):
    """A table, with a note below it."""

    heading: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    note: str = ""


class Plot(NamedTuple):
    """A figure that is drawn on demand. `height` is in inches; `description` is its alt text."""

    draw: Callable[["Figure"], None]
    height: float
    description: str
    caption: str = ""
    heading: str = ""


class Chapter(NamedTuple):
    """Tables, then a note, then plots. `style` is the tables' class in templates/page.html."""

    heading: str = ""
    sections: Sequence[Section] = ()
    style: str = ""
    note: str = ""
    plots: Sequence[Plot] = ()


class Report(NamedTuple):
    """What the printed page has beyond the verdicts.

    `kind` stands above the title, and `default_title` serves if the user gave none. Any parts go
    between the `chapters` and the `appendix`. `scope` says what the result does not vouch for.
    """

    kind: str
    default_title: str
    chapters: Sequence[Chapter]
    appendix: Sequence[Chapter]
    scope: str
    window_title: str = ""


class Overview(NamedTuple):
    """A result, ready for the terminal or the page.

    `sections` are the terminal's tables. `report` builds the longer ones of the page on demand.
    """

    title: str
    verdicts: Sequence[Verdict]
    warnings: Sequence[str]
    sections: Sequence[Section]
    report: Callable[[], Report]
    method: str = ""
    formulae: Sequence[str] = ()
    settings: str = ""
    # None if the subject has no conditions, and empty if the user stated none.
    conditions: str | None = None
    # Each fault found in a program, as its name and a sentence.
    diagnoses: Sequence[tuple[str, str]] = ()
    closing_note: str = ""
    # The analyses of a fit.
    parts: Sequence["Overview"] = ()
    # The result whose versions, and if it is a certificate whose SHA-256, the page records.
    document: Document | None = None


def proof_verdict(
    result: Document,
    command: str,
    *,
    proof: str = "exact rationals and ball arithmetic",
    caveat: str = "",
    scope: str = "",
) -> Verdict:
    """PROVED, UNDECIDED or NOT PROVED. `command` is how the user asks for a proof."""
    fields = vars(result)
    status = fields.get("status", "not proved")
    if status == "not proved":
        explanation = f"computed in float64. {command} proves the digits."
    elif status == "undecided":
        explanation = f"{fields['reason']}."
    else:
        how = f"by {proof}, and confirmed by mpmath{caveat}"
        explanation = f"{fields['digits']} significant digits, {how}. {scope}".rstrip()
    return Verdict("Digits", status.upper(), explanation)
