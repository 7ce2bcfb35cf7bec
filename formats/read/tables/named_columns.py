"""With --columns: where the rows begin and end among an instrument's text."""

import re
from collections.abc import Iterable, Iterator, Sequence

from fitproof.derive.errors import InputError
from fitproof.formats.read.tables.cells import looks_numeric
from fitproof.formats.read.tables.headers import Heading, IsHeader, first_row, mostly_numbers
from fitproof.formats.read.tables.lines import COMMENT, Line, Run, split
from fitproof.formats.read.tables.reading import IGNORE
from fitproof.formats.read.tables.units import with_units
from fitproof.numeric.numbers.exact import shown

# More lines than this share one warning.
LISTED = 10
_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d")


def passed_over(lines: Sequence[Line], file: str) -> list[str]:
    if len(lines) > LISTED:
        return [
            f"{len(lines)} lines of {file}, from {lines[0][0]} to {lines[-1][0]}, are text, and "
            "were not read as data."
        ]
    return [f"Line {n} of {file}, {shown(line)}, was not read as data." for n, line in lines]


def _may_be_row(cells: list[str]) -> bool:
    return mostly_numbers(cells) or any(map(looks_numeric, cells[:1]))


def _is_divider(cells: list[str], width: int) -> bool:
    """Whether this is a line like XYDATA or [Comments], and surely not a damaged row."""
    return len(cells) != width and not any(map(_STARTS_AS_NUMBER.match, cells))


def _after_settings(lines: Sequence[Line], delimiter: str, width: int) -> int:
    """The first line after an instrument's settings, like "NPOINTS 3", if a divider ends them."""
    start = 0
    for index, (_, line) in enumerate(lines):
        if COMMENT.match(line):
            continue
        if _may_be_row(cells := split(line, delimiter)):
            return start
        if _is_divider(cells, width):
            start = index + 1
    return 0


def before_footer(
    lines: Iterable[Line | Run], delimiter: str, width: int, footer: list[Line]
) -> Iterator[Line | Run]:
    """Moves to `footer` the lines from a divider on, unless a row comes after it.

    A run must have only whole rows, and come only while there is no footer.
    """
    for line in lines:
        if (
            isinstance(line, Run)
            or (not footer and line[1].lstrip(" \t+-")[:1].isdigit())
            or COMMENT.match(line[1])
        ):
            yield line
        elif _may_be_row(cells := split(line[1], delimiter)):
            yield from (*footer, line)
            footer.clear()
        elif footer or _is_divider(cells, width):
            footer.append(line)
        else:
            yield line


def by_names(
    lines: Sequence[Line], delimiter: str, is_header: IsHeader | None, names: list[str], file: str
) -> Heading:
    """The start of the table. One number makes a row, lest a damaged row be taken for text."""

    def is_row(cells: list[str]) -> bool:
        used = [cell for cell, name in zip(cells, names, strict=False) if name != IGNORE]
        whole = len(cells) == len(names) and any(map(_STARTS_AS_NUMBER.match, used))
        return whole or _may_be_row(cells)

    start = _after_settings(lines, delimiter, len(names))
    start += first_row(lines[start:], delimiter, is_row)
    texts = [(k, *line) for k, line in enumerate(lines[:start]) if not COMMENT.match(line[1])]
    remarks = passed_over([(number, line) for _, number, line in texts], file)
    above, written = start, [""] * len(names)
    # The last line of the right width holds headings, or the units of those in the line before.
    for index, number, line in reversed(texts[-2:]):
        if len(cells := split(line, delimiter)) != len(names):
            break
        if is_header and is_header(cells):
            raise InputError(
                f"line {number} of {file} already names the columns. Leave out --columns, or "
                "change a name with --column NAME=HEADING."
            )
        if any(re.search(r"\w ?[\[(]", heading) for heading in written):
            break
        above, written = index, with_units(cells, written)
    return Heading(above, start, written, [*names], remarks)
