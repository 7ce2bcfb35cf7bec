"""Finds where a table starts, and gives its columns the names that the user has chosen."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.cells import looks_numeric
from fitproof.formats.lines import COMMENT, SPACES, Line, split, uncommented
from fitproof.formats.reading import IGNORE, Reading
from fitproof.numeric.exact import shown

IsHeader = Callable[[list[str]], bool]

# More lines than this share one warning.
LISTED = 10

_UNIT = re.compile(r"(.+?)\s*(?:\[(.*)\]|\(([^()]*)\)|/\s*(.+))")
_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d")


class NoHeaderError(InputError):
    """No line names the columns that were asked for."""


class Heading(NamedTuple):
    """`above` lines stand above the table, and its rows begin with line `start`, both from 0.

    `written` are the file's own headings. `names` are None where the file's heading holds.
    """

    above: int
    start: int
    written: list[str]
    names: list[str | None]
    remarks: Sequence[str] = ()


def label_and_unit(heading: str) -> tuple[str, str]:
    if len(heading) > 200 or not (match := _UNIT.fullmatch(heading)):
        return heading, ""
    return match[1], next(part for part in match.groups()[1:] if part is not None).strip()


def with_units(headings: Sequence[str], row: Sequence[str]) -> list[str]:
    units = (cell.strip("[]()- ") for cell in row)
    return [f"{h} [{unit}]" if unit else h for h, unit in zip(headings, units, strict=True)]


def _matches(wanted: str, cells: Sequence[str]) -> list[int]:
    """To the letter if possible; else without the unit; else in any case."""
    labels = [label_and_unit(cell)[0] for cell in cells]
    bare = [label_and_unit(label)[0] for label in labels]
    for form in (str, lambda text: " ".join(text.casefold().split())):
        for texts in (cells, labels, bare):
            if found := [k for k, text in enumerate(texts) if form(text) == form(wanted)]:
                return found
    return []


def _renamed(cells: list[str], reading: Reading, file: str) -> list[str | None] | None:
    """None if the cells lack a heading that --column asks for."""
    names: list[str | None] = [None] * len(cells)
    places = [_matches(heading, cells) for _, heading in reading.column]
    if not all(places) or (places and all(map(looks_numeric, cells))):
        return None
    for (name, heading), found in zip(reading.column, places, strict=True):
        if found[1:] and name != IGNORE:
            raise InputError(
                f"{file} has {len(found)} columns {shown(heading)}. Name all columns in order, "
                f"like --columns x,{IGNORE},y."
            )
        for k in found:
            if names[k] not in (None, name):
                raise InputError(f"--column gives {shown(cells[k])} two names. Keep one.")
            names[k] = name
    return names


def candidates(lines: Sequence[Line], delimiter: str) -> list[tuple[int, list[str]]]:
    """A header behind a comment sign, as NumPy writes it, counts if there is no other."""
    found = []
    for index, (_, line) in enumerate(lines):
        # "#" alone heads a column of row numbers.
        whole = delimiter != SPACES and line.startswith("#" + delimiter)
        found.append((index, split(line if whole else uncommented(line), delimiter)))
    return sorted(found, key=lambda item: bool(COMMENT.match(lines[item[0]][1])))


def _no_header(
    lines: Sequence[Line], delimiter: str, reading: Reading, file: str, wanted: str
) -> InputError:
    rows = [cells for _, cells in candidates(lines, delimiter)]
    labels = by_numbers(lines, delimiter).written
    seen = ", ".join(map(shown, labels[:12]))
    for _, heading in reading.column:
        if not any(_matches(heading, cells) for cells in rows):
            return InputError(
                f"{file} has no column {shown(heading)}, which --column asks for. "
                + (f"Choose from {seen}." if labels else "Without a header, use --columns.")
            )
    first = next((line for _, line in lines if not COMMENT.match(line)), lines[0][1])
    found = f"its columns seem to be {seen}" if labels[1:] else f"it starts with {shown(first)}"
    options = " Or say which column is which, with --column NAME=HEADING or --columns NAMES."
    return NoHeaderError(
        f"{file} has no header that fits: {found}. Give {wanted}, with the same separator in the "
        f"header as in the data.{options * reading.is_main}"
    )


def by_header(
    lines: Sequence[Line],
    delimiter: str,
    is_header: IsHeader,
    reading: Reading,
    file: str,
    wanted: str,
) -> Heading:
    for index, cells in candidates(lines, delimiter):
        names = _renamed(cells, reading, file)
        if names and is_header([name or cell for name, cell in zip(names, cells, strict=True)]):
            _refuse_rows(lines[:index], delimiter, len(cells), file)
            return Heading(index, index + 1, cells, names)
    raise _no_header(lines, delimiter, reading, file, wanted)


def _refuse_rows(above: Sequence[Line], delimiter: str, width: int, file: str) -> None:
    for number, line in above:
        if len(cells := split(line, delimiter)) == width and all(map(looks_numeric, cells)):
            raise InputError(
                f"line {number} of {file} holds numbers above the header. Move the header up."
            )


def _first_row(lines: Sequence[Line], delimiter: str, is_row: IsHeader) -> int:
    rows = (not COMMENT.match(line) and is_row(split(line, delimiter)) for _, line in lines)
    return next((index for index, flag in enumerate(rows) if flag), 0)


def _mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(looks_numeric, cells)) > len(cells)


def by_numbers(lines: Sequence[Line], delimiter: str) -> Heading:
    """For a table that needs no header. The line above its numbers may hold labels."""
    start = _first_row(lines, delimiter, _mostly_numbers)
    return Heading(start, start, split(lines[start - 1][1], delimiter) if start else [], [])


def passed_over(lines: Sequence[Line], file: str) -> list[str]:
    if len(lines) > LISTED:
        return [
            f"{len(lines)} lines of {file}, from {lines[0][0]} to {lines[-1][0]}, are text, and "
            "were not read as data."
        ]
    return [f"Line {n} of {file}, {shown(line)}, was not read as data." for n, line in lines]


def _may_be_row(cells: list[str]) -> bool:
    return _mostly_numbers(cells) or any(map(looks_numeric, cells[:1]))


def _is_divider(cells: list[str], width: int) -> bool:
    """Such as XYDATA or [Comments], which no damage makes of a row."""
    return len(cells) != width and not any(map(_STARTS_AS_NUMBER.match, cells))


def _after_settings(lines: Sequence[Line], delimiter: str, width: int) -> int:
    """An instrument's settings, such as "NPOINTS 3", are no rows if a divider ends them."""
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
    lines: Iterable[Line], delimiter: str, width: int, footer: list[Line]
) -> Iterator[Line]:
    """Moves to `footer` the lines from a divider on, unless a row comes after it."""
    for line in lines:
        if (not footer and line[1].lstrip(" \t+-")[:1].isdigit()) or COMMENT.match(line[1]):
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
    """For --columns. One number makes a row, so that a damaged first row is not taken for text."""

    def is_row(cells: list[str]) -> bool:
        used = [cell for cell, name in zip(cells, names, strict=False) if name != IGNORE]
        whole = len(cells) == len(names) and any(map(_STARTS_AS_NUMBER.match, used))
        return whole or _may_be_row(cells)

    start = _after_settings(lines, delimiter, len(names))
    start += _first_row(lines[start:], delimiter, is_row)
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
