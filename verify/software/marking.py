"""Marks the rows of a filled answer sheet."""

from collections.abc import Collection, Mapping, Sequence

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software.answers import UnreadableError, number
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.cases.scope import LeftOut
from fitproof.verify.software.cases.suites import GROUPS
from fitproof.verify.software.judging import Rule, Trial
from fitproof.verify.software.planning import Plan

_REFUSALS = ("refused", "error")
# The series of cases that the suites have gained since release 0.1.0.
_ADDED = ("zeros", "unround")


def as_old_as(plan: Plan, answered: Collection[str], named: Sequence[FilePath]) -> Plan:
    """Leaves out what the built-in suites have gained, if the sheet has a row for none of it."""
    built_in = {s for name in named if isinstance(name, str) for s in GROUPS.get(name, [name])}
    added = [c.name for c in plan.cases if c.factor in _ADDED and c.suite in built_in]
    kept = [case for case in plan.cases if case.name not in added]
    if not all((case.name in answered) != (case.name in added) for case in plan.cases) or not kept:
        return plan
    return plan.keeping(kept, [LeftOut(name, "is newer than the sheet", "skip") for name in added])


def by_quantity(
    answers: Mapping[str, Mapping[str, str]], cases: Sequence[Case], name: str
) -> dict[str, dict[str, str]]:
    """The answers, with a heading such as F respelt as its quantity, f."""
    if unknown := answers.keys() - {case.name for case in cases}:
        raise InputError(
            f"{name} has the case {shown(min(unknown))}, which is not in the suite. "
            f"Name the suite that it answers. This one begins {shown([c.name for c in cases[:3]])}."
        )
    known = {n for case in cases if case.certificate for n in Trial(case, Rule()).expected}
    headings = {column for cells in answers.values() for column in cells}

    def quantity(column: str) -> str:
        alike = [n for n in known - headings if n.lower() == column.lower()]
        if column not in known and len(alike) != 1:
            raise InputError(
                f"no case has the quantity in the column {shown(column)} of {name}. Use the "
                'headings of the blank sheet, with quotes round "cov(a,b)" in a CSV file. Or use '
                "--column NAME=HEADING, or --column ignore=HEADING."
            )
        return column if column in known else alike[0]

    return {case: {quantity(k): v for k, v in cells.items()} for case, cells in answers.items()}


def mark(case: Case, cells: Mapping[str, str] | None, rule: Rule) -> Trial:
    """Judge one row of an answer sheet. `cells` is None if the case has no row."""
    if not cells:
        finding = "has no row in the sheet" if cells is None else "is left blank"
        return Trial(case, rule, kind="garbage", finding=finding)
    for name, cell in cells.items():
        if cell.lower() in _REFUSALS:
            finding = f"is marked {shown(cell)}, but these data have an answer"
        elif cell.startswith(("#", "Err:")):
            finding = f"shows the spreadsheet's error {shown(cell)} for {name}, and no number"
        else:
            continue
        return Trial(case, rule, kind="refusal", finding=finding if case.certificate else None)
    if not case.certificate:
        return Trial(case, rule)
    known = Trial(case, rule).expected
    try:
        if unknown := [name for name in cells if name not in known]:
            raise UnreadableError(f"gave {shown(unknown[0])}, which this case does not have")
        return Trial(case, rule, {name: number(cell, name) for name, cell in cells.items()})
    except UnreadableError as error:
        return Trial(case, rule, kind="garbage", finding=str(error))
