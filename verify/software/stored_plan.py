"""What `generate` leaves in its folder for `grade`: the scope, and the workbook with its cells."""

import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypedDict

from fitproof.derive.errors import InputError
from fitproof.formats.read.json_files import check_document, parse_json
from fitproof.formats.read.text import read_text
from fitproof.verify.software.cases.scope import LeftOut, Scope
from fitproof.verify.software.planning import Plan

FORMAT = "fitproof-plan/1"
FILE = "fitproof-plan.json"


class WorkbookFacts(TypedDict):
    """`sha256` is that of the user's own file, and `format` is the ending of the copies."""

    name: str
    sha256: str
    format: str
    cells: dict[str, str]


def plan_json(plan: Plan, workbook: WorkbookFacts | None) -> str:
    document = {
        "format": FORMAT,
        "seed": plan.seed,
        "cases": [case.name for case in plan.cases],
        "scope": plan.scope.to_dict(),
        "left_out": [entry._asdict() for entry in plan.left_out],
        "workbook": workbook,
    }
    return json.dumps(document, indent=1) + "\n"


class StoredPlan(NamedTuple):
    seed: int | None
    cases: list[str]
    scope: Scope
    left_out: list[LeftOut]
    workbook: WorkbookFacts | None

    @staticmethod
    def read(folder: Path) -> "StoredPlan | None":
        """None if the folder has no plan, as when nothing was left out."""
        if not (path := folder / FILE).is_file():
            return None
        document = parse_json(read_text(path))
        check_document(document, FILE, "plan", {"format": FORMAT})
        scope = Scope.of(*(document["scope"][key] for key in ("max_points", "x_range", "skip")))
        left_out = [LeftOut(e["name"], e["reason"], e["limit"]) for e in document["left_out"]]
        return StoredPlan(
            document["seed"], document["cases"], scope, left_out, document["workbook"]
        )

    def restore(self, plan: Plan) -> Plan:
        """`plan` has the cases that were generated, and may have those left out too."""
        names = {case.name for case in plan.cases}
        if lost := [name for name in self.cases if name not in names]:
            raise InputError(
                f"{FILE} lists the case {lost[0]}, which is not in the suite. "
                "Grade against the suite.json that was generated with it."
            )
        omitted = {entry.name for entry in self.left_out}
        return replace(
            plan,
            cases=[case for case in plan.cases if case.name not in omitted],
            seed=self.seed if plan.seed is None else plan.seed,
            scope=self.scope,
            left_out=self.left_out,
        )
