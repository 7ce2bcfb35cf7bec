"""From a study to its certificate, and from a certificate to the verdict on it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fitproof.derive.errors import ConvergenceError, InputError
from fitproof.numeric.comparison.solve import Solved, solve
from fitproof.numeric.comparison.study import COEFFICIENTS, Study, make_study
from fitproof.numeric.comparison.verdicts import CertifiedComparison, result_fields
from fitproof.numeric.numbers.exact import whole
from fitproof.numeric.numbers.nested import leaves, map_leaves
from fitproof.numeric.problem.quantities import Tree
from fitproof.verify.certificate.claims import (
    CLAIMS_NOTHING,
    Claims,
    Recheck,
    elsewhere,
    ending,
    failed,
    in_any_order,
)
from fitproof.verify.certificate.fit import MAX_DIGITS, library_versions
from fitproof.verify.crosscheck.agreement import MPMATH_FAILURES, confirm, correct_digits
from fitproof.verify.crosscheck.comparison import Starts, mpmath_comparison
from fitproof.verify.numbers.interval import as_fraction, rounded, text
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.comparison import attempt, is_concave
from fitproof.verify.proof.fit import enclosures, first_bits, narrow
from fitproof.verify.proof.model_domain import require_model_value


@dataclass(frozen=True)
class _Proof:
    intervals: Tree
    decisions: Tree


def _starts(candidates: Mapping[str, Any]) -> Starts:
    return {
        name: map_leaves(lambda value: Fraction(Decimal(value)), entry["parameters"])
        for name, entry in candidates.items()
    }


def _middles(intervals: Tree) -> Starts:
    return {
        name: map_leaves(lambda value: value.middle, entry["parameters"])
        for name, entry in intervals["candidates"].items()
    }


def _mpmath(study: Study, starts: Starts, variance: str, bits: int) -> Any:
    return map_leaves(as_fraction, mpmath_comparison(study, starts, variance, bits))


def _prove(
    study: Study, starts: Starts, digits: int, accept: Callable[[Tree], bool] = lambda tree: True
) -> _Proof:
    decisions: Tree = {}

    def enclose() -> Tree:
        tree, decided = attempt(study, starts)
        for entry in tree["candidates"].values():
            require_model_value(study.problem, {"parameters": entry["parameters"]})
        decisions.update(decided)
        return enclosures(tree, digits)

    intervals, bits = narrow(enclose, digits, accept)
    near = _middles(intervals)
    confirm(intervals, digits, lambda k: _mpmath(study, near, decisions["variance"], bits << k))
    return _Proof(intervals, decisions)


def _claims(study: Study, proof: _Proof, digits: int, notes: Sequence[str] = ()) -> dict[str, Any]:
    numbers = map_leaves(lambda value: value.value(digits), proof.intervals)
    # With one term, the weights are known but for a factor, so a linear model has one maximum.
    is_global = study.problem.is_quadratic and "," not in proof.decisions["variance"]
    return result_fields(study, numbers, proof.decisions, notes) | {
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
    claims = result_fields(study, numbers, solved.decisions, notes)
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


def _findings(claims: Claims, study: Study, proof: _Proof) -> Iterator[str]:
    proved = _claims(study, proof, claims.digits)
    # The reasons are sentences, which a later release may word otherwise.
    del proved["reasons"]
    yield from claims.findings(proved, proof.intervals)
    for key in ("clause", "minimum"):
        if claims.document[key] != proved[key]:
            yield f"{key} is stated as {claims.document[key]}, but is {proved[key]}."


def _stated_starts(claims: Claims, study: Study) -> Starts | None:
    """From the enclosures, which have more digits. The simplest variance function comes first."""
    stated, names = claims.document["candidates"], (*study.names, *COEFFICIENTS)
    if not stated or not stated.keys() <= set(study.candidates):
        return None
    if any(entry["parameters"].keys() != set(names) for entry in stated.values()):
        return None
    return {
        variance: {n: claims.range("candidates", variance, "parameters", n).central for n in names}
        for variance in study.candidates
        if variance in stated
    }


def _is_beaten(claims: Claims, proof: _Proof) -> bool:
    """Whether a variance function has a higher maximum than the stated one, or than none."""
    return any(
        (path := ("candidates", name, "log_likelihood")) not in claims.values
        or entry["log_likelihood"].low > claims.range(*path).high
        for name, entry in proof.intervals["candidates"].items()
    )


def _is_stated(claims: Claims, study: Study, proof: _Proof) -> bool:
    """True proves that the stated ranges hold no maxima but those of this proof."""
    found = proof.intervals["candidates"]
    if found.keys() != claims.document["candidates"].keys():
        return False
    with working_precision(2 * first_bits(claims.digits)):
        return all(
            is_concave(
                study,
                {
                    name: value.hull(claims.range("candidates", variance, "parameters", name))
                    for name, value in entry["parameters"].items()
                },
            )
            for variance, entry in found.items()
        )


def _recheck(document: Mapping[str, Any]) -> tuple[Recheck, tuple[Study, Solved] | None]:
    """At the maxima that a new search finds; and if they are others, at the stated ones."""
    claims, outcomes = Claims(document), []
    try:
        study = make_study(document["problem"])
    except InputError as error:
        return failed(error), None
    is_unique = study.problem.is_quadratic and not any("," in name for name in study.candidates)
    solved, stated = None, _stated_starts(claims, study)
    try:
        solved = solve(study)
    except (InputError, ConvergenceError) as error:
        outcomes.append(failed(error, is_proof=False))
    fresh = _starts(solved.result.candidates) if solved else None
    for starts in filter(None, (fresh, stated)):
        try:
            proof = _prove(study, starts, claims.digits, claims.are_decided_by)
            findings = list(_findings(claims, study, proof))
        except (InputError, UnprovedError) as error:
            outcomes.append(failed(error, is_proof=is_unique or starts is stated))
            continue
        count = len(list(leaves(proof.intervals)))
        if not findings:
            notes = ["the maximum is only local."] * (document["minimum"] == "local")
            if starts is stated:
                notes.append("a new search does not find it.")
                solved = None
                with suppress(InputError, ConvergenceError):
                    solved = solve(study, _middles(proof.intervals))
            return ending("confirmed", *notes, count=count), (study, solved) if solved else None
        is_false = is_unique or not stated or claims.contradictions() or _is_beaten(claims, proof)
        if is_false or _is_stated(claims, study, proof):
            return ending("refuted", *findings, count=count), None
        outcomes.append(elsewhere(findings))
    return min(outcomes, key=lambda outcome: outcome.verdict != "refuted"), None


def recheck(document: Mapping[str, Any]) -> tuple[Recheck, tuple[Study, Solved] | None]:
    """No stored number is trusted. The study comes back too, if a report can be made from it."""
    if document["status"] != "proved":
        return CLAIMS_NOTHING, None
    return in_any_order(document, _recheck)
