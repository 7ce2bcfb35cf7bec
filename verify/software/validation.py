"""The outcome of testing a program. docs/formats.md describes each attribute and key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypedDict

from fitproof.formats.show.software.view import summary_lines
from fitproof.numeric.problem.result import Document, Record

FORMAT = "fitproof-check/1"

Verdict = Literal["pass", "fail", "too few digits"]
Cause = Literal["error", "convention", "unknown"]
Evidence = Literal["reproduced", "size of the errors"] | None


class QuantityVerdict(TypedDict):
    reported: str
    expected: float
    error: float
    forced_error: float
    digits: float | None
    attainable_digits: float | None
    digits_lost: float | None
    error_in_u: float | None
    verdict: Verdict


class CaseVerdict(TypedDict):
    name: str
    suite: str
    factor: str
    level: float | None
    digest: str
    verdict: Verdict
    finding: str | None
    quantities: dict[str, QuantityVerdict]
    not_reported: list[str]


class Diagnosis(TypedDict):
    name: str
    kind: Cause
    explanation: str
    evidence: Evidence
    cases: list[str]


class Regression(TypedDict):
    case: str
    quantity: str
    loss: str


@dataclass(frozen=True, kw_only=True)
class Validation(Document):
    """`verdict` is "pass" or "fail"."""

    format: str = FORMAT
    verdict: str
    program: str
    seed: int | None
    rule: Record
    counts: Mapping[str, int]
    diagnoses: tuple[Diagnosis, ...]
    regressions: tuple[Regression, ...] | None
    shrunk: Record | None
    cases: tuple[CaseVerdict, ...] = field(repr=False)
    versions: Mapping[str, str]
    warnings: tuple[str, ...] = ()

    def assert_passed(self) -> None:
        """For a test suite: raises AssertionError with the diagnoses and a case to reproduce."""
        __tracebackhide__ = True
        if self.verdict != "pass":
            raise AssertionError("\n".join(summary_lines(vars(self))))
