"""Proves the certificate of a fit again from its own problem, and compares every claim."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING
from typing import Any

from fitproof.derive.errors import FitproofError, InputError
from fitproof.formats.read.certificates import stored_problem
from fitproof.numeric.fit.solve import find
from fitproof.numeric.fit.verdicts import heading
from fitproof.numeric.line.line import make_line
from fitproof.numeric.line.pinned import refuse_pinned_line
from fitproof.numeric.line.quantities import ZeroSlopeError, slope_name
from fitproof.numeric.numbers.arithmetic import FLOAT64
from fitproof.numeric.numbers.exact import single
from fitproof.numeric.numbers.nested import leaves
from fitproof.numeric.problem.problem import ANNEX_C, METHODS, Problem
from fitproof.numeric.problem.result import Certificate
from fitproof.verify.certificate.claims import (
    CLAIMS_NOTHING,
    Claims,
    Recheck,
    elsewhere,
    ending,
    failed,
    in_any_order,
)
from fitproof.verify.certificate.fit import make_certificate, minima_of, proved_claims
from fitproof.verify.crosscheck.agreement import cross_check
from fitproof.verify.numbers.interval import Interval, rounded
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import Start, UnprovedError
from fitproof.verify.proof.definite import require_semidefinite
from fitproof.verify.proof.domain import NoValueError
from fitproof.verify.proof.fit import Proof, first_bits, prove, route
from fitproof.verify.proof.model_domain import require_model_value
from fitproof.verify.proof.uniqueness import is_only_minimum

__all__ = ["Recheck", "recheck"]

# For each minimum, ranges that hold its parameters if the certificate is right.
Minima = Sequence[dict[str, Interval]]


def _claimed_minima(claims: Claims, problem: Problem) -> Minima:
    document, others = claims.document, claims.document["other_minima"]
    if any(one["parameters"].keys() != set(problem.names) for one in (document, *others)):
        raise InputError(f"the model's parameters are {', '.join(problem.names)}.")
    return [
        {name: claims.range(*prefix, "parameters", name) for name in problem.names}
        for prefix in [(), *(("other_minima", k) for k in range(len(others)))]
    ]


def _starts(problem: Problem, minima: Minima) -> Iterator[list[Start]]:
    """The stated minima; those of a new search; and float64's, from the stated ones.

    Even an enclosure may have too few digits to start from, as it has for a time stamp.
    """
    stated: list[Start] = [{n: one.middle for n, one in ranges.items()} for ranges in minima]
    yield stated
    if problem.is_quadratic:
        return
    plain = replace(problem, predict=None, u_predict=None, evaluate=None, u_evaluate=None)
    with suppress(FitproofError):
        found = minima_of(find(plain))
        if problem.line:
            b = slope_name(problem)
            found = [{b: min((abs(f[b] - s[b]), f[b]) for f in found)[1]} for s in stated]
        yield found[: len(stated)]
    if not problem.line:
        with suppress(FitproofError):
            start = {name: single(value, name) for name, value in stated[0].items()}
            yield minima_of(find(replace(plain, start=start)))


def _setting_findings(claims: Claims, problem: Problem) -> Iterator[str]:
    """On what the problem alone settles, whichever minimum is meant."""
    setting = heading(problem, None, "", as_text=True)
    del setting["chi_squared_test"]
    yield from claims.differences(setting)
    # Whether a matrix counts as singular is a float64 judgement, and both clauses give one result.
    clauses = {problem.clause}
    if problem.dense and problem.line:
        clauses |= {ANNEX_C, METHODS[problem.method][1]}
    if claims.document["clause"] not in clauses:
        yield f"clause is stated as {claims.document['clause']}, but is {problem.clause}."


def _findings(claims: Claims, problem: Problem, proof: Proof) -> Iterator[str]:
    proved = proved_claims(problem, proof, claims.digits)
    # Like `minimum`, it may claim less than the new proof shows.
    del proved["foot_points"]
    yield from claims.findings(proved, proof.intervals)
    yield from _setting_findings(claims, problem)
    if proof.rank.lower and claims.document["minimum"] == "global":
        yield "the minimum is stated as global, but chi-squared is lower elsewhere."


def _prove_again(claims: Claims, problem: Problem, starts: Sequence[Start]) -> Proof:
    """A proof that decides every claim."""
    proof = prove(
        problem, starts, claims.digits, accept=lambda one: claims.are_decided_by(one.intervals)
    )
    if len(proof.minima) != len(starts) and not problem.is_quadratic:
        raise UnprovedError("one of the other minima could not be enclosed")
    cross_check(problem, proof, claims.digits)
    return proof


def _refutes(claims: Claims, problem: Problem, minima: Minima, proof: Proof) -> bool:
    """True proves that a difference from this proof is a false claim, and no other minimum."""
    is_global = claims.document["minimum"] == "global"
    is_beaten = is_global and proof.intervals["chi_squared"].high < claims.range("chi_squared").low
    if problem.is_quadratic or is_beaten:
        return True
    if is_global and proof.rank.is_global and len(minima) == 1:
        return True
    if proof.rank.doubtful_feet and (
        claims.range("chi_squared").high < proof.intervals["chi_squared"].low
    ):
        return False
    proved = [one["parameters"] for one in (proof.intervals, *proof.intervals["other_minima"])]
    with working_precision(2 * first_bits(claims.digits)):
        return all(any(is_only_minimum(problem, p, ranges) for p in proved) for ranges in minima)


def _far_feet(claims: Claims, problem: Problem, minima: Minima) -> list[str]:
    """A finding, if nearer feet are proved to give the stated parameters a lower chi-squared."""
    if problem.line or not problem.has_foot_points:
        return []
    from fitproof.verify.proof.curve.fixed_parameters import enclosed

    stated = claims.range("chi_squared")
    with working_precision(first_bits(claims.digits)):
        found = enclosed(problem, minima[0])
        if not (found and found.chi_squared < stated.ball()):
            return []
        most = rounded(Interval.of(found.chi_squared).high, 5, ROUND_CEILING)
    if most >= stated.low:
        return []
    cause = " Release 0.1.0 could stop at a far foot point: certify the data again."
    return [
        f"chi_squared is stated as {rounded(stated.middle, min(claims.digits, 5))}, but with each "
        f"point at its nearest foot on the curve, the stated parameters give at most {most}."
        + cause
        * ("foot_points" not in claims.document)
    ]


def _faults(claims: Claims, problem: Problem, minima: Minima) -> Iterator[str]:
    """False claims that need no proof of a minimum."""
    yield from (*_setting_findings(claims, problem), *claims.contradictions())
    with working_precision(2 * first_bits(claims.digits)):
        box = {name: stated.ball() for name, stated in minima[0].items()}
        found = []
        try:
            with suppress(UnprovedError):
                require_model_value(problem, {"parameters": box})
            if any(route(problem).has_no_minimum(problem, ranges) for ranges in minima):
                found.append("chi-squared has no minimum at the stated parameters.")
        except NoValueError as error:
            found += failed(error).findings
        except (FitproofError, ZeroDivisionError):
            pass
    yield from found


def _pinned(problem: Problem, proof: Proof) -> list[str]:
    """A note, if float64 finds a lower line that no search by slope can see."""
    try:
        if problem.line:
            level = float(proof.intervals["chi_squared"].low)
            refuse_pinned_line(problem, make_line(problem, FLOAT64), level)
    except InputError as error:
        return [f"in float64, {error}"]
    return []


def _confirmed(
    claims: Claims, problem: Problem, proof: Proof
) -> tuple[Recheck, Certificate | None]:
    if claims.document["minimum"] == "global" and not proof.rank.is_global:
        return ending("undecided", "the minimum could not be shown to be global."), None
    if claims.document.get("foot_points") == "nearest" and proof.rank.doubtful_feet:
        return ending("undecided", "the foot points could not be shown to be the nearest."), None
    rebuilt = make_certificate(problem, proved_claims(problem, proof, claims.digits), claims.digits)
    note = "the minimum is only local" + (
        ": chi-squared is lower elsewhere." if proof.rank.lower else "."
    )
    notes = [] if proof.rank.is_global else [note, *_pinned(problem, proof)]
    notes += ["it is NOT proved that each foot point is the nearest."] * bool(
        proof.rank.doubtful_feet
    )
    return ending("confirmed", *notes, count=len(list(leaves(proof.intervals)))), rebuilt


def _recheck(document: Mapping[str, Any]) -> tuple[Recheck, Certificate | None]:
    claims = Claims(document)
    try:
        problem = stored_problem(document)
        require_semidefinite(problem)
        minima = _claimed_minima(claims, problem)
    except InputError as error:
        return failed(error), None
    outcomes: list[Recheck] = []
    differing: list[list[str]] = []
    for starts in _starts(problem, minima):
        try:
            proof = _prove_again(claims, problem, starts)
        except (UnprovedError, FitproofError) as error:
            # Other errors come from float64's guesses, or may be those of another minimum.
            is_proof = problem.is_quadratic and isinstance(error, NoValueError | ZeroSlopeError)
            outcomes.append(failed(error, is_proof=is_proof))
            continue
        if not (findings := list(dict.fromkeys(_findings(claims, problem, proof)))):
            return _confirmed(claims, problem, proof)
        count = len(list(leaves(proof.intervals)))
        if _refutes(claims, problem, minima, proof):
            far = _far_feet(claims, problem, minima)
            return ending("refuted", *far, *findings, count=count), None
        differing.append(findings)
    if faults := [*_far_feet(claims, problem, minima), *_faults(claims, problem, minima)]:
        return ending("refuted", *faults), None
    return elsewhere(min(differing, key=len)) if differing else outcomes[0], None


def recheck(document: Mapping[str, Any]) -> tuple[Recheck, Certificate | None]:
    """The verdict on a document that has passed the schema. No stored number is trusted.

    A confirmed certificate comes back too, rebuilt from the new proof without its unproved parts.
    """
    if document["status"] != "proved":
        return CLAIMS_NOTHING, None
    return in_any_order(document, _recheck)
