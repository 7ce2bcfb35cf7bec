"""The outcome of testing a program."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fitproof.formats.show.software.view import summary_lines
from fitproof.numeric.problem.result import Document, Record

FORMAT = "fitproof-check/1"


@dataclass(frozen=True, kw_only=True)
class Validation(Document):
    """`verdict` is "pass" or "fail". docs/formats.md describes each attribute."""

    format: str = FORMAT
    verdict: str
    program: str
    seed: int | None
    rule: Record
    counts: Mapping[str, int]
    diagnoses: tuple[Record, ...]
    regressions: tuple[Record, ...] | None
    shrunk: Record | None
    cases: tuple[Record, ...] = field(repr=False)
    versions: Mapping[str, str]
    warnings: tuple[str, ...] = ()

    def assert_passed(self) -> None:
        """For a test suite: raises AssertionError with the diagnoses and a case to reproduce."""
        __tracebackhide__ = True
        if self.verdict != "pass":
            raise AssertionError("\n".join(summary_lines(vars(self))))
