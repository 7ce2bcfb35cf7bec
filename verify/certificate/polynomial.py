"""The certificate of a polynomial calibration: a `FitKind` for each candidate, and the choice.

It is stored as the fit of the chosen power form, with `degree` and `polynomial` beside that.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

import flint

from fitproof.derive.errors import ConvergenceError, FitproofError, InputError
from fitproof.formats.show.overview import Overview
from fitproof.numeric.fit.solve import as_result
from fitproof.numeric.numbers.exact import whole
from fitproof.numeric.polynomial import forms
from fitproof.numeric.polynomial.candidates import Candidate, choose, with_table
from fitproof.numeric.polynomial.solve import (
    by_degree,
    failed_candidates,
    in_power_form,
    unproved_candidate,
)
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Certificate
from fitproof.verify.certificate.claims import (
    Claims,
    Recheck,
    Stored,
    claimed,
    elsewhere,
    ending,
)
from fitproof.verify.certificate.fit import MAX_BITS, MIN_BITS, FitKind
from fitproof.verify.certificate.kind import Kind, Parts, Rounded
from fitproof.verify.crosscheck.agreement import MPMATH_FAILURES
from fitproof.verify.crosscheck.polynomial import mpmath_polynomial
from fitproof.verify.proof.attempt import Effort, Start, UnprovedError
from fitproof.verify.proof.fit import FitProof
from fitproof.verify.proof.ladder import Accept, climb, first_bits
from fitproof.verify.proof.polynomial import PolynomialProof, attempt

# For each degree, the minima that float64 has found.
Starts = Mapping[int, Sequence[Start]]


class _CandidateError(Exception):
    """A candidate's own ladder has failed, so that a higher rung of the whole would not help."""


@dataclass
class PolynomialKind(Kind[Starts, PolynomialProof, Certificate]):
    """`kinds` fit the Chebyshev forms. `unproved` is the choice and the table if a proof fails."""

    problem: Problem
    max_bits: int | None = None
    steps: bool = False
    effort: Effort | None = None
    kinds: dict[int, FitKind] = field(default_factory=dict)
    failed: list[Candidate] = field(default_factory=list)
    unproved: tuple[int, Sequence[Candidate]] = (0, ())
    asked: dict[int, tuple[FitKind, Sequence[Start]]] = field(default_factory=dict)

    solution = "minimum"

    def _solved(self, problem: Problem, *, is_whole: bool) -> tuple[FitKind, Sequence[Start]]:
        # A small search could show no more than a region of Chebyshev coefficients.
        effort = self.effort if self.effort and self.effort.is_full else None
        kind = FitKind(problem, self.max_bits, self.steps, effort, with_points=is_whole)
        return kind, kind.solve()

    def solve(self) -> Starts:
        if self.max_bits is not None:
            self.max_bits = whole(self.max_bits, "max_bits", MIN_BITS, MAX_BITS)
        options, starts, errors = forms.options_of(self.problem), {}, {}
        for degree in options.degrees:
            is_whole = degree == options.given
            try:
                solved = self._solved(forms.as_candidate(self.problem, degree), is_whole=is_whole)
            except FitproofError as error:
                errors[degree] = error
                continue
            self.kinds[degree], starts[degree] = solved
            self.asked |= {degree: solved} if is_whole else {}
        self.failed = failed_candidates(self.problem, errors)
        return starts

    def _asked(self, degree: int) -> tuple[FitKind, Sequence[Start]]:
        """With what only the chosen degree needs, such as predictions and adjusted points."""
        if degree not in self.asked:
            self.asked[degree] = self._solved(
                forms.in_chebyshev(self.problem, degree), is_whole=True
            )
        return self.asked[degree]

    def _enclosed(self, kind: FitKind, start: Sequence[Start], digits: int) -> FitProof:
        """To as many more digits as the working precision has risen."""
        more = max(flint.ctx.prec - first_bits(digits), 0)
        try:
            return kind.enclose(start, digits + math.floor(more * math.log10(2)), None)
        except UnprovedError as error:
            raise _CandidateError(f"for degree {len(kind.problem.names) - 1}, {error}") from None

    def enclose(self, start: Starts, digits: int, accept: Accept | None) -> PolynomialProof:
        def rung(_: int) -> PolynomialProof:
            fits = {
                n: (kind.problem, self._enclosed(kind, start[n], digits))
                for n, kind in self.kinds.items()
            }

            def with_readings(degree: int) -> FitProof:
                kind, near = self._asked(degree)
                is_done = kind is self.kinds[degree]
                return fits[degree][1] if is_done else self._enclosed(kind, near, digits)

            return attempt(self.problem, fits, self.failed, with_readings, digits)

        try:
            return climb(rung, digits, accept, self.max_bits or 8 * first_bits(digits))
        except _CandidateError as error:
            raise UnprovedError(str(error)) from None

    def _without_proof(self, starts: Starts, bits: int) -> Any:
        fits, candidates = {}, list(self.failed)
        for n, kind in self.kinds.items():
            try:
                fits[n] = kind.crosscheck(starts[n], bits)
            except MPMATH_FAILURES:
                candidates.append(Candidate(n, failure="mpmath found no minimum"))
                continue
            size = max(map(abs, fits[n]["parameters"].values()))
            is_noise = fits[n]["scale_factor"] < size**2 * Fraction(1, 2**bits)
            candidates.append(unproved_candidate(kind.problem, fits[n], is_noise=is_noise))
        candidates = by_degree(candidates)
        if not fits or (degree := choose(self.problem, candidates)) not in fits:
            raise ConvergenceError("the mpmath path found no minimum")
        kind, near = self._asked(degree)
        if kind is not self.kinds[degree]:
            fits[degree] = kind.crosscheck(near, bits)
        self.unproved = degree, candidates
        return mpmath_polynomial(self.problem, fits, candidates, degree, bits)

    def crosscheck(self, near: Starts | PolynomialProof, bits: int) -> Any:
        if not isinstance(near, PolynomialProof):
            return self._without_proof(near, bits)
        kinds = self.kinds | {near.degree: self._asked(near.degree)[0]}
        fits = {n: kind.crosscheck(near.fits[n], bits) for n, kind in kinds.items()}
        return mpmath_polynomial(self.problem, fits, near.candidates, near.degree, bits)

    def fields(self, numbers: Rounded, proof: PolynomialProof | None) -> dict[str, Any]:
        degree, candidates = (proof.degree, proof.candidates) if proof else self.unproved
        inner, problem = self._asked(degree)[0], forms.in_powers(self.problem, degree)
        outer, fit = FitKind(problem, notes=inner.notes), None
        if inner.outcome and not inner.moved:
            with suppress(FitproofError):
                outer.fast = as_result(problem, in_power_form(problem, inner.outcome))
        if proof:
            fit = proof.fits[degree]
            rank = replace(fit.rank, within=None, symmetries=())
            fit = replace(fit, intervals=proof.intervals, rank=rank)
        fields = outer.fields(numbers, fit)
        return with_table(problem, fields, numbers.texts["polynomial"], candidates)

    def certificate(self, **fields: Any) -> Certificate:
        return Certificate(**fields)

    def uses_sympy(self) -> bool:
        return True

    def before_giving_up(self) -> None:
        failures = [kind.failure for kind in self.kinds.values()]
        if all(failures) and failures[0]:
            raise failures[0] from None

    def overview(self, certificate: Certificate, parts: Parts) -> Overview:
        return FitKind(forms.as_fitted(self.problem, certificate)).overview(certificate, parts)

    @classmethod
    def load(cls, claims: Claims) -> Self:
        """The question is put again as the table shows it. No answer is taken from there."""
        degree, table = claims.document.get("degree"), claims.document.get("polynomial")
        if not (degree and table):
            raise InputError("it has only one of degree and polynomial.")
        has_table = table["criterion"] or len(table["candidates"]) > 1
        question = {
            "model": None,
            "degree": "auto" if table["criterion"] else degree,
            "max_degree": len(table["candidates"]) if has_table else None,
            "criterion": table["criterion"],
            "analysis_function": table["variable"] == "y",
        }
        return cls(make_problem(claims.document["problem"] | question))

    def findings(self, claims: Claims, rebuilt: Stored, proof: PolynomialProof) -> Iterable[str]:
        for finding in claims.findings(claimed(rebuilt, ("minimum",)), proof.intervals):
            # A `minimum` may claim less than the new proof shows; `qualify` checks the reverse.
            if not getattr(finding, "place", "").endswith(".minimum"):
                yield finding
        if (model := claims.document["problem"]["model"]) != rebuilt["model"]:
            yield f"the problem's model is stated as {model}, but is {rebuilt['model']}."
        if claims.document.get("lowest_within") or claims.document.get("symmetries"):
            yield "a polynomial has neither lowest_within nor symmetries."

    def _is_quadratic(self) -> bool:
        """Whether each candidate has one minimum, which no search can miss."""
        return not self.failed and all(kind.problem.is_quadratic for kind in self.kinds.values())

    def is_disproof(self, error: Exception) -> bool:
        return self._is_quadratic()

    def judge(self, claims: Claims, proof: PolynomialProof, findings: Sequence[str]) -> Recheck:
        rows = claims.document["polynomial"]["candidates"]
        stated = [claims.document["minimum"], *(row["minimum"] for row in rows)]
        is_lowest = {*stated, *(one.minimum for one in proof.candidates)} == {"global"}
        if is_lowest or self._is_quadratic():
            return ending("refuted", *findings, count=proof.count)
        return elsewhere(findings)

    def faults(self, claims: Claims) -> Iterable[str]:
        return claims.contradictions()

    def qualify(self, claims: Claims, rebuilt: Certificate, proof: PolynomialProof) -> Recheck:
        document, rank = claims.document, proof.fits[proof.degree].rank
        rows = zip(document["polynomial"]["candidates"], proof.candidates, strict=True)
        pairs = [(row["minimum"], one.minimum) for row, one in rows]
        if any(
            stated == "global" != found
            for stated, found in [*pairs, (document["minimum"], rebuilt.minimum)]
        ):
            return ending("undecided", "a minimum could not be shown to be global.")
        if document.get("foot_points") == "nearest" and rank.doubtful_feet:
            return ending("undecided", "the foot points could not be shown to be the nearest.")
        notes = [
            f"the minimum of degree {one.degree} is only local."
            if one.minimum
            else f"degree {one.degree} has no fit, which is not proved."
            for one in proof.candidates
            if one.minimum != "global"
        ]
        notes += ["it is NOT proved that each foot point is the nearest."] * bool(
            rank.doubtful_feet
        )
        return ending("confirmed", *notes, count=proof.count)
