"""The pass rule, applied to one case."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from fitproof.verify.software.answers import Answer, Expected, Truth, UnreadableError
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.running import Response

# A number with fewer digits, unless it is right, says too little to count.
_LEAST_DIGITS = 3
_FLOAT64_DIGITS = 16
_HUGE = 1e300


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A quantity passes if its error is within `tolerance` standard uncertainties, or if it loses
    at most `max_loss` digits beyond those that conditioning forces.

    Rounding of the output is allowed for: to `digits` digits, or with `as_given` to those shown.
    """

    tolerance: float = 1e-5
    max_loss: float = 3
    digits: int | None = None
    as_given: bool = False
    declared: tuple[str, ...] = ()

    def rounding(self, value: Decimal) -> Fraction:
        """Half a unit of the last digit that counts."""
        if self.digits and value:
            return Fraction(10) ** (value.adjusted() - self.digits + 1) / 2
        return Fraction(10) ** int(value.as_tuple().exponent) / 2 if self.as_given else Fraction(0)


def _log10(value: Fraction) -> float:
    return math.log10(value.numerator) - math.log10(value.denominator)


def _float(value: Fraction) -> float:
    return float(min(value, Fraction(_HUGE)))


def _digits(error: Fraction, value: Fraction) -> float | None:
    if not value:
        return None
    return (
        round(min(max(0, -_log10(error / abs(value))), _FLOAT64_DIGITS), 1)
        if error
        else _FLOAT64_DIGITS
    )


@dataclass(frozen=True, eq=False)
class Trial:
    """One case with its answer. `kind` and `finding` say why there is none."""

    case: Case
    rule: Rule
    answer: Answer = field(default_factory=dict)
    kind: str | None = None
    finding: str | None = None

    @property
    def truth(self) -> Truth:
        return self.case.truth

    @cached_property
    def expected(self) -> dict[str, Expected]:
        return self.case.expected(self.rule.declared, self.rule.tolerance)

    @cached_property
    def forced(self) -> dict[str, Fraction]:
        return self.case.forced(self.rule.declared, self.expected)

    def error(self, name: str) -> Fraction:
        return abs(Fraction(self.answer[name]) - self.expected[name].value)

    def allowed(self, name: str) -> Fraction:
        """Before any rounding of the output."""
        unit = self.expected[name].unit
        by_loss = self.case.allowed_loss(self.forced[name], unit, self.rule.max_loss)
        return max(by_loss, unit * Fraction(self.rule.tolerance))

    def verdict_on(self, name: str) -> str:
        error, value = self.error(name), self.answer[name]
        if error <= self.allowed(name):
            return "pass"
        if name == "dof" or error > self.allowed(name) + self.rule.rounding(value):
            return "fail"
        shown = self.rule.digits or len(value.as_tuple().digits) * bool(value)
        return "pass" if shown >= _LEAST_DIGITS else "too few digits"

    @cached_property
    def verdicts(self) -> dict[str, str]:
        return (
            {name: self.verdict_on(name) for name in self.answer} if self.case.certificate else {}
        )

    @property
    def failed(self) -> list[str]:
        return [name for name, verdict in self.verdicts.items() if verdict == "fail"]

    @property
    def complaint(self) -> str | None:
        """None if the case passes."""
        if self.case.certificate is None:
            if self.kind in ("error", "refusal"):
                return None
            return self.finding or "did not refuse data that have no answer"
        if self.finding:
            return self.finding
        if failed := self.failed:
            name, right = failed[0], float(self.expected[failed[0]].value)
            return f"{name} is {self.answer[name]:.16g}, but should be {right:.16g}"
        if any(self.verdicts.get(name) == "pass" for name in self.case.parameters):
            return None
        return "reported nothing that validates a parameter"

    @property
    def not_reported(self) -> list[str]:
        """Without what follows from the rest, as cov(a,a) does from u(a)."""

        def is_given(name: str) -> bool:
            kind, _, inside = name.removesuffix(")").partition("(")
            p, q = inside.split(",")[0], inside.split(",")[-1]
            twins = [f"cov({q},{p})", *[f"u({p})"] * (p == q)] if kind in ("u", "cov") else []
            return any(n in self.answer for n in (name, *twins))

        wanted = self.case.columns if self.case.certificate else []
        return [name for name in wanted if not is_given(name)]

    def _quantity(self, name: str) -> dict[str, Any]:
        error, (value, unit), forced = self.error(name), self.expected[name], self.forced[name]
        return {
            "reported": str(self.answer[name]).lower(),
            "expected": float(value),
            "error": _float(error),
            "forced_error": _float(forced),
            "digits": _digits(error, value),
            "attainable_digits": _digits(forced, value),
            "digits_lost": round(max(0, _log10(error / forced)), 1)
            if error and forced
            else 0.0
            if not error
            else None,
            "error_in_u": _float(error / unit) if unit else None,
            "verdict": self.verdicts[name],
        }

    def to_dict(self) -> dict[str, Any]:
        case = self.case
        return {
            **{key: getattr(case, key) for key in ("name", "suite", "factor", "level", "digest")},
            "verdict": "fail" if self.complaint else "pass",
            "finding": self.complaint,
            "quantities": {name: self._quantity(name) for name in self.verdicts},
            "not_reported": self.not_reported,
        }


def judge(case: Case, response: Response, rule: Rule) -> Trial:
    document = response.document
    if response.kind:
        return Trial(case, rule, kind=response.kind, finding=response.finding)
    if (
        isinstance(document, Mapping)
        and isinstance(reason := document.get("error"), str)
        and reason
    ):
        return Trial(case, rule, kind="refusal", finding=f"refused the case: {reason[:200]}")
    try:
        return Trial(case, rule, case.read(document))
    except UnreadableError as error:
        return Trial(case, rule, kind="garbage", finding=str(error))
