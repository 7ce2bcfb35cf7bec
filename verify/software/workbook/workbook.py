"""A user's workbook, which stands in for a program. The file itself is only ever read."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.text import read_bytes
from fitproof.formats.workbook.contents import Contents
from fitproof.formats.workbook.package import NATIVE, workbook_format
from fitproof.formats.workbook.template import Template
from fitproof.formats.workbook.values import Values, digit_formulae
from fitproof.verify.software import provenance
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.cases.scope import LeftOut, Scope
from fitproof.verify.software.judging import Rule, Trial
from fitproof.verify.software.planning import Plan
from fitproof.verify.software.validation import Checksum, Diagnosis
from fitproof.verify.software.workbook import libreoffice, selection
from fitproof.verify.software.workbook.causes import with_empty_rows, with_short_formula, with_steyx
from fitproof.verify.software.workbook.copies import copies_of, trial
from fitproof.verify.software.workbook.inspection import check_layout
from fitproof.verify.software.workbook.layout import EXAMPLE, Cells, Layout, named_areas


class Workbook:
    """`data` is the workbook as xlsx or xlsm. `sha256` is that of the user's own file."""

    def __init__(
        self, data: bytes, name: str, sha256: str, cells: Cells, timeout: float = 60
    ) -> None:
        self.data, self.name, self.sha256, self.timeout = data, name, sha256, timeout
        self.ending = workbook_format(data, name)
        self.contents = Contents(data, name)
        self.areas = named_areas(cells, self.contents)
        self.calculated_by = ""

    @staticmethod
    def open(path: FilePath | None, cells: Cells | None, timeout: float = 60) -> "Workbook":
        if path is None or not cells:
            raise InputError(
                f"--workbook and --cells go together, as in --workbook FILE --cells {EXAMPLE}."
            )
        data = read_bytes(path, name := Path(path).name)
        sha256 = hashlib.sha256(data).hexdigest()
        if (ending := workbook_format(data, name)) not in NATIVE:
            (data,) = libreoffice.resave([data], ending, name, timeout)
        return Workbook(data, name, sha256, cells, timeout)

    @property
    def cells(self) -> dict[str, str]:
        return {name: str(area) for name, area in self.areas.items()}

    def _most_points(self, scope: Scope) -> int:
        capacity = self.areas["y"].size
        return min(capacity, scope.max_points or capacity)

    def reach(self, scope: Scope) -> Scope:
        """The scope, as far as the input range holds it."""
        return replace(scope, max_points=self._most_points(scope))

    @property
    def default_suite(self) -> str:
        return selection.default_suite(self.areas)

    def layout(self, cases: Sequence[Case]) -> Layout:
        """What the cells' names mean depends on the cases' quantities."""
        columns = [name for case in cases for name in case.input.get("columns", ())]
        known = [name for case in cases for name in case.columns]
        known += [name for c in cases if c.certificate for name in Trial(c, Rule()).expected]
        return Layout.of(self.areas, columns, dict.fromkeys(known))

    def _select(self, cases: Sequence[Case]) -> tuple[list[Case], list[LeftOut]]:
        check_layout(layout := self.layout(cases), self.contents)
        return selection.select(cases, layout)

    def plan(self, plan: Plan, scope: Scope, *, fill: bool = True) -> Plan:
        """The cases that it can take; with `fill`, also one that fills its input range."""
        if fill:
            # The new case, too, may be skipped by its name.
            usable, _ = self._select(replace(scope, skip=()).apply(plan.cases)[0])
            points = self._most_points(scope)
            plan = replace(plan, cases=[*plan.cases, *selection.full_case(usable, points)])
        plan = plan.within(scope)
        return plan.keeping(*self._select(plan.cases))

    def subject(self, path: FilePath, name: str | None, version: str | None) -> provenance.Subject:
        files = [Checksum(role="workbook", path=str(path), sha256=self.sha256)]
        return provenance.subject(self.name, files, name, version, self.calculated_by, self.cells)

    def trials(
        self,
        cases: Sequence[Case],
        rule: Rule,
        progress: Callable[[int, int], object] = lambda done, total: None,
    ) -> list[Trial]:
        """Has LibreOffice calculate every case, in one batch."""
        layout = self.layout(cases)
        results = list(layout.results.values())
        template = Template(self.data, self.contents, layout.input_cells, digit_formulae(results))
        copies = [copies_of(case, layout) for case in cases]
        files = [template.copy(copy.inputs) for own in copies for copy in own]
        saved = libreoffice.resave(
            files, self.ending, self.name, self.timeout, lambda done: progress(done, len(files))
        )
        self.calculated_by = Values(saved[0], self.name).saved_by
        values = (Values(data, self.name, results) for data in saved)
        return [
            trial(case, [(copy, next(values)) for copy in own], self.contents, rule)
            for case, own in zip(cases, copies, strict=True)
        ]

    def explain(self, diagnoses: Sequence[Diagnosis], trials: Sequence[Trial]) -> list[Diagnosis]:
        layout = self.layout([one.case for one in trials])
        found = with_short_formula(diagnoses, trials, layout, self.contents)
        found = with_steyx(found, trials, layout, self.contents)
        return with_empty_rows(found, trials, layout)
