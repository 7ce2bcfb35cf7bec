"""The copies of a workbook that answer a case: what goes into each, and what is read from it.

A case with more readings than the workbook takes at a time gets several, with the same points.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.workbook.areas import Cell
from fitproof.formats.workbook.contents import Contents
from fitproof.formats.workbook.values import ErrorValue, Values
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software.answers import Answer, number
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.judging import Rule, Trial
from fitproof.verify.software.workbook.layout import READINGS, Layout, reading_of
from fitproof.verify.software.workbook.selection import lists

_ERRORS = {
    "#DIV/0!": "a division by zero, as when an empty row is not passed over",
    "#VALUE!": "a value of the wrong kind, as when LINEST meets an empty row",
    "#NUM!": "an impossible number, such as the root of a negative one",
    "#N/A": "a missing value, as when two ranges differ in length",
    "#REF!": "a reference to cells that are not there",
}


class Copy(NamedTuple):
    """`results` has the cell of each of the case's quantities that this copy calculates."""

    name: str
    inputs: dict[Cell, float | str]
    results: dict[str, Cell]


def copies_of(case: Case, layout: Layout) -> list[Copy]:
    given = {name: values for name, values in lists(case).items() if name in layout.inputs}
    known = Trial(case, Rule()).expected if case.certificate else layout.results
    # How many readings of each list one copy takes.
    widths = {name: max(layout.numbered(name).values()) for name in READINGS if name in given}
    count = max([1, *(math.ceil(len(given[name]) / width) for name, width in widths.items())])

    def copy(part: int) -> Copy:
        inputs: dict[Cell, float | str] = {}
        for name, values in given.items():
            width = widths.get(reading_of(name) or "")
            share = values[part * width : (part + 1) * width] if width else values
            inputs |= dict(zip(layout.inputs[name].cells(), share, strict=False))
        results = {} if part else dict(layout.results)
        for name, width in widths.items():
            for quantity, k in layout.numbered(name).items():
                results[f"{quantity.partition('(')[0]}({part * width + k})"] = layout.results[
                    quantity
                ]
        title = case.name + f".part_{part + 1}" * (count > 1)
        return Copy(title, inputs, {name: cell for name, cell in results.items() if name in known})

    return [copy(part) for part in range(count)]


def _origin(cell: Cell, values: Values, contents: Contents) -> Cell:
    """The formula in which the cell's error arises."""
    seen = {cell}
    while True:
        read = (one for a in contents.references(cell) if a for one in contents.formulae_in(a))
        wrong = (one for one in read if one not in seen and isinstance(values[one], ErrorValue))
        if (earlier := next(wrong, None)) is None:
            return cell
        seen.add(cell := earlier)


def _faults(copy: Copy, values: Values, contents: Contents) -> Iterator[str]:
    """Why a result cell holds no number."""
    for name, cell in copy.results.items():
        value, place = values[cell], f"for {name} in {cell}"
        if isinstance(value, ErrorValue):
            origin = _origin(cell, values, contents)
            source = f", which comes from {origin}" * (origin != cell)
            # That says nothing of the workbook's sums, so it is no ground for a verdict.
            if value == "#NAME?" or contents.macros(origin):
                raise InputError(
                    f"{values.saved_by} shows {value} {place}{source}, since it does not know a "
                    f"function or a name in {shown(contents.formulae[origin])}. If that is no "
                    "misprint, it is a macro or new in Excel, and fitproof runs no macros. "
                    "Open the copies of `fitproof generate --workbook` in your own program."
                )
            yield f"shows {value} {place}{source}" + f": {_ERRORS.get(value)}" * (value in _ERRORS)
        elif not isinstance(value, float):
            held = f"the text {shown(value)}" if value else "nothing"
            yield f"shows {held} {place}, and no number"
        elif not math.isfinite(value):
            yield f"shows {value} {place}, not a finite number"


def trial(
    case: Case, calculated: Sequence[tuple[Copy, Values]], contents: Contents, rule: Rule
) -> Trial:
    """An error or a text in a result cell is how a workbook refuses a case."""
    answer: Answer = {}
    for copy, values in calculated:
        if finding := next(_faults(copy, values, contents), None):
            return Trial(case, rule, kind="refusal", finding=finding)
        answer |= {name: number(values[cell], name) for name, cell in copy.results.items()}
    return Trial(case, rule, answer)
