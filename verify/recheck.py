"""Proves a certificate again from its own problem, and compares every claim."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.certificate_file import stored_problem
from fitproof.numeric.exact import DECIMAL
from fitproof.numeric.problem import ANNEX_C, METHODS, Problem
from fitproof.numeric.result import Certificate, Document
from fitproof.numeric.tree import Path, leaves, path_text
from fitproof.verify.agreement import cross_check
from fitproof.verify.attempt import UnprovedError
from fitproof.verify.certify import make_certificate, proved_claims
from fitproof.verify.definite import require_semidefinite
from fitproof.verify.interval import Interval, rounded
from fitproof.verify.precision import working_precision
from fitproof.verify.proof import Proof, first_bits, prove, route

# The keys that `differences` leaves alone: they are checked apart, or are not claims.
_APART = ("enclosures", "minimum", "clause", "warnings", "proof", "reason", "reference")


@dataclass(frozen=True, kw_only=True)
class Recheck(Document):
    """`verdict` is "confirmed", "refuted" or "undecided". `findings` say why, or qualify it."""

    format: str = "fitproof-recheck/1"
    verdict: str
    findings: tuple[str, ...] = ()
    numbers_checked: int = 0


def _verdict(verdict: str, finding: str) -> Recheck:
    return Recheck(verdict=verdict, findings=(finding,))


def _fraction(text: str) -> Fraction:
    return Fraction(Decimal(text))


def stated_enclosures(document: Mapping[str, Any]) -> dict[Path, Interval]:
    ends = dict(leaves(document["enclosures"]))
    return {
        path[:-1]: Interval(_fraction(low), _fraction(ends[(*path[:-1], 1)]))
        for path, low in ends.items()
        if path[-1] == 0
    }


def _claimed_minima(
    document: Mapping[str, Any], enclosures: Mapping[Path, Interval], problem: Problem
) -> Iterator[dict[str, Interval]]:
    """For each minimum, ranges that hold its parameters if the certificate is right."""
    digits, others = document["digits"], document["other_minima"]
    prefixes = [(), *(("other_minima", k) for k in range(len(others)))]
    for prefix, minimum in zip(prefixes, [document, *others], strict=True):
        if minimum["parameters"].keys() != set(problem.names):
            raise InputError(f"the model's parameters are {', '.join(problem.names)}.")
        ranges = {}
        for name in problem.names:
            value = _fraction(minimum["parameters"][name])
            slack = abs(value) / 10 ** (digits - 1)
            printed = Interval(value - slack, value + slack)
            stated = enclosures.get((*prefix, "parameters", name), printed)
            agrees = stated.low <= stated.high and rounded(stated.middle, digits) == value
            ranges[name] = stated if agrees or not value else printed
        yield ranges


def _same(first: Any, second: Any) -> bool:
    if all(isinstance(v, str) and DECIMAL.fullmatch(v) for v in (first, second)):
        return Decimal(first) == Decimal(second)
    return bool(first == second)


def differences(document: Mapping[str, Any], claims: Mapping[str, Any]) -> Iterator[str]:
    keys = [key for key in claims if key not in _APART]
    stated = dict(leaves({key: document[key] for key in keys}))
    proved = dict(leaves({key: claims[key] for key in keys}))
    for path in stated | proved:
        if not _same(stated.get(path), proved.get(path)):
            yield (
                f"{path_text(path)} is stated as {stated.get(path, 'nothing')}, "
                f"but is {proved.get(path, 'not part of this result')}."
            )


def enclosure_findings(enclosures: Mapping[Path, Interval], intervals: Any) -> Iterator[str]:
    proved = dict(leaves(intervals))
    for path in {**enclosures, **proved}:
        if path not in enclosures or path not in proved:
            yield f"the enclosure of {path_text(path)} is missing, or belongs to nothing."
        elif not enclosures[path].meets(proved[path]):
            yield f"the enclosure of {path_text(path)} does not hold its value."


def are_decided(enclosures: Mapping[Path, Interval], intervals: Any) -> bool:
    """Whether `intervals` are narrow enough to confirm all `enclosures`, or to refute one."""
    pairs = [(enclosures.get(path), value) for path, value in leaves(intervals)]
    inside = all(stated and stated.contains(value) for stated, value in pairs)
    return inside or not all(stated and stated.meets(value) for stated, value in pairs)


def _findings(document: Mapping[str, Any], problem: Problem, proof: Proof) -> Iterator[str]:
    yield from differences(document, proved_claims(problem, proof, document["digits"]))
    yield from enclosure_findings(stated_enclosures(document), proof.intervals)
    # Whether a matrix counts as singular is a float64 judgement, and both clauses give one result.
    clauses = {problem.clause}
    if problem.dense and problem.line:
        clauses |= {ANNEX_C, METHODS[problem.method][1]}
    if document["clause"] not in clauses:
        yield f"clause is stated as {document['clause']}, but is {problem.clause}."
    if proof.rank.lower and document["minimum"] == "global":
        yield "the minimum is stated as global, but another slope has a lower chi-squared."


def _prove_again(document: Mapping[str, Any], problem: Problem) -> Proof | Recheck:
    """A proof that decides every stated enclosure, or the verdict that its failure leaves."""
    digits, enclosures = document["digits"], stated_enclosures(document)
    minima = list(_claimed_minima(document, enclosures, problem))

    def decides_enclosures(proof: Proof) -> bool:
        return are_decided(enclosures, proof.intervals)

    starts = [{name: range_.middle for name, range_ in ranges.items()} for ranges in minima]
    try:
        proof = prove(problem, starts, digits, accept=decides_enclosures)
        if problem.line and len(proof.minima) != len(starts):
            raise UnprovedError("one of the other minima could not be enclosed")
        cross_check(problem, proof, digits)
    except UnprovedError as error:
        with working_precision(2 * first_bits(digits)):
            if any(route(problem).has_no_minimum(problem, ranges) for ranges in minima):
                return _verdict("refuted", "chi-squared has no minimum at the stated parameters.")
        return _verdict("undecided", f"{error}.")
    return proof


def recheck(document: Mapping[str, Any]) -> tuple[Recheck, Certificate | None]:
    """The verdict on a document that has passed the schema. No stored number is trusted.

    A confirmed certificate comes back too, rebuilt from the new proof without its unproved parts.
    """
    if document["status"] != "proved":
        return _verdict("undecided", "the certificate is undecided, so it claims nothing."), None
    try:
        problem = stored_problem(document)
        require_semidefinite(problem)
        proof = _prove_again(document, problem)
    except InputError as error:
        return _verdict("refuted", f"its problem has no such result: {error}"), None
    if isinstance(proof, Recheck):
        return proof, None
    count = len(list(leaves(proof.intervals)))
    if findings := tuple(_findings(document, problem, proof)):
        return Recheck(verdict="refuted", findings=findings, numbers_checked=count), None
    if document["minimum"] == "global" and not proof.rank.is_global:
        return _verdict("undecided", "the minimum could not be shown to be global."), None
    rebuilt = make_certificate(
        problem, proved_claims(problem, proof, document["digits"]), document["digits"]
    )
    note = "the minimum is only local" + (
        ": chi-squared is lower elsewhere." if proof.rank.lower else "."
    )
    findings = () if proof.rank.is_global else (note,)
    return Recheck(verdict="confirmed", findings=findings, numbers_checked=count), rebuilt
