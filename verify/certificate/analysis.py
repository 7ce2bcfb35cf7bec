"""The certificate of an analysis: of any method of `stats`, `smooth` or `regression`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace
from typing import Any, Self

import mpmath

from fitproof.derive.errors import ConvergenceError
from fitproof.formats.read.certificates import stored_task
from fitproof.formats.show.overview import Overview
from fitproof.numeric.analysis.catalogue import find_method
from fitproof.numeric.analysis.maths import Tie, Unproved
from fitproof.numeric.analysis.run import in_float64, plain, result_fields
from fitproof.numeric.analysis.task import Analysis, Task, Values
from fitproof.numeric.numbers.arithmetic import Number, RangeError, SingularError
from fitproof.numeric.numbers.nested import leaves, path_text
from fitproof.verify.certificate.claims import Claims, Recheck, Stored, elsewhere, ending
from fitproof.verify.certificate.kind import Kind, Parts, Rounded
from fitproof.verify.crosscheck.agreement import correct_digits
from fitproof.verify.numbers.interval import as_fraction, rounded
from fitproof.verify.numbers.maths import MpmathMaths
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.analysis import AnalysisProof, numbers_of, prove
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.domain import NoValueError
from fitproof.verify.proof.ladder import Accept


def _fraction(value: Number) -> Fraction:
    if isinstance(value, mpmath.mpc) or not mpmath.isfinite(value):
        raise ConvergenceError("mpmath found no real value")
    return as_fraction(value)


def _marked(proof: AnalysisProof, mark: type[Unproved]) -> list[str]:
    return [path_text(path) for path, leaf in leaves(proof.intervals) if isinstance(leaf, mark)]


def _with_outcomes(document: Stored) -> dict[str, Any]:
    """In place of the verdicts, whose explanations a later release may word otherwise."""
    return {**document, "verdicts": [verdict["outcome"] for verdict in document["verdicts"]]}


@dataclass
class AnalysisKind(Kind[None, AnalysisProof, Analysis]):
    task: Task

    max_digits = 1000

    def solve(self) -> None:
        """A method that needs float64 calls it itself."""

    def enclose(self, start: None, digits: int, accept: Accept | None) -> AnalysisProof:
        return prove(self.task, digits, accept)

    def crosscheck(self, near: AnalysisProof | None, bits: int) -> Values:
        maths = MpmathMaths(near.largest if near else ())
        with working_precision(bits):
            try:
                return dict(plain(self.task.method.compute(self.task, maths), _fraction))
            except (UnprovedError, mpmath.libmp.NoConvergence) as error:
                raise ConvergenceError(str(error)) from None

    def _float64_digits(self, intervals: Values) -> dict[str, int | None] | None:
        try:
            fast = in_float64(self.task)
        except (RangeError, SingularError, ConvergenceError):
            return None
        keys = [key for key in intervals if key in fast and any(leaves(intervals[key]))]
        return correct_digits(SimpleNamespace(**fast), intervals, keys)

    def fields(self, numbers: Rounded, proof: AnalysisProof | None) -> dict[str, Any]:
        floats = plain(numbers.fractions, lambda value: float(Decimal(rounded(value, 17))))
        fields = result_fields(self.task, floats, numbers.fractions)
        fields |= {"values": numbers.texts, "problem": self.task.to_dict()}
        if proof:
            fields["warnings"] += [
                f"{path} is the first of several that the proof could not tell apart. That they "
                "tie exactly is not proved."
                for path in _marked(proof, Tie)
            ]
            fields["float64_digits"] = self._float64_digits(numbers_of(proof.intervals))
            if unproved := _marked(proof, Unproved):
                fields |= {"status": "partly proved", "unproved": unproved}
        return fields

    def certificate(self, **fields: Any) -> Analysis:
        return Analysis(**fields)

    def uses_sympy(self) -> bool:
        return any(fit.model for fit in self.task.fits)

    def overview(self, certificate: Analysis, parts: Parts) -> Overview:
        from fitproof.formats.show.analysis.overview import overview

        return overview(self.task, certificate)

    @classmethod
    def load(cls, claims: Claims) -> Self:
        return cls(stored_task(claims.document))

    @classmethod
    def readings(cls, document: Stored) -> Iterable[Claims]:
        # A method that this release lacks is an error, and refutes nothing.
        find_method(document["method"])
        return [Claims(_with_outcomes(document), "values")]

    def findings(self, claims: Claims, rebuilt: Stored, proof: AnalysisProof) -> Iterable[str]:
        proved, ties = _with_outcomes(rebuilt), _marked(proof, Tie)
        # Release 0.1.0 did not list a tie as unproved: its rule was a tie to the proved digits.
        others = [path for path in rebuilt["unproved"] if path not in ties]
        if others == list(claims.document["unproved"]):
            proved |= {"unproved": others, "status": "partly proved" if others else "proved"}
        keys = ("values", "status", "unproved", "verdicts")
        return claims.findings({key: proved[key] for key in keys}, numbers_of(proof.intervals))

    @property
    def _rests_on_search(self) -> bool:
        """An analysis does not state at which of a curve's minima it was made."""
        return not all(fit.line or fit.is_quadratic for fit in self.task.fits)

    def is_disproof(self, error: Exception) -> bool:
        """A fit begins in float64, and its errors may come from there."""
        task = self.task
        is_exact = not task.fits or (isinstance(error, NoValueError) and not self._rests_on_search)
        return is_exact and task.size <= task.method.max_proved

    def judge(self, claims: Claims, proof: AnalysisProof, findings: Sequence[str]) -> Recheck:
        if self._rests_on_search and not claims.contradictions():
            return elsewhere(findings)
        differing, unproved = (
            {getattr(one, "place", None) for one in findings},
            _marked(proof, Unproved),
        )
        # No proof stands behind an unproved value, or a verdict that rests on one.
        soft = {f"values.{path}" for path in unproved}
        soft |= {f"verdicts[{k}]" for k in range(len(claims.document["verdicts"]))}
        # The stated one may be among those that tie, and other numbers follow from it.
        is_tie = differing & {f"values.{path}" for path in _marked(proof, Tie)}
        is_open = is_tie or (unproved and differing <= soft)
        return ending("undecided" if is_open else "refuted", *findings, count=proof.count)

    def qualify(self, claims: Claims, rebuilt: Analysis, proof: AnalysisProof) -> Recheck:
        note = f"{len(rebuilt.unproved)} more values were found again, and are not proved."
        return ending("confirmed", *[note] * bool(rebuilt.unproved), count=proof.count)
