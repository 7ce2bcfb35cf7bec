"""The one way to certify, and the one way to recheck, for every `Kind`.

certify:  solve in float64 -> enclose -> cross-check -> round -> PROVED
                                 \\__________\\____ fails -> mpmath's values, UNDECIDED

recheck:  load the stored problem -> the same steps -> compare every claim
"""

import platform
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from itertools import islice
from typing import Any, NamedTuple

from fitproof.derive.errors import ConvergenceError, FitproofError, InputError
from fitproof.formats.show.overview import Overview
from fitproof.numeric.analysis.maths import Unproved
from fitproof.numeric.analysis.run import is_number
from fitproof.numeric.numbers.exact import whole
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.result import Document
from fitproof.verify.certificate.claims import Claims, Recheck, Stored, ending, failed
from fitproof.verify.certificate.kind import Kind, P, R, Rounded, S
from fitproof.verify.crosscheck.agreement import MPMATH_FAILURES, confirm
from fitproof.verify.numbers.interval import Interval, rounded, text
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.ladder import Accept, first_bits

DEFAULT_DIGITS = 30
_LIBRARIES = ("fitproof", "python-flint", "mpmath", "numpy", "scipy")
_MAX_ORDERS = 24
_version = cache(version)


def fraction_of(leaf: Any) -> Any:
    """Of an interval, or of an unproved value. Counts, labels and decisions stay as they are."""
    if isinstance(leaf, Unproved):
        return Fraction(float(leaf.value)) if is_number(leaf.value) else leaf.value
    return leaf.central if isinstance(leaf, Interval) else leaf


def intervals_of(numbers: Any) -> Any:
    """With None for everything that has no enclosure."""
    return map_leaves(lambda leaf: leaf if isinstance(leaf, Interval) else None, numbers)


def _rounded(numbers: Any, digits: int) -> Rounded:
    def decimal(leaf: Any) -> Any:
        if isinstance(leaf, Interval):
            return leaf.value(digits)
        known = min(digits, leaf.digits) if isinstance(leaf, Unproved) else digits
        return text(rounded(value, known)) if is_number(value := fraction_of(leaf)) else value

    return Rounded(map_leaves(decimal, numbers), map_leaves(fraction_of, numbers))


def _versions(kind: Kind[S, P, R]) -> dict[str, str]:
    libraries = (*_LIBRARIES, *["sympy"] * kind.uses_sympy())
    return {"python": platform.python_version()} | {name: _version(name) for name in libraries}


def prove(kind: Kind[S, P, R], start: S, digits: int, accept: Accept | None = None) -> P:
    """Success encloses every number to `digits`, and mpmath agrees. Raises UnprovedError."""
    proof = kind.enclose(start, digits, accept)
    confirm(
        intervals_of(proof.intervals), digits, lambda k: kind.crosscheck(proof, proof.bits << k)
    )
    return proof


def proved(kind: Kind[S, P, R], proof: P, digits: int) -> R:
    fields = {"status": "proved"} | kind.fields(_rounded(proof.intervals, digits), proof)
    ends = map_leaves(lambda value: value.ends(digits), intervals_of(proof.intervals))
    return kind.certificate(**fields, digits=digits, enclosures=ends, versions=_versions(kind))


def _undecided(kind: Kind[S, P, R], start: S, digits: int, reason: str) -> R:
    kind.before_giving_up()
    try:
        numbers = kind.crosscheck(start, 2 * first_bits(digits))
    except MPMATH_FAILURES:
        raise ConvergenceError(f"{reason}, and mpmath found no {kind.solution}.") from None
    fields = kind.fields(_rounded(numbers, digits), None)
    fields["warnings"].insert(0, "UNPROVED: every number here is mpmath's, and none is certified.")
    return kind.certificate(
        **fields, status="undecided", reason=reason, digits=digits, versions=_versions(kind)
    )


def certify(kind: Kind[S, P, R], digits: int | None = None) -> R:
    """Proved, or undecided with the reason. Raises FitproofError if there is no answer at all."""
    digits = whole(DEFAULT_DIGITS if digits is None else digits, "digits", 1, kind.max_digits)
    start = kind.solve()
    try:
        return proved(kind, prove(kind, start, digits), digits)
    except UnprovedError as error:
        reason = str(error)
    return _undecided(kind, start, digits, reason)


class Confirmed(NamedTuple):
    """A certificate made again from the new proof. `parts` are the analyses of a fit."""

    kind: Kind[Any, Any, Any]
    certificate: Document
    parts: Sequence["Confirmed"] = ()

    def overview(self) -> Overview:
        return self.kind.overview(self.certificate, [part[:2] for part in self.parts])


class Rechecked(NamedTuple):
    outcome: Recheck
    confirmed: Confirmed | None = None


def _with_stored_warnings(rebuilt: Any, document: Stored) -> Any:
    """What the recheck has not found itself is only the file's word, and is marked so."""
    lost = [said for said in dict.fromkeys(document["warnings"]) if said not in rebuilt.warnings]
    mark = "Stored in the certificate, and not found again by the recheck:"
    return replace(rebuilt, warnings=(*rebuilt.warnings, *(f"{mark} {said}" for said in lost)))


def _recheck(kind_type: type[Kind[S, P, R]], claims: Claims) -> Rechecked:
    try:
        kind = kind_type.load(claims)
    except InputError as error:
        return Rechecked(failed(error))
    failures: list[Recheck] = []
    differences: list[Recheck] = []
    for search in kind.searches(claims):
        try:
            start = search()
        except FitproofError as error:
            failures.append(failed(error, is_proof=False))
            continue
        try:
            proof = prove(kind, start, claims.digits, claims.are_decided_by)
            rebuilt = proved(kind, proof, claims.digits)
        except (UnprovedError, FitproofError) as error:
            failures.append(failed(error, is_proof=kind.is_disproof(error)))
            continue
        if not (findings := list(dict.fromkeys(kind.findings(claims, rebuilt.to_dict(), proof)))):
            outcome = kind.qualify(claims, rebuilt, proof)
            confirmed = Confirmed(kind, _with_stored_warnings(rebuilt, claims.document))
            return Rechecked(outcome, confirmed if outcome.verdict == "confirmed" else None)
        if (outcome := kind.judge(claims, proof, findings)).verdict == "refuted":
            return Rechecked(outcome)
        differences.append(outcome)
    if faults := list(kind.faults(claims)):
        return Rechecked(ending("refuted", *faults))
    differences.sort(key=lambda outcome: len(outcome.findings))
    return Rechecked(min([*differences, *failures], key=lambda one: one.verdict != "refuted"))


def recheck(kind_type: type[Kind[S, P, R]], document: Stored) -> Rechecked:
    """The verdict on a document that has passed its schema. No stored number is trusted.

    Where a file does not name the order of its rows, the proof tells which one it has.
    """
    if document["status"] == "undecided":
        return Rechecked(ending("undecided", "the certificate is undecided, so it claims nothing."))
    outcomes = []
    for claims in islice(kind_type.readings(document), _MAX_ORDERS + 1):
        if (found := _recheck(kind_type, claims)).outcome.verdict == "confirmed":
            return found
        outcomes.append(found.outcome)
    if len(outcomes) > _MAX_ORDERS:
        lost = "the order of its matrices' rows could not be recovered."
        return Rechecked(ending("undecided", lost))
    outcomes.sort(key=lambda one: (one.verdict == "refuted", len(one.findings), one.findings))
    return Rechecked(outcomes[0])
