"""The certificate of a fit. `fit_claims` has what is proved of a stored one's minimum."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, Self

import numpy as np

from fitproof.derive.errors import ConvergenceError, FitproofError
from fitproof.formats.read.certificates import stored_problem
from fitproof.formats.read.row_order import arrangements
from fitproof.formats.show.overview import Overview
from fitproof.numeric.fit.solve import as_result, find
from fitproof.numeric.fit.verdicts import listed, result_fields, verdict
from fitproof.numeric.line.quantities import ZeroSlopeError, slope_name
from fitproof.numeric.line.solve import VerticalError, slope_below
from fitproof.numeric.numbers.arithmetic import BeyondFloatError, RangeError, SingularError
from fitproof.numeric.numbers.exact import single, whole
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.numeric.problem.outcome import LowerMinimumWarning, Outcome, SearchWarning
from fitproof.numeric.problem.problem import COVARIANCES, Problem
from fitproof.numeric.problem.quantities import FitNumbers
from fitproof.numeric.problem.result import Certificate, Result
from fitproof.verify.certificate import fit_claims
from fitproof.verify.certificate.claims import Claims, Recheck, Stored
from fitproof.verify.certificate.kind import Kind, Parts, Rounded
from fitproof.verify.crosscheck.agreement import correct_digits
from fitproof.verify.crosscheck.fit import mpmath_fractions
from fitproof.verify.numbers.interval import Interval, rounded
from fitproof.verify.proof.attempt import Effort, Start, UnprovedError, started_at
from fitproof.verify.proof.definite import require_semidefinite
from fitproof.verify.proof.domain import NoValueError
from fitproof.verify.proof.fit import FitProof, prove, searched
from fitproof.verify.proof.ladder import Accept
from fitproof.verify.proof.model_domain import model_doubts

MIN_BITS, MAX_BITS = 64, 2**20
# Beyond any slope that float64 can tell from the vertical.
_STEEP = Fraction(2) ** 4000
_MAX_MOVES = 30
_NO_MINIMUM = "chi-squared is lower elsewhere, where no minimum could be enclosed"
_KEEP_AWAY = "If such values make no sense, exclude them with --bound"
_COMPARED = (
    "parameters",
    "uncertainties",
    *COVARIANCES,
    "chi_squared",
    "predictions",
    "evaluations",
)


def _minima_of(outcome: Outcome) -> list[Start]:
    found = [outcome.numbers, *outcome.numbers["other_minima"]]
    return [map_leaves(Fraction, minimum["parameters"]) for minimum in found]


def _starts_after(problem: Problem, failure: Exception) -> list[Start]:
    """For when float64 has found nothing. Raises `failure` if that leaves nowhere to begin."""
    if isinstance(failure, ZeroSlopeError):
        return _minima_of(find(problem.without_readings()))
    if problem.line and isinstance(failure, VerticalError):
        return [{slope_name(problem): _STEEP}]
    if problem.line:
        x, y = problem.x.fractions - np.mean(problem.x.fractions), problem.y.fractions
        return [{slope_name(problem): Fraction((x @ y) / (x @ x))}]
    if isinstance(failure, BeyondFloatError) and failure.parameters:
        return [failure.parameters]
    if problem.is_quadratic:
        return [dict.fromkeys(problem.names, Fraction(0))]
    raise failure


def _open_questions(problem: Problem, proof: FitProof) -> Iterator[str]:
    """Warnings on what the proof leaves out: first on the feet, and last on other minima."""
    if rows := proof.rank.doubtful_feet:
        which = "the foot points together are"
        if len(rows) < problem.points:
            which = f"the foot of row {listed([k in rows for k in range(problem.points)])} is"
        yield (
            f"It is NOT proved that {which} the nearest on the curve. A search found none nearer; "
            "if there is one, chi-squared is lower than stated."
        )
    if proof.rank.lower:
        yield "This is not the lowest minimum: chi-squared is lower elsewhere."
    elif (problem.line or proof.rank.can_improve) and not proof.rank.is_global:
        yield "The minimum is proved, but not that no other is as low or lower."


@dataclass
class FitKind(Kind[Sequence[Start], FitProof, Certificate]):
    """`solve` leaves float64's `outcome` and result, or its `failure`. A recheck has neither.

    Without an `effort`, there is no search for a lower minimum of a curve. `with_points` adds the
    adjusted points, Gamma and the correlations, which a suite's cases and older files are without.
    """

    problem: Problem
    max_bits: int | None = None
    steps: bool = False
    effort: Effort | None = None
    with_points: bool = False
    stated_chi_squared: Interval | None = None
    moved: Sequence[Start] = ()
    outcome: Outcome | None = None
    fast: Result[float] | None = None
    failure: Exception | None = None
    notes: list[str] = field(default_factory=list)

    solution = "minimum"

    def solve(self) -> Sequence[Start]:
        if self.max_bits is not None:
            self.max_bits = whole(self.max_bits, "max_bits", MIN_BITS, MAX_BITS)
        require_semidefinite(self.problem)
        try:
            outcome = find(self.problem, steps=self.steps)
            self.fast = as_result(self.problem, outcome)
        except (
            ConvergenceError,
            SingularError,
            RangeError,
            VerticalError,
            ZeroSlopeError,
        ) as error:
            # These may be the limits of float64, and not of the problem.
            self.failure, self.notes = error, ["The float64 path found no result."]
            return _starts_after(self.problem, error)
        self.outcome, self.notes = outcome, outcome.notes
        return _minima_of(outcome)

    def _proved(self, start: Sequence[Start], digits: int, accept: Accept | None) -> FitProof:
        proof = prove(
            self.problem, start, digits, self.max_bits, accept, with_points=self.with_points
        )
        # A recheck spares itself the search where it has gone to another minimum.
        stated = self.stated_chi_squared
        if self.effort and (not stated or stated.meets(proof.intervals["chi_squared"])):
            return searched(self.problem, proof, self.effort)
        return proof

    def _lowered(self, start: Sequence[Start], higher: FitProof, digits: int) -> FitProof:
        problem, lower = self.problem, higher.rank.lower or {}
        if problem.line:
            self.moved = [*start, {name: slope_below(problem, b) for name, b in lower.items()}]
            return self._proved(self.moved, digits, None)
        with suppress(UnprovedError):
            proof = self._proved([lower, *start], digits, None)
            if proof.intervals["chi_squared"].high < higher.intervals["chi_squared"].low:
                self.moved = [lower, *start]
                return proof
        where = ", ".join(f"{name} = {rounded(value, 6):g}" for name, value in lower.items())
        raise UnprovedError(f"{_NO_MINIMUM}: at {where}. {_KEEP_AWAY}")

    def _note_the_move(self, first: FitProof, proof: FitProof) -> None:
        """Float64's own findings must be of the minimum that is certified."""
        old, new = (rounded(one.intervals["chi_squared"].middle, 5) for one in (first, proof))
        self.notes = [
            LowerMinimumWarning(
                f"The proof met a lower minimum, which is the one given: chi-squared is {new:g}, "
                f"and not {old:g} as where the start values led."
            )
        ]
        self.fast = None
        with suppress(FitproofError):
            again = started_at(self.problem, proof.minima[0])
            self.fast = as_result(again, find(again, steps=self.steps))

    def enclose(self, start: Sequence[Start], digits: int, accept: Accept | None) -> FitProof:
        """A new certificate goes on to any lower minimum that the proof meets."""
        first = proof = self._proved(start, digits, accept)
        if not (self.outcome or self.failure):
            if len(proof.minima) != len(start) and not self.problem.is_quadratic:
                raise UnprovedError("one of the other minima could not be enclosed")
            return proof
        for _ in range(1 if self.problem.line else _MAX_MOVES):
            if proof.rank.lower:
                proof = self._lowered(self.moved or start, proof, digits)
        if proof.rank.lower:
            raise UnprovedError(_NO_MINIMUM)
        if proof is not first and not self.problem.line:
            self._note_the_move(first, proof)
        if self.effort and self.effort.is_full and proof.rank.obstacle:
            raise UnprovedError(
                f"the minimum could not be proved to be the lowest: {proof.rank.obstacle}. "
                "Without --global, its digits are proved"
            )
        return proof

    def crosscheck(self, near: Sequence[Start] | FitProof, bits: int) -> FitNumbers:
        starts = near.minima if isinstance(near, FitProof) else self.moved or near
        return mpmath_fractions(self._as_held(near), starts, bits)

    def _as_held(self, proof: object) -> Problem:
        """With the parameters on a bound that a proof has found, or else float64."""
        found = proof if isinstance(proof, FitProof) else self.outcome
        return self.problem.holding(found.on_bound if found else {})

    def fields(self, numbers: Rounded, proof: FitProof | None) -> dict[str, Any]:
        problem, values, fast = self._as_held(proof), numbers.fractions, self.fast
        tested = verdict(values["chi_squared"], values["chi_squared_test"]["quantile"])
        own: dict[str, Any] = {"problem": problem.to_dict()}
        warnings = self.notes
        if proof:
            tested, rank = proof.verdict, proof.rank
            warnings = [
                w for w in warnings if not (rank.is_global and isinstance(w, SearchWarning))
            ]
            warnings = [*proof.warnings, *warnings, *_open_questions(problem, proof)]
            feet = "not proved" if rank.doubtful_feet else "nearest"
            own["foot_points"] = feet if problem.has_foot_points else None
            own["minimum"] = "global" if rank.is_global else "local"
            own["lowest_within"] = rank.within and {
                name: [single(end, name).texts()[0] for end in ends]
                for name, ends in rank.within.items()
            }
            own["symmetries"] = rank.symmetries
            own["proof"] = "exact" if proof.is_exact else "krawczyk"
            own["float64_digits"] = fast and correct_digits(fast, proof.intervals, _COMPARED)
        if fast:
            own |= {"steps": fast.steps, "condition_number": fast.condition_number}
        return result_fields(problem, numbers.texts, values, str(tested), warnings) | own

    def certificate(self, **fields: Any) -> Certificate:
        return Certificate(**fields)

    def uses_sympy(self) -> bool:
        return bool(self.problem.model)

    def before_giving_up(self) -> None:
        if self.failure:
            raise self.failure from None
        if self.outcome:
            self.notes = [*self.notes, *model_doubts(self.problem, self.outcome.numbers)]

    def overview(self, certificate: Certificate, parts: Parts) -> Overview:
        from fitproof.formats.show.fit.overview import overview

        return overview(self.problem, certificate, [(kind.task, found) for kind, found in parts])

    @classmethod
    def load(cls, claims: Claims) -> Self:
        problem = stored_problem(claims.document)
        require_semidefinite(problem)
        fit_claims.stated_minima(claims, problem)
        fit_claims.as_stated(claims, problem)
        effort = fit_claims.effort_for(claims, problem)
        return cls(
            problem,
            effort=effort,
            with_points="correlation" in claims.document["enclosures"],
            stated_chi_squared=claims.range("chi_squared"),
        )

    @classmethod
    def readings(cls, document: Stored) -> Iterable[Claims]:
        return map(Claims, arrangements(document))

    def searches(self, claims: Claims) -> Iterator[Callable[[], Sequence[Start]]]:
        """The stated minima; those of a new search; and float64's, from the stated ones.

        Even an enclosure may have too few digits to start from, as it has for a time stamp.
        """
        problem, minima = self.problem, fit_claims.stated_minima(claims, self.problem)
        stated = [{name: one.middle for name, one in ranges.items()} for ranges in minima]

        def search(again: Problem) -> Sequence[Start]:
            found = _minima_of(find(again.without_readings()))
            if not problem.line:
                return found[: len(stated)]
            b = slope_name(problem)
            return [{b: min((abs(f[b] - one[b]), f[b]) for f in found)[1]} for one in stated]

        def from_stated() -> Sequence[Start]:
            return search(started_at(problem, stated[0]))

        yield lambda: stated
        if not problem.is_quadratic:
            yield partial(search, problem)
            yield from () if problem.line else [from_stated]

    def findings(self, claims: Claims, rebuilt: Stored, proof: FitProof) -> Iterable[str]:
        return fit_claims.findings(claims, self.problem, rebuilt, proof)

    def is_disproof(self, error: Exception) -> bool:
        """Other errors come from float64's guesses, or may be those of another minimum."""
        return self.problem.is_quadratic and isinstance(error, NoValueError | ZeroSlopeError)

    def judge(self, claims: Claims, proof: FitProof, findings: Sequence[str]) -> Recheck:
        return fit_claims.judge(claims, self.problem, proof, findings)

    def faults(self, claims: Claims) -> Iterable[str]:
        return fit_claims.faults(claims, self.problem)

    def qualify(self, claims: Claims, rebuilt: Certificate, proof: FitProof) -> Recheck:
        return fit_claims.qualify(claims, self.problem, proof)
