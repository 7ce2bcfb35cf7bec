"""The way through Excel: filled copies in a folder, which the user opens and saves.

A copy stores no result until a spreadsheet program has calculated it, so none can be stale.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from fitproof.derive.errors import InputError
from fitproof.formats.read.source import RECALCULATE
from fitproof.formats.read.text import read_bytes
from fitproof.formats.workbook.areas import Cell
from fitproof.formats.workbook.contents import Contents
from fitproof.formats.workbook.package import workbook_format
from fitproof.formats.workbook.template import Template
from fitproof.formats.workbook.values import STORED_PRECISION, Value, Values
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.judging import Rule, Trial
from fitproof.verify.software.stored_plan import WorkbookFacts
from fitproof.verify.software.workbook.copies import Copy, copies_of, trial
from fitproof.verify.software.workbook.workbook import Workbook

_AGAIN = "Generate the copies again, and only open and save them."
# For each fault of a copy, its remedy. None of them is the workbook's fault.
_MISSING, _ALTERED, _UNSAVED = "missing", "altered", "never recalculated and saved"
_REMEDIES = {
    _MISSING: "Save each copy under its own name, in its own format.",
    _ALTERED: _AGAIN,
    _UNSAVED: RECALCULATE,
}


def _file(copy: Copy, book: Workbook) -> str:
    return f"copies/{copy.name}.{book.ending}"


def filled_copies(book: Workbook, cases: Sequence[Case]) -> tuple[dict[str, bytes], WorkbookFacts]:
    """The files by their names within the folder, and what `stored_workbook` needs."""
    layout = book.layout(cases)
    template = Template(book.data, book.contents, layout.input_cells)
    copies = (copy for case in cases for copy in copies_of(case, layout))
    files = {_file(copy, book): template.copy(copy.inputs) for copy in copies}
    facts = WorkbookFacts(name=book.name, sha256=book.sha256, format=book.ending, cells=book.cells)
    return files | {f"workbook.{book.ending}": book.data}, facts


def stored_workbook(folder: Path, facts: WorkbookFacts) -> Workbook:
    """The workbook as it was when the copies were made, for its formulae."""
    data = read_bytes(folder / (name := f"workbook.{facts['format']}"), name)
    return Workbook(data, facts["name"], facts["sha256"], facts["cells"])


def _is_kept(written: Value, found: object) -> bool:
    if isinstance(written, int | float) and isinstance(found, int | float):
        return math.isclose(written, found, rel_tol=STORED_PRECISION)
    return written == found


def _gist(formula: str) -> str:
    """Without what programs respell when they save a formula."""
    return re.sub(r"_XL\w\w\.|\(\)|[\s'$]", "", formula.upper())


def _alteration(
    copy: Copy, inputs: Sequence[Cell], behind: Sequence[Cell], saved: Contents
) -> str | None:
    for cell in inputs:
        written = copy.inputs.get(cell)
        if not _is_kept(written, found := saved.formulae.get(cell, saved.constants.get(cell))):
            was, now = ("empty" if value is None else repr(value) for value in (written, found))
            return f"the input {cell} was {was}, and is now {now[:40]}"
    lost = next((cell for cell in behind if cell not in saved.formulae), None)
    return f"{lost} has lost its formula" if lost else None


def saved_trials(
    book: Workbook, folder: Path, cases: Sequence[Case], rule: Rule, remarks: list[str]
) -> list[Trial]:
    """Raises InputError unless every copy was calculated as it was written. Adds to `remarks`."""
    layout = book.layout(cases)
    inputs, behind = layout.input_cells, book.contents.precedents(layout.results.values())
    copies = [copies_of(case, layout) for case in cases]
    faults: defaultdict[str, list[str]] = defaultdict(list)
    values: dict[str, Values] = {}
    rewritten = []
    for copy in (copy for own in copies for copy in own):
        if not (path := folder / (name := _file(copy, book))).is_file():
            faults[_MISSING].append(name)
            continue
        workbook_format(data := read_bytes(path, name), name)
        saved, values[copy.name] = Contents(data, name), Values(data, name)
        if change := _alteration(copy, inputs, behind, saved):
            faults[_ALTERED].append(f"{name}, where {change}")
        elif any(values[copy.name][cell] is None for cell in copy.results.values()):
            faults[_UNSAVED].append(name)
        else:
            own = book.contents.formulae
            other = (cell for cell in behind if _gist(saved.formulae[cell]) != _gist(own[cell]))
            rewritten += [f"{cell} of {name}" for cell in other]
    if faults:
        total = sum(map(len, copies))
        raise InputError(
            " ".join(
                f"{len(names)} of the {total} copies in {folder} {'were' if names[1:] else 'was'} "
                f"{fault}: {names[0]}{', and others' * bool(names[1:])}. {_REMEDIES[fault]}"
                for fault, names in faults.items()
            )
        )
    if rewritten:
        remarks.append(
            f"The formula in {rewritten[0]} is not written as in {book.name}. If it was edited, "
            f"the verdict does not hold for {book.name}."
        )
    book.calculated_by = " and ".join(dict.fromkeys(one.saved_by for one in values.values()))
    return [
        trial(case, [(copy, values[copy.name]) for copy in own], book.contents, rule)
        for case, own in zip(cases, copies, strict=True)
    ]
