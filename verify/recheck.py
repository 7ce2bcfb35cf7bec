"""Proves a certificate again from its own problem, and compares every claim."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.certificate_file import stored_problem
from fitproof.numeric.arithmetic import SingularError
from fitproof.numeric.exact import DECIMAL
from fitproof.numeric.line import make_line
from fitproof.numeric.problem import ANNEX_C, METHODS, Problem
from fitproof.numeric.profile import Profile
from fitproof.numeric.result import Certificate, Document
from fitproof.numeric.tree import Path, leaves, path_text
from fitproof.verify.agreement import cross_check
from fitproof.verify.arithmetics import BALLS
from fitproof.verify.certify import make_certificate, proved_claims
from fitproof.verify.definite import require_semidefinite
from fitproof.verify.interval import Interval, rounded
from fitproof.verify.krawczyk import UnprovedError
from fitproof.verify.precision import working_precision
from fitproof.verify.proof import Proof, first_bits, prove

# The keys that `_differences` leaves alone: they are checked apart, or are not claims.
_APART = ("enclosures", "minimum", "clause", "warnings", "proof", "reason")


@dataclass(frozen=True, kw_only=True)
class Recheck(Document):
    """`verdict` is "confirmed", "refuted" or "undecided". `findings` say why, unless confirmed."""

    format: str = "fitproof-recheck/1"
    verdict: str
    findings: tuple[str, ...] = ()
    numbers_checked: int = 0


def _verdict(verdict: str, finding: str) -> Recheck:
    return Recheck(verdict=verdict, findings=(finding,))


def _fraction(text: str) -> Fraction:
    return Fraction(Decimal(text))


def _enclosures(document: Mapping[str, Any]) -> dict[Path, Interval]:
    ends = dict(leaves(document["enclosures"]))
    return {
        path[:-1]: Interval(_fraction(low), _fraction(ends[(*path[:-1], 1)]))
        for path, low in ends.items()
        if path[-1] == 0
    }


def _claimed_slopes(
    document: Mapping[str, Any], enclosures: Mapping[Path, Interval]
) -> list[Interval]:
    """For each minimum, a range that holds its slope if the certificate is right."""
    digits, slopes = document["digits"], []
    prefixes = [(), *(("other_minima", k) for k in range(len(document["other_minima"])))]
    for prefix, minimum in zip(prefixes, [document, *document["other_minima"]], strict=True):
        value = _fraction(minimum["parameters"].get("b", "0"))
        slack = abs(value) / 10 ** (digits - 1)
        slope = Interval(value - slack, value + slack)
        stated = enclosures.get((*prefix, "parameters", "b"), slope)
        agrees = stated.low <= stated.high and rounded(stated.middle, digits) == value
        slopes.append(stated if agrees or not value else slope)
    return slopes


def _same(first: Any, second: Any) -> bool:
    if all(isinstance(v, str) and DECIMAL.fullmatch(v) for v in (first, second)):
        return Decimal(first) == Decimal(second)
    return bool(first == second)


def _differences(document: Mapping[str, Any], claims: Mapping[str, Any]) -> Iterator[str]:
    keys = [key for key in claims if key not in _APART]
    stated = dict(leaves({key: document[key] for key in keys}))
    proved = dict(leaves({key: claims[key] for key in keys}))
    for path in stated | proved:
        if not _same(stated.get(path), proved.get(path)):
            yield (
                f"{path_text(path)} is stated as {stated.get(path, 'nothing')}, "
                f"but is {proved.get(path, 'not part of this result')}."
            )


def _findings(document: Mapping[str, Any], problem: Problem, proof: Proof) -> Iterator[str]:
    yield from _differences(document, proved_claims(problem, proof, document["digits"]))
    enclosures, proved = _enclosures(document), dict(leaves(proof.intervals))
    for path in enclosures | proved:
        if path not in enclosures or path not in proved:
            yield f"the enclosure of {path_text(path)} is missing, or belongs to nothing."
        elif not enclosures[path].meets(proved[path]):
            yield f"the enclosure of {path_text(path)} does not hold its value."
    # Whether a matrix counts as singular is a float64 judgement, and both clauses give one result.
    clauses = {problem.clause} | ({ANNEX_C, METHODS[problem.method][1]} if problem.dense else set())
    if document["clause"] not in clauses:
        yield f"clause is stated as {document['clause']}, but is {problem.clause}."
    if proof.lower is not None and document["minimum"] == "global":
        yield "the minimum is stated as global, but another slope has a lower chi-squared."


def _has_no_minimum(problem: Problem, slope: Interval, digits: int) -> bool:
    """True proves that no slope in the range is a minimum."""
    with working_precision(2 * first_bits(digits)):
        line = make_line(problem, BALLS)
        low, high = (BALLS.number(end / line.frame.slope_unit) for end in (slope.low, slope.high))
        try:
            at = Profile(line, low.union(high))
        except SingularError:
            return False
        return bool(at.gradient > 0 or at.gradient < 0 or at.curvature < 0)


def _prove_again(document: Mapping[str, Any], problem: Problem) -> Proof | Recheck:
    """A proof that decides every stated enclosure, or the verdict that its failure leaves."""
    digits, enclosures = document["digits"], _enclosures(document)
    slopes = _claimed_slopes(document, enclosures)

    def decides_enclosures(proof: Proof) -> bool:
        pairs = [(enclosures.get(path), value) for path, value in leaves(proof.intervals)]
        inside = all(stated and stated.contains(value) for stated, value in pairs)
        return inside or not all(stated and stated.meets(value) for stated, value in pairs)

    try:
        proof = prove(
            problem, [slope.middle for slope in slopes], digits, accept=decides_enclosures
        )
        if len(proof.intervals["other_minima"]) != len(slopes) - 1:
            raise UnprovedError("one of the other minima could not be enclosed")
        cross_check(problem, proof, digits)
    except UnprovedError as error:
        if any(_has_no_minimum(problem, slope, digits) for slope in slopes):
            return _verdict("refuted", "chi-squared has no minimum at a stated slope.")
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
    if document["minimum"] == "global" and not proof.is_global:
        return _verdict("undecided", "the minimum could not be shown to be global."), None
    rebuilt = make_certificate(
        problem, proved_claims(problem, proof, document["digits"]), document["digits"]
    )
    return Recheck(verdict="confirmed", numbers_checked=count), rebuilt
