"""Proves the certificate of an analysis again from its own problem, and compares every claim."""

from collections.abc import Mapping
from typing import Any

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.formats.certificate_file import stored_task
from fitproof.numeric.analysis.catalogue import find_method
from fitproof.numeric.analysis.task import Analysis
from fitproof.numeric.tree import leaves
from fitproof.verify.analysis.certify import numbers_of, prove, proved_certificate
from fitproof.verify.attempt import UnprovedError
from fitproof.verify.recheck import (
    Recheck,
    are_decided,
    differences,
    enclosure_findings,
    stated_enclosures,
)


def _claims(document: Mapping[str, Any]) -> dict[str, Any]:
    outcomes = [verdict["outcome"] for verdict in document["verdicts"]]
    return {key: document[key] for key in ("values", "status", "unproved")} | {"verdicts": outcomes}


def recheck(document: Mapping[str, Any]) -> tuple[Recheck, Analysis | None]:
    """As `verify.recheck.recheck`."""
    if document["status"] == "undecided":
        finding = "the certificate is undecided, so it claims nothing."
        return Recheck(verdict="undecided", findings=(finding,)), None
    stated, digits = stated_enclosures(document), document["digits"]
    # A method that this release lacks is an error, and refutes nothing.
    find_method(document["method"])
    try:
        task = stored_task(document)
        tree = prove(task, digits, lambda intervals: are_decided(stated, intervals))
    except InputError as error:
        finding = f"its problem has no such result: {error}"
        return Recheck(verdict="refuted", findings=(finding,)), None
    except (UnprovedError, ConvergenceError) as error:
        return Recheck(verdict="undecided", findings=(f"{str(error).rstrip('.')}.",)), None
    rebuilt, intervals = proved_certificate(task, tree, digits), numbers_of(tree)
    count = len(list(leaves(intervals)))
    findings = (
        *differences(_claims(document), _claims(rebuilt.to_dict())),
        *enclosure_findings(stated, intervals),
    )
    if findings:
        # No proof stands behind an unproved value, or a verdict that rests on one.
        soft = (*(f"values.{path} " for path in rebuilt.unproved), "verdicts")
        is_open = rebuilt.unproved and all(finding.startswith(soft) for finding in findings)
        verdict = "undecided" if is_open else "refuted"
        return Recheck(verdict=verdict, findings=findings, numbers_checked=count), None
    if rebuilt.unproved:
        findings = (f"{len(rebuilt.unproved)} more values were found again, and are not proved.",)
    return Recheck(verdict="confirmed", findings=findings, numbers_checked=count), rebuilt
