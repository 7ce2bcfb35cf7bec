"""Compares a run with an earlier one."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.json_files import check_document, parse_json
from fitproof.formats.read.row_order import by_name
from fitproof.formats.read.text import read_text
from fitproof.numeric.problem.problem import READINGS
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.validation import FORMAT, CaseVerdict, Regression, Validation

Baseline = FilePath | Validation | Mapping[str, Any]


def _digests(case: Case) -> tuple[str, str]:
    """Release 0.1.0 sent no readings, so its digest of a user's certificate leaves them out."""
    fit = {key: value for key, value in case.input.items() if key not in READINGS}
    return case.digest, replace(case, input=fit).digest


def read_baseline(baseline: Baseline, cases: Sequence[Case]) -> dict[str, CaseVerdict]:
    """The earlier verdicts by case. The data must be the same, or a loss could pass unseen."""
    name = "the baseline"
    document: Any = baseline.to_dict() if isinstance(baseline, Validation) else baseline
    if isinstance(baseline, str | os.PathLike):
        source = read_text(baseline)
        name, document = source.name, parse_json(source)
    check_document(document, name, "check", {"format": FORMAT})
    earlier = {entry["name"]: entry for entry in document["cases"]}
    shared = [case for case in cases if case.name in earlier]
    if not shared:
        raise InputError(f"{name} has none of these cases. Use the suite that it was made with.")
    if changed := [c.name for c in shared if earlier[c.name]["digest"] not in _digests(c)]:
        raise InputError(
            f"{changed[0]} has other data in {name}. Use the seed that it was made with."
        )
    return earlier


def regressions(earlier: Mapping[str, CaseVerdict], cases: list[CaseVerdict]) -> list[Regression]:
    """Any growth of an error by more than rounding forces, and anything that is no longer given."""
    found = []
    for case in cases:
        if (before := earlier.get(case["name"])) is None:
            continue
        losses = {}
        for name, old in by_name(before["quantities"]).items():
            if (new := case["quantities"].get(name)) is None:
                losses[name] = "is no longer reported"
            elif new["error"] > old["error"] + new["forced_error"]:
                losses[name] = f"has an error of {new['error']:.2g}, and had {old['error']:.2g}"
        if not losses and (before["verdict"], case["verdict"]) == ("pass", "fail"):
            losses["the case"] = "passed before"
        found += [Regression(case=case["name"], quantity=n, loss=s) for n, s in losses.items()]
    return found
