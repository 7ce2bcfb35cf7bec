"""Proves the certificate of an analysis again from its own problem, and compares every claim."""

from collections.abc import Mapping
from typing import Any

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.formats.read.certificates import stored_task
from fitproof.numeric.analysis.catalogue import find_method
from fitproof.numeric.analysis.maths import Tie
from fitproof.numeric.analysis.task import Analysis, Task
from fitproof.numeric.numbers.nested import leaves, path_text
from fitproof.verify.certificate.analysis import numbers_of, prove, proved_certificate
from fitproof.verify.certificate.claims import (
    CLAIMS_NOTHING,
    Claims,
    Recheck,
    elsewhere,
    ending,
    failed,
)
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.domain import NoValueError


def _outcomes(document: Mapping[str, Any]) -> dict[str, Any]:
    """The explanations are sentences, which a later release may word otherwise."""
    return {**document, "verdicts": [verdict["outcome"] for verdict in document["verdicts"]]}


def _rests_on_search(task: Task) -> bool:
    """An analysis does not state at which of a curve's minima it was made."""
    return not all(fit.line or fit.is_quadratic for fit in task.fits)


def _recheck(claims: Claims, task: Task) -> tuple[Recheck, Analysis | None]:
    try:
        tree = prove(task, claims.digits, claims.are_decided_by)
    except (InputError, UnprovedError, ConvergenceError) as error:
        # A fit begins in float64, and its errors may come from there.
        is_exact = not task.fits or (isinstance(error, NoValueError) and not _rests_on_search(task))
        return failed(error, is_proof=is_exact and task.size <= task.method.max_proved), None
    rebuilt, intervals = proved_certificate(task, tree, claims.digits), numbers_of(tree)
    proved, count = _outcomes(rebuilt.to_dict()), len(list(leaves(intervals)))
    keys = ("values", "status", "unproved", "verdicts")
    # Release 0.1.0 did not list a tie as unproved: its rule was a tie to the proved digits.
    ties = [path_text(path) for path, leaf in leaves(tree) if isinstance(leaf, Tie)]
    others = [path for path in rebuilt.unproved if path not in ties]
    if others == list(claims.document["unproved"]):
        proved |= {"unproved": others, "status": "partly proved" if others else "proved"}
    if findings := tuple(claims.findings({key: proved[key] for key in keys}, intervals)):
        if _rests_on_search(task) and not claims.contradictions():
            return elsewhere(findings), None
        # No proof stands behind an unproved value, or a verdict that rests on one.
        soft = (*(f"values.{path} " for path in rebuilt.unproved), "verdicts")
        is_open = rebuilt.unproved and all(finding.startswith(soft) for finding in findings)
        # The stated one may be among those that tie, and other numbers follow from it.
        is_open = is_open or any(f.startswith(f"values.{p} ") for p in ties for f in findings)
        return ending("undecided" if is_open else "refuted", *findings, count=count), None
    if rebuilt.unproved:
        findings = (f"{len(rebuilt.unproved)} more values were found again, and are not proved.",)
    return ending("confirmed", *findings, count=count), rebuilt


def recheck(document: Mapping[str, Any]) -> tuple[Recheck, Analysis | None]:
    """As `verify.recheck.recheck`."""
    if document["status"] == "undecided":
        return CLAIMS_NOTHING, None
    # A method that this release lacks is an error, and refutes nothing.
    find_method(document["method"])
    try:
        task = stored_task(document)
    except InputError as error:
        return failed(error), None
    return _recheck(Claims(_outcomes(document), "values"), task)
