"""The causes that only a workbook has: a formula that stops short, or that trips on empty rows.

The formulae suggest where the points are cut off, and the answers must bear it out: every case
with more points has to fail.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fitproof.formats.workbook.areas import Cell
from fitproof.formats.workbook.contents import Contents
from fitproof.verify.software.judging import Trial
from fitproof.verify.software.validation import Diagnosis
from fitproof.verify.software.workbook.layout import Layout

_NAME = "range-stops-short"
_EXCERPT = 100


class Cut(NamedTuple):
    """A formula sees only so many `points`."""

    points: int
    text: str


def _point_numbers(layout: Layout, contents: Contents, behind: Sequence[Cell]) -> dict[Cell, int]:
    """The point that each input cell belongs to, and each helper formula that reads such cells."""
    numbers = {c: k for area in layout.point_ranges.values() for k, c in enumerate(area.cells(), 1)}
    is_growing = True
    while is_growing:
        is_growing = False
        for cell in reversed(behind):
            read = [a.first for a in contents.references(cell) if a and a.size == 1]
            if (last := max((numbers.get(one, 0) for one in read), default=0)) > numbers.get(
                cell, 0
            ):
                numbers[cell], is_growing = last, True
    return numbers


def _cuts(layout: Layout, contents: Contents) -> Iterator[Cut]:
    behind = contents.precedents(layout.results.values())
    numbers, across = _point_numbers(layout, contents, behind), layout.inputs["y"].width > 1

    def is_inner(cell: Cell) -> bool:
        """Whether it is one of a run of cells that follow the points, and not for the last."""
        before = numbers.get(cell.moved(-1, across=across))
        return before == numbers.get(cell, 0) - 1 and numbers[cell] < layout.capacity

    for cell in behind:
        if is_inner(cell) and (after := cell.moved(1, across=across)) not in contents.formulae:
            text = f"The formula in {cell} is not filled on into {after.address}."
            yield Cut(numbers[cell], text)
    for cell in behind:
        for area in filter(None, contents.references(cell)):
            # A running sum ends at its own point, and rightly so.
            if area.size > 1 and is_inner(area.last) and numbers.get(cell) != numbers[area.last]:
                formula = contents.formulae[cell]
                formula = formula[:_EXCERPT] + "..." * (len(formula) > _EXCERPT)
                text = f"{cell} holds {formula}, which stops at {area.last.address}."
                yield Cut(numbers[area.last], text)


def _claimed(
    diagnoses: Sequence[Diagnosis], trials: Sequence[Trial], name: str, text: str
) -> list[Diagnosis]:
    """Gives this cause to those of the trials that have none."""
    open_cases = {case for d in diagnoses if d["kind"] == "unknown" for case in d["cases"]}
    names = [trial.case.name for trial in trials if trial.case.name in open_cases]
    found = [Diagnosis(name=name, kind="error", explanation=text, evidence=None, cases=names)]
    for diagnosis in diagnoses:
        found.append(diagnosis.copy())
        if diagnosis["kind"] == "unknown":
            found[-1]["cases"] = [case for case in diagnosis["cases"] if case not in names]
    return [diagnosis for diagnosis in found if diagnosis["cases"]]


def with_short_formula(
    diagnoses: Sequence[Diagnosis], trials: Sequence[Trial], layout: Layout, contents: Contents
) -> list[Diagnosis]:
    """Adds the cell to the diagnosis that the answers gave, or explains what they left open."""
    solvable = [trial for trial in trials if trial.case.certificate]
    if not any(trial.complaint for trial in solvable):
        return list(diagnoses)
    cuts: dict[int, str] = {}
    for points, text in _cuts(layout, contents):
        cuts.setdefault(points, text)
    found = [diagnosis.copy() for diagnosis in diagnoses]
    for points, text in sorted(cuts.items()):
        longer = [t for t in solvable if len(t.case.input["y"]) > points]
        if not longer or not all(trial.complaint for trial in longer):
            continue
        place = f"{text} The input range goes on to {layout.inputs['y'].last.address}."
        same = [d for d in found if d["name"] == _NAME and f" {points} points" in d["explanation"]]
        if same:
            same[0]["explanation"] += f" {place}"
            continue
        # Where only some sums stop short, the answers are those of no fit at all.
        shorter = [trial for trial in solvable if trial not in longer]
        if 2 * sum(not trial.complaint for trial in shorter) > len(shorter):
            text = f"A formula uses only the first {points} points, and every longer case fails."
            found = _claimed(found, longer, _NAME, f"{text} {place}")
    return found


def with_empty_rows(
    diagnoses: Sequence[Diagnosis], trials: Sequence[Trial], layout: Layout
) -> list[Diagnosis]:
    """Explains a workbook that is right only when its input range is full."""
    solvable = [trial for trial in trials if trial.case.certificate]
    partial = [trial for trial in solvable if len(trial.case.input["y"]) < layout.capacity]
    if partial == solvable or partial != [trial for trial in solvable if trial.complaint]:
        return list(diagnoses)
    text = (
        f"Only a case that fills all {layout.capacity} rows of the input range passes, so the "
        "formulae do not pass over empty rows. LINEST, for one, accepts none."
    )
    if finding := next((trial.finding for trial in partial if trial.finding), None):
        text += f" The workbook {finding}."
    return _claimed(diagnoses, partial, "empty-rows", text)


def with_steyx(
    diagnoses: Sequence[Diagnosis], trials: Sequence[Trial], layout: Layout, contents: Contents
) -> list[Diagnosis]:
    """Says so where digits are lost behind STEYX, which no user can see in the workbook."""
    found = [diagnosis.copy() for diagnosis in diagnoses]
    for diagnosis in (one for one in found if one["name"] == "cancellation"):
        failed = {n for t in trials if t.case.name in diagnosis["cases"] for n in t.failed}
        behind = contents.precedents(c for name, c in layout.results.items() if name in failed)
        if cell := next((c for c in behind if "STEYX(" in contents.formulae[c].upper()), None):
            diagnosis["explanation"] += (
                f" {cell} uses STEYX, which loses its digits when the points lie very near their "
                "line. LINEST, or a column of residuals, keeps them."
            )
    return found
