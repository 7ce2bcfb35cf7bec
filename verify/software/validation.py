"""The outcome of testing a program. docs/formats.md describes each attribute and key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypedDict

from fitproof.formats.show.software.view import summary_lines
from fitproof.numeric.problem.result import Document, Record
from fitproof.numeric.problem.using import Plotted

FORMAT = "fitproof-check/1"

Verdict = Literal["pass", "fail", "too few digits"]
Standing = Verdict | Literal["not reported", "no answer"]
Outcome = Literal["pass", "imprecise", "wrong", "no answer", "incomplete"]
Cause = Literal["error", "convention", "unknown"]
Evidence = Literal["reproduced", "inferred", "size of the errors"] | None


class QuantityVerdict(TypedDict):
    reported: str
    expected: float
    error: float
    forced_error: float
    digits: float | None
    attainable_digits: float | None
    digits_lost: float | None
    error_in_u: float | None
    allowed_error: float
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
    outcome: Outcome
    expected: dict[str, float]
    points: int
    x_range: list[float] | None
    clause: str
    note: str


class Coverage(TypedDict):
    """One quantity, counted over the `cases` that have it."""

    group: str
    validated: bool
    cases: int
    passed: int
    failed: int
    no_answer: int
    not_reported: int
    too_few_digits: int


class NotTested(TypedDict):
    group: str
    suites: list[str]


class Covered(TypedDict):
    """What the cases that were run span, and the limits that the user `stated`."""

    suites: list[str]
    cases: int
    points: list[int] | None
    x_range: list[float] | None
    stated: Record
    left_out: list[dict[str, str]]


class Checksum(TypedDict):
    role: str
    path: str
    sha256: str | None


class Software(TypedDict):
    name: str | None
    version: str | None
    files: list[Checksum]
    calculated_by: str | None
    cells: dict[str, str] | None


class Machine(TypedDict):
    name: str
    system: str
    processor: str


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
class Validation(Document, Plotted):
    """`verdict` is "pass" or "fail". It speaks only of the `quantities` and the `scope`."""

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
    outcomes: Mapping[Outcome, int]
    quantities: Mapping[str, Coverage]
    not_tested: tuple[NotTested, ...]
    scope: Covered
    new_cases: tuple[str, ...] | None
    software: Software
    date: str
    machine: Machine

    def __str__(self) -> str:
        if getattr(self, "_file", None):
            return super().__str__()
        return "\n".join(summary_lines(vars(self)))

    def assert_passed(self) -> None:
        """For a test suite: raises AssertionError with the diagnoses and a case to reproduce."""
        __tracebackhide__ = True
        if self.verdict != "pass":
            raise AssertionError(str(self))
