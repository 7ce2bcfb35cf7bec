"""From a study to its certificate, and from a certificate to the verdict on it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.exact import whole
from fitproof.numeric.iso13752.solve import Solved, solve
from fitproof.numeric.iso13752.statement import CertifiedComparison, statement
from fitproof.numeric.iso13752.study import COEFFICIENTS, Study, make_study
from fitproof.numeric.quantities import Tree
from fitproof.numeric.tree import leaves, map_leaves
from fitproof.verify.agreement import MPMATH_FAILURES, confirm, correct_digits
from fitproof.verify.attempt import UnprovedError
from fitproof.verify.certify import MAX_DIGITS, library_versions
from fitproof.verify.interval import Interval, as_fraction, rounded, text
from fitproof.verify.iso13752.mpmath_route import Starts, mpmath_comparison
from fitproof.verify.iso13752.proof import attempt
from fitproof.verify.proof import first_bits, narrow, require_decided
from fitproof.verify.recheck import (
    Recheck,
    are_decided,
    differences,
    enclosure_findings,
    stated_enclosures,
)


@dataclass(frozen=True)
class _Proof:
    intervals: Tree
    decisions: Tree


def _starts(candidates: Mapping[str, Any]) -> Starts:
    return {
        name: map_leaves(lambda value: Fraction(Decimal(value)), entry["parameters"])
        for name, entry in candidates.items()
    }


def _mpmath(study: Study, starts: Starts, variance: str, bits: int) -> Any:
    return map_leaves(as_fraction, mpmath_comparison(study, starts, variance, bits))


def _prove(
    study: Study, starts: Starts, digits: int, accept: Callable[[Tree], bool] = lambda tree: True
) -> _Proof:
    decisions: Tree = {}

    def enclose() -> Tree:
        tree, decided = attempt(study, starts)
        require_decided(tree, digits)
        decisions.update(decided)
        return dict(map_leaves(Interval.of, tree))

    intervals, bits = narrow(enclose, digits, accept)
    near = {
        name: map_leaves(lambda value: value.middle, entry["parameters"])
        for name, entry in intervals["candidates"].items()
    }
    confirm(intervals, digits, lambda k: _mpmath(study, near, decisions["variance"], bits << k))
    return _Proof(intervals, decisions)


def _claims(study: Study, proof: _Proof, digits: int, notes: Sequence[str] = ()) -> dict[str, Any]:
    numbers = map_leaves(lambda value: value.value(digits), proof.intervals)
    # With one term, the weights are known but for a factor, so a linear model has one maximum.
    is_global = study.problem.is_quadratic and "," not in proof.decisions["variance"]
    return statement(study, numbers, proof.decisions, notes) | {
        "status": "proved",
        "reason": None,
        "minimum": "global" if is_global else "local",
        "proof": "krawczyk",
        "enclosures": map_leaves(lambda value: value.ends(digits), proof.intervals),
    }


def _unproved(study: Study, solved: Solved, digits: int, reason: str) -> dict[str, Any]:
    starts = _starts(solved.result.candidates)
    try:
        values = _mpmath(study, starts, solved.result.variance, 2 * first_bits(digits))
    except MPMATH_FAILURES:
        raise ConvergenceError(f"{reason}, and mpmath found no maximum.") from None
    numbers = map_leaves(lambda value: text(rounded(value, digits)), values)
    notes = ["UNPROVED: every number here is mpmath's, and none is certified.", *solved.notes]
    unknown = dict.fromkeys(("minimum", "proof", "enclosures", "float64_digits"))
    claims = statement(study, numbers, solved.decisions, notes)
    return claims | unknown | {"status": "undecided", "reason": reason}


def certify(study: Study, solved: Solved, digits: int) -> CertifiedComparison:
    digits = whole(digits, "digits", 1, MAX_DIGITS)
    try:
        proof = _prove(study, _starts(solved.result.candidates), digits)
    except UnprovedError as error:
        claims = _unproved(study, solved, digits, str(error))
    else:
        claims = _claims(study, proof, digits, solved.notes)
        keys = ("parameters", "uncertainties", "log_likelihood", "at")
        claims["float64_digits"] = correct_digits(solved.result, proof.intervals, keys)
    return CertifiedComparison(
        **claims,
        digits=digits,
        problem=study.to_dict(),
        versions=library_versions(with_sympy=bool(study.problem.model)),
    )


def _findings(document: Mapping[str, Any], study: Study, proof: _Proof) -> Iterator[str]:
    claims = _claims(study, proof, document["digits"])
    # The reasons are sentences, which a later release may word otherwise.
    yield from differences(document, {k: v for k, v in claims.items() if k != "reasons"})
    yield from enclosure_findings(stated_enclosures(document), proof.intervals)
    for key in ("clause", "minimum"):
        if document[key] != claims[key]:
            yield f"{key} is stated as {document[key]}, but is {claims[key]}."


def _prove_again(document: Mapping[str, Any], study: Study, solved: Solved) -> tuple[_Proof, bool]:
    """At the maxima that a new search finds; or at the stated ones, if those are higher."""
    accept = partial(are_decided, stated_enclosures(document))
    fresh = _prove(study, _starts(solved.result.candidates), document["digits"], accept)
    stated = _starts(document["candidates"])
    names = {*study.names, *COEFFICIENTS}
    is_unique = study.problem.is_quadratic and not any("," in name for name in study.candidates)
    if (
        is_unique
        or list(stated) != list(solved.points)
        or any(start.keys() != names for start in stated.values())
        or not any(_findings(document, study, fresh))
    ):
        return fresh, True
    own = _prove(study, stated, document["digits"], accept)
    new, old = (
        [e["log_likelihood"] for e in p.intervals["candidates"].values()] for p in (fresh, own)
    )
    is_beaten = any(first.low > second.high for first, second in zip(new, old, strict=True))
    return (fresh, True) if is_beaten else (own, False)


def recheck(document: Mapping[str, Any]) -> tuple[Recheck, tuple[Study, Solved] | None]:
    """No stored number is trusted. The study comes back too, if a report can be made from it."""

    def ending(verdict: str, *findings: str, count: int = 0) -> tuple[Recheck, None]:
        return Recheck(verdict=verdict, findings=findings, numbers_checked=count), None

    if document["status"] != "proved":
        return ending("undecided", "the certificate is undecided, so it claims nothing.")
    try:
        solved = solve(study := make_study(document["problem"]))
        proof, is_highest = _prove_again(document, study, solved)
        findings = list(_findings(document, study, proof))
    except InputError as error:
        return ending("refuted", f"its problem has no such result: {error}")
    except (UnprovedError, ConvergenceError) as error:
        return ending("undecided", f"{str(error).rstrip('.')}.")
    count = len(list(leaves(proof.intervals)))
    if findings:
        return ending("refuted", *findings, count=count)
    if not is_highest:
        return ending("confirmed", "a new search finds only a lower maximum.", count=count)
    notes = ["the maximum is only local."] * (document["minimum"] == "local")
    return ending("confirmed", *notes, count=count)[0], (study, solved)
