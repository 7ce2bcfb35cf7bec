"""The result of a comparison: its numbers and decisions, with the reasons and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.numeric.comparison.bias import hidden_bias
from fitproof.numeric.comparison.quantities import ALIKE, AtX, ComparisonNumbers, Decisions, thirds
from fitproof.numeric.comparison.study import CANDIDATES, CLAUSES, Study, terms_of
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.quantities import USES
from fitproof.numeric.problem.result import Certificate, N, Record, Result

CERTIFICATE_FORMAT = "fitproof-comparison/1"
RECOMMENDED_PAIRS = 30
MEANINGS = {"a0": "a constant standard deviation", "a2": "a constant coefficient of variation"}


@dataclass(frozen=True, kw_only=True)
class Comparison(Result[N]):
    """A result of `compare`. docs/formats.md describes each attribute."""

    variance: str
    log_likelihood: N
    significant: Mapping[str, bool]
    at: tuple[Record, ...]
    candidates: Record
    reasons: tuple[str, ...]
    conditions: str
    curve: tuple[Record, ...] | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class CertifiedComparison(Comparison[str], Certificate):
    certificate_format: str = CERTIFICATE_FORMAT


def _reasons(study: Study, decisions: Decisions) -> Iterator[str]:
    chosen, verdicts = decisions["variance"], decisions["candidates"]
    if study.variance != "auto":
        yield f"The variance function {chosen} was asked for."
    for name in CANDIDATES if study.variance == "auto" else ():
        if obstacle := study.obstacle(name):
            yield f"{name} does not apply: {obstacle.partition('. ')[0]}."
        elif name in CLAUSES and (accepted := verdicts.get(name, {}).get("accepted")) is not None:
            verb = "accepts" if accepted else "rejects"
            yield f"The F test of {CLAUSES[name]} {verb} {MEANINGS[name]}."
            if accepted and name == chosen:
                return
            if accepted:
                yield f"But its log-likelihood is {ALIKE} or more below the highest."
    if study.variance == "auto":
        yield (
            f"{chosen} is the simplest variance function whose log-likelihood is within {ALIKE} "
            "of the highest (8.4 notes 1 and 2)."
        )


def _doubts(study: Study, decisions: Decisions) -> Iterator[str]:
    chosen = decisions["variance"]
    verdict = decisions["candidates"][chosen]
    if verdict["accepted"] is False:
        yield f"The F test rejects {MEANINGS[chosen]}, so U is in doubt at the ends of the range."
    elif verdict["accepted"] is None and chosen in CLAUSES:
        yield "There is no F test: it needs at least two pairs, with some scatter, in each third."
    if verdict["accepted_reversed"] is False:
        trend = "falls with x" if chosen == "a0" else "grows faster than x"
        yield f"The F test fails in the direction that does not decide: the scatter {trend}."
    if verdict["accepted"] is not None:
        x, ends = study.problem.x.fractions, thirds(study, chosen)
        middle = set(range(len(x))) - {*ends[0], *ends[1]}
        if {x[i] for end in ends for i in end} & {x[i] for i in middle}:
            yield "Pairs of equal x straddle the edge of a third, so F depends on their order."


def _warnings(study: Study, decisions: Decisions, zeros: Sequence[str]) -> Iterator[str]:
    problem, chosen = study.problem, decisions["variance"]
    yield from (*problem.remarks, *_doubts(study, decisions))
    if problem.points < RECOMMENDED_PAIRS:
        yield (
            f"There are {problem.points} pairs. The standard recommends at least "
            f"{RECOMMENDED_PAIRS} (5.1), and with few pairs, U covers less than 95 %."
        )
    if zeros:
        yield f"The maximum lies on the boundary, at {' = '.join(zeros)} = 0."
    blanks = set(problem.y.fractions[problem.x.floats == 0])
    if len(blanks) == 1 and any("," in name for name in study.candidates):
        yield (
            "The y at x = 0 show no scatter, so the likelihood grows without bound as a0 goes to "
            "zero. Only maxima away from that limit count."
        )
    if lost := [name for name in study.candidates if name not in decisions["candidates"]]:
        yield f"No maximum was found for {' or '.join(lost)}, so {chosen} is chosen without it."
    if not study.conditions.strip():
        yield "Clause 9 asks for a statement of the conditions with U. Give it with --conditions."


def _at(study: Study, rows: Sequence[AtX], variance: str, as_text: bool) -> Iterator[AtX]:
    """`variance` has the terms that are not zero."""
    x, asked = study.problem.x.fractions, study.problem.evaluate
    for k, row in enumerate(rows if asked else ()):
        assert asked is not None
        value, terms = asked.at(k), terms_of(variance)
        if (value == 0 and 0 not in terms) or (value < 0 and 1 in terms):
            raise InputError(
                f"the variance function {variance} does not hold at x = {asked.texts()[k]}, where "
                "a term is zero or negative. Ask for an x within the range of the pairs."
            )
        outside = not x.min() <= value <= x.max()
        yield {"x": _given(asked, as_text)[k], **row, "extrapolated": outside}


def _given(values: Exact, as_text: bool) -> Any:
    return values.texts() if as_text else values.floats.tolist()


def result_fields(
    study: Study, numbers: ComparisonNumbers, decisions: Decisions, notes: Sequence[str]
) -> dict[str, Any]:
    """The keywords of a `Comparison`. `numbers` are floats or decimal strings."""
    problem, variance = study.problem, decisions["variance"]
    as_text = isinstance(numbers["chi_squared"], str)
    zeros = [name for name in variance.split(",") if numbers["parameters"][name] in (0, "0")]
    fitted = ",".join(name for name in variance.split(",") if name not in zeros)
    at = list(_at(study, numbers["at"], fitted, as_text))
    warnings = [*notes, *_warnings(study, decisions, zeros)]
    if not any(decisions["significant"].values()) and (
        bias := hidden_bias(study, numbers["parameters"], numbers["covariance"])
    ):
        warnings.append(f"The intercept and the slope each pass their test, but {bias}.")
    if outside := [str(row["x"]) for row in at if row["extrapolated"]]:
        warnings.append(
            f"x = {', '.join(outside[:8])} is outside the range of the pairs, where the standard "
            "states no uncertainty."
        )
    candidates = {n: {**e, **decisions["candidates"][n]} for n, e in numbers["candidates"].items()}
    unused: dict[str, Any] = {"other_minima": [], "reference": []}
    for key, *_ in USES:
        unused |= {key: [], f"{key}_covariance": None}
    return {
        **numbers,
        **decisions,
        **unused,
        "model": study.model,
        "method": "ISO 13752",
        "clause": CLAUSES.get(variance, "8.4"),
        "scale": "estimated",
        "fixed": {name: _given(value, as_text)[0] for name, value in problem.fix.items()},
        "parameter_order": study.names,
        "dof": problem.dof,
        "chi_squared_test": {
            "probability": "0.95" if as_text else 0.95,
            "quantile": None,
            "verdict": "not applicable",
        },
        "at": at,
        "candidates": candidates,
        "reasons": list(_reasons(study, decisions)),
        "conditions": study.conditions,
        "warnings": warnings,
    }
