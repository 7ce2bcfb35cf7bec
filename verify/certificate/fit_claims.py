"""Holds a stored fit against a new proof, which may have gone to another minimum.

A difference refutes only if the two are proved to be of the same minimum, or if a claim is proved
false on its own.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import ROUND_CEILING

from fitproof.derive.errors import FitproofError, InputError
from fitproof.numeric.fit.verdicts import heading
from fitproof.numeric.numbers.exact import shown, single
from fitproof.numeric.problem.bounds import describe, end_of, region_text
from fitproof.numeric.problem.problem import ANNEX_C, METHODS, Problem
from fitproof.verify.certificate.claims import (
    Claims,
    Recheck,
    Stored,
    claimed,
    elsewhere,
    ending,
    failed,
)
from fitproof.verify.numbers.interval import Interval, rounded
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import FULL_EFFORT, Effort, Region, Start, UnprovedError
from fitproof.verify.proof.domain import NoValueError
from fitproof.verify.proof.fit import FitProof, route
from fitproof.verify.proof.ladder import first_bits
from fitproof.verify.proof.model_domain import require_model_value
from fitproof.verify.proof.uniqueness import is_only_minimum

# For each minimum, ranges that hold its parameters if the certificate is right.
Minima = Sequence[dict[str, Interval]]


def stated_minima(claims: Claims, problem: Problem) -> Minima:
    document, others = claims.document, claims.document["other_minima"]
    if any(one["parameters"].keys() != set(problem.names) for one in (document, *others)):
        raise InputError(f"the model's parameters are {', '.join(problem.names)}.")
    return [
        {name: claims.range(*prefix, "parameters", name) for name in problem.names}
        for prefix in [(), *(("other_minima", k) for k in range(len(others)))]
    ]


def as_stated(claims: Claims, problem: Problem) -> Problem:
    """With the parameters held that the certificate says are on a bound."""
    held = claims.document.get("on_bound", {})
    for name, side in held.items():
        if not end_of(problem.bounds.get(name, (None, None)), side):
            raise InputError(f"{name} has no {side} bound.")
    return problem.holding(held)


def _stated_region(claims: Claims, problem: Problem) -> Region:
    """`lowest_within`, which must hold the minimum."""
    region = {}
    for name, ends in (claims.document.get("lowest_within") or {}).items():
        if name not in problem.names:
            raise InputError(f"lowest_within names {shown(name)}, which is not a parameter.")
        low, high = (single(end, f"an end of {name} in lowest_within").at(0) for end in ends)
        if low > high or not Interval(low, high).meets(claims.range("parameters", name)):
            raise InputError(f"{name} is not within its range in lowest_within.")
        region[name] = low, high
    return region


def effort_for(claims: Claims, problem: Problem) -> Effort | None:
    """What it takes to repeat the search that the claims rest on, with steps to spare."""
    region = _stated_region(claims, problem)
    if claims.document["minimum"] == "global":
        # Without bounds no search can confirm that, but one may refute it.
        return Effort(2 * FULL_EFFORT) if problem.bounds else Effort.small(problem)
    return Effort(2 * FULL_EFFORT, region) if region else None


def _is_within(region: Region, point: Start) -> bool:
    return all(low <= point[name] <= high for name, (low, high) in region.items() if name in point)


def _bound_findings(claims: Claims, problem: Problem, minima: Minima) -> Iterator[str]:
    for name, (low, high) in problem.bounds.items():
        for stated in (ranges[name] for ranges in minima):
            if (low and stated.high < low.at(0)) or (high and stated.low > high.at(0)):
                yield f"{name} is stated outside its bounds, {describe(name, (low, high))}."
    for name, end in as_stated(claims, problem).held.items():
        if not minima[0][name].low <= end.at(0) <= minima[0][name].high:
            yield f"{name} is stated to be on its bound, {end.texts()[0]}, but has another value."


def _setting_findings(claims: Claims, problem: Problem) -> Iterator[str]:
    """On what the problem alone settles, whichever minimum is meant."""
    setting = heading(as_stated(claims, problem), None, "", as_text=True)
    del setting["chi_squared_test"]
    yield from claims.differences(setting)
    # Whether a matrix counts as singular is a float64 judgement, and both clauses give one result.
    clauses = {setting["clause"]}
    if problem.dense and setting["clause"]:
        clauses |= {ANNEX_C, METHODS[problem.method][1]}
    if claims.document["clause"] not in clauses:
        yield f"clause is stated as {claims.document['clause']}, but is {setting['clause']}."


def findings(claims: Claims, problem: Problem, rebuilt: Stored, proof: FitProof) -> Iterator[str]:
    # `minimum` may claim less than the new proof shows.
    yield from claims.findings(claimed(rebuilt, ("minimum", "clause")), proof.intervals)
    yield from _setting_findings(claims, problem)
    if proof.rank.lower and claims.document["minimum"] == "global":
        yield "the minimum is stated as global, but chi-squared is lower elsewhere."
    region = _stated_region(claims, problem)
    if region and proof.rank.lower and not problem.line and _is_within(region, proof.rank.lower):
        yield "the minimum is stated as the lowest in a region, but chi-squared is lower there."


def _refutes(claims: Claims, problem: Problem, minima: Minima, proof: FitProof) -> bool:
    """True proves that a difference from this proof is a false claim, and no other minimum."""
    is_global = claims.document["minimum"] == "global"
    is_beaten = is_global and proof.intervals["chi_squared"].high < claims.range("chi_squared").low
    if problem.is_quadratic or is_beaten:
        return True
    if is_global and proof.rank.is_global:
        # A model that is not linear may have other parameters for the very same curve.
        model = problem.model
        is_unique = len(minima) == 1 and (model is None or model.relation.is_linear)
        if is_unique or not claims.range("chi_squared").meets(proof.intervals["chi_squared"]):
            return True
    if proof.rank.doubtful_feet and (
        claims.range("chi_squared").high < proof.intervals["chi_squared"].low
    ):
        return False
    proved = [one["parameters"] for one in (proof.intervals, *proof.intervals["other_minima"])]
    held = problem.holding(proof.on_bound)
    with working_precision(2 * first_bits(claims.digits)):
        return all(any(is_only_minimum(held, p, ranges) for p in proved) for ranges in minima)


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


def judge(claims: Claims, problem: Problem, proof: FitProof, found: Sequence[str]) -> Recheck:
    minima = stated_minima(claims, problem)
    if _refutes(claims, problem, minima, proof):
        return ending("refuted", *_far_feet(claims, problem, minima), *found, count=proof.count)
    return elsewhere(found)


def faults(claims: Claims, problem: Problem) -> Iterator[str]:
    """False claims that need no proof of a minimum."""
    minima = stated_minima(claims, problem)
    yield from _far_feet(claims, problem, minima)
    yield from _bound_findings(claims, problem, minima)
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


def _pinned(problem: Problem, proof: FitProof) -> list[str]:
    """A note, if float64 finds a lower line that no search by slope can see."""
    from fitproof.numeric.curve.as_line import refuse_pinned

    try:
        refuse_pinned(problem, float(proof.intervals["chi_squared"].low))
    except InputError as error:
        return [f"in float64, {error}"]
    return []


def qualify(claims: Claims, problem: Problem, proof: FitProof) -> Recheck:
    rank = proof.rank
    if claims.document["minimum"] == "global" and not rank.is_global:
        return ending("undecided", "the minimum could not be shown to be global.")
    region = _stated_region(claims, problem)
    if region and not rank.is_global:
        from fitproof.verify.proof.lowest.regions import Limits

        if not (rank.within and Limits.of(problem, region).closes(rank.within)):
            return ending(
                "undecided", "the minimum could not be shown to be the lowest in its region."
            )
    if claims.document.get("foot_points") == "nearest" and rank.doubtful_feet:
        return ending("undecided", "the foot points could not be shown to be the nearest.")
    local = f"the minimum is only local{': chi-squared is lower elsewhere' * bool(rank.lower)}."
    if region:
        local = f"the minimum is the lowest for {region_text(claims.document['lowest_within'])}."
    notes = [] if rank.is_global else [local, *_pinned(problem, proof)]
    lost = (said for said in claims.document.get("symmetries", ()) if said not in rank.symmetries)
    notes += [f"this stated symmetry was NOT found again: {said}." for said in lost]
    notes += ["it is NOT proved that each foot point is the nearest."] * bool(rank.doubtful_feet)
    return ending("confirmed", *notes, count=proof.count)
