"""Units in headings, and in a row below them. Units are reported and checked, never converted."""

import re
from collections.abc import Sequence

COVERAGE_FACTOR = re.compile(r"[(\[,;]? ?\b[kK] ?= ?(\d{1,3}(?:[.,]\d{1,9})?)[)\]]?")
# Full-width brackets, as East Asian keyboards type them.
_BRACKETS = {ord(mark) + 0xFEE0: mark for mark in "()[]"}
# All that follows a symbol is its unit, as in y/mg per l. A name may itself hold a slash.
_AFTER_SYMBOL = re.compile(r"(.+?)\s*(?:\[(.*)\]|\(([^()]*)\)|/\s*(.+))")
_AFTER_NAME = re.compile(r"(.*?\S) ?(?:\[([^\[\]]*)\]|\(([^()]*)\)|/ ?(\S+))")
_NO_NUMBER = re.compile(r"\[.*\]|(?!(?i:nan?|n/a|inf|null|none)$)[^\d#]*")
_COMMON_UNIT = re.compile(r"[kcmunp\u00b5\u03bc]?([glLmVAsKM]|mol|Pa)(/.+)?|%|pp[mb]|\u00b0C")


def label_and_unit(heading: str, *, is_name: bool = False) -> tuple[str, str]:
    """Splits y [V], y (V) or y/V. `is_name` is for free text, like a sample's Pb/Cd [mg]."""
    if is_name:
        match = len(heading) < 200 and _AFTER_NAME.fullmatch(heading)
    else:
        match = len(heading) <= 200 and _AFTER_SYMBOL.fullmatch(heading.translate(_BRACKETS))
    return (match[1], match[match.lastindex or 0].strip()) if match else (heading, "")


def without_factor(heading: str) -> str:
    """The heading without any coverage factor that it states, as U(y) (k=2) does."""

    def closing(match: re.Match[str]) -> str:
        """Keeps the bracket of [V, k=2], which closes the unit too."""
        return match[0][-1] if match[0][-1] in ")]" and match[0][0] not in "([" else ""

    return COVERAGE_FACTOR.sub(closing, heading.translate(_BRACKETS)).strip()


def can_be_units(row: Sequence[str]) -> bool:
    """For the row below a known header, where it is enough that no cell is a value."""
    return all(map(_NO_NUMBER.fullmatch, row))


def must_be_units(row: Sequence[str], above: Sequence[str]) -> bool:
    """For a row that could itself be the header: its cells are bracketed, alike or common units."""
    units = [cell for cell in row if cell]
    if all(cell[0] + cell[-1] in ("[]", "()") for cell in units):
        return True
    is_like = len(set(units)) == 1 or all(map(_COMMON_UNIT.fullmatch, units))
    return len(row) == len(above) > 1 and is_like


def with_units(headings: Sequence[str], row: Sequence[str]) -> list[str]:
    """Each heading with the unit that stands below it, as in m [kg]."""
    units = (cell.strip("[]()- ") for cell in row)
    return [f"{h} [{unit}]" if unit else h for h, unit in zip(headings, units, strict=True)]
