"""The certificate of a comparison of two methods (ISO 13752)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from fitproof.formats.read.row_order import arrangements
from fitproof.formats.show.overview import Overview
from fitproof.numeric.comparison.solve import Solved, solve
from fitproof.numeric.comparison.study import COEFFICIENTS, Starts, Study, make_study
from fitproof.numeric.comparison.verdicts import CertifiedComparison, result_fields
from fitproof.numeric.numbers.nested import map_leaves
from fitproof.verify.certificate.claims import Claims, Recheck, Stored, claimed, elsewhere, ending
from fitproof.verify.certificate.kind import Kind, Parts, Rounded
from fitproof.verify.crosscheck.agreement import correct_digits
from fitproof.verify.crosscheck.comparison import mpmath_comparison
from fitproof.verify.numbers.interval import as_fraction
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.comparison import ComparisonProof, is_concave, prove
from fitproof.verify.proof.ladder import Accept, first_bits

_COMPARED = ("parameters", "uncertainties", "log_likelihood", "at")


def _maxima(candidates: Stored, fraction: Callable[[Any], Fraction]) -> Starts:
    return {name: map_leaves(fraction, entry["parameters"]) for name, entry in candidates.items()}


@dataclass
class ComparisonKind(Kind[Starts, ComparisonProof, CertifiedComparison]):
    """`solved` is float64's result, while the proof starts from that."""

    study: Study
    solved: Solved | None = None

    solution = "maximum"

    def solve(self) -> Starts:
        self.solved = self.solved or solve(self.study)
        return _maxima(self.solved.result.candidates, Fraction)

    def enclose(self, start: Starts, digits: int, accept: Accept | None) -> ComparisonProof:
        return prove(self.study, start, digits, accept)

    def crosscheck(self, near: Starts | ComparisonProof, bits: int) -> Any:
        if isinstance(near, ComparisonProof):
            variance = near.decisions["variance"]
            near = _maxima(near.intervals["candidates"], lambda value: value.middle)
        else:
            variance = (self.solved or solve(self.study)).result.variance
        return map_leaves(as_fraction, mpmath_comparison(self.study, near, variance, bits))

    def fields(self, numbers: Rounded, proof: ComparisonProof | None) -> dict[str, Any]:
        study, solved = self.study, self.solved
        decisions = (proof or solved or solve(study)).decisions
        fields = result_fields(study, numbers.texts, decisions, solved.notes if solved else ())
        if proof:
            # With one term, the weights are known but for a factor: a linear model has one maximum.
            is_global = study.problem.is_quadratic and "," not in decisions["variance"]
            fields |= {"minimum": "global" if is_global else "local", "proof": "krawczyk"}
            fields["float64_digits"] = solved and correct_digits(
                solved.result, proof.intervals, _COMPARED
            )
        return fields | {"problem": study.to_dict()}

    def certificate(self, **fields: Any) -> CertifiedComparison:
        return CertifiedComparison(**fields)

    def uses_sympy(self) -> bool:
        return bool(self.study.problem.model)

    def overview(self, certificate: CertifiedComparison, parts: Parts) -> Overview:
        from fitproof.formats.show.comparison.overview import overview

        known = _maxima(certificate.candidates, Fraction)
        solved = self.solved or solve(self.study, known)
        return overview(self.study, certificate, solved)

    @classmethod
    def load(cls, claims: Claims) -> Self:
        return cls(make_study(claims.document["problem"]))

    @classmethod
    def readings(cls, document: Stored) -> Iterable[Claims]:
        return map(Claims, arrangements(document))

    def _stated(self, claims: Claims) -> Starts:
        """From the enclosures, which have more digits; none if they are not this study's."""
        stated, names = claims.document["candidates"], (*self.study.names, *COEFFICIENTS)
        is_whole = all(entry["parameters"].keys() == set(names) for entry in stated.values())
        return {
            variance: {
                n: claims.range("candidates", variance, "parameters", n).central for n in names
            }
            for variance in self.study.candidates
            if variance in stated and is_whole and stated.keys() <= set(self.study.candidates)
        }

    def searches(self, claims: Claims) -> Iterator[Callable[[], Starts]]:
        """The maxima that a new search finds; and if they are others, the stated ones."""
        yield self.solve
        if stated := self._stated(claims):
            self.solved = None
            yield lambda: stated

    def findings(self, claims: Claims, rebuilt: Stored, proof: ComparisonProof) -> Iterator[str]:
        # The reasons are sentences, which a later release may word otherwise.
        apart = {"reasons", "clause", "minimum", "curve"}
        yield from claims.findings(claimed(rebuilt, apart), proof.intervals)
        for key in ("clause", "minimum"):
            if claims.document[key] != rebuilt[key]:
                yield f"{key} is stated as {claims.document[key]}, but is {rebuilt[key]}."

    @property
    def _has_one_maximum(self) -> bool:
        study = self.study
        return study.problem.is_quadratic and not any("," in name for name in study.candidates)

    def is_disproof(self, error: Exception) -> bool:
        return self._has_one_maximum or self.solved is None

    def _is_stated(self, claims: Claims, proof: ComparisonProof) -> bool:
        """True proves that the stated ranges hold no maxima but those of this proof."""
        found = proof.intervals["candidates"]
        if found.keys() != claims.document["candidates"].keys():
            return False
        hulls = (
            {
                name: value.hull(claims.range("candidates", variance, "parameters", name))
                for name, value in entry["parameters"].items()
            }
            for variance, entry in found.items()
        )
        with working_precision(2 * first_bits(claims.digits)):
            return all(is_concave(self.study, hull) for hull in hulls)

    def judge(self, claims: Claims, proof: ComparisonProof, findings: Sequence[str]) -> Recheck:
        is_beaten = any(
            (path := ("candidates", name, "log_likelihood")) not in claims.values
            or entry["log_likelihood"].low > claims.range(*path).high
            for name, entry in proof.intervals["candidates"].items()
        )
        is_false = self._has_one_maximum or not self._stated(claims) or claims.contradictions()
        if is_false or is_beaten or self._is_stated(claims, proof):
            return super().judge(claims, proof, findings)
        return elsewhere(findings)

    def qualify(
        self, claims: Claims, rebuilt: CertifiedComparison, proof: ComparisonProof
    ) -> Recheck:
        notes = ["the maximum is only local."] * (rebuilt.minimum == "local")
        notes += ["a new search does not find it."] * (self.solved is None)
        return ending("confirmed", *notes, count=proof.count)
