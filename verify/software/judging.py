"""The pass rule, applied to one case.

With e the error of a reported quantity, u the standard uncertainty that it is measured against,
and f the error that conditioning forces on any float64 program, the quantity passes if

    e <= max(tolerance u, 10^max_loss f) + r.

r allows for rounded output: half a unit of digit number `digits`, or with `as_given` of the last
digit shown, or else 0. An uncertainty of 0 gets no such allowance. A case passes if no quantity
fails and at least one parameter passes (a prediction, if it tests those), as does every quantity
that is `required`. A failure with e < WRONG_FROM u is only imprecise.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from fitproof.verify.software import quantities
from fitproof.verify.software.answers import Answer, Expected, UnreadableError
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.running import Failure, Response
from fitproof.verify.software.validation import (
    CaseVerdict,
    Outcome,
    QuantityVerdict,
    Standing,
    Verdict,
)

# An uncertainty is stated to two digits, so less than 0.01 of it hardly shows in a result.
WRONG_FROM = 0.01
# A number that passes only thanks to its rounding must have this many digits to count.
_LEAST_DIGITS = 3
_FLOAT64_DIGITS = 16
_HUGE = 1e300
_WRONG_FROM = Fraction(str(WRONG_FROM))


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The settings of the pass rule. `declared` are the conventions that the program intends."""

    tolerance: float = 1e-5
    max_loss: float = 3
    digits: int | None = None
    as_given: bool = False
    declared: tuple[str, ...] = ()
    required: tuple[str, ...] = ()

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
    """The number of correct significant digits, -log10(error / |value|)."""
    if not value or not error:
        return _FLOAT64_DIGITS if value else None
    return round(min(max(0, -_log10(error / abs(value))), _FLOAT64_DIGITS), 1)


@dataclass(frozen=True, eq=False)
class Trial:
    """One case with its answer. `kind` and `finding` say why there is none."""

    case: Case
    rule: Rule
    answer: Answer = field(default_factory=dict)
    kind: Failure | None = None
    finding: str | None = None
    # Keys of the response that were not read, each with the key that it resembles.
    near_misses: Sequence[tuple[str, str]] = ()

    @cached_property
    def expected(self) -> dict[str, Expected]:
        return self.case.expected(self.rule.declared, self.rule.tolerance)

    @cached_property
    def forced(self) -> dict[str, Fraction]:
        return self.case.forced(self.rule.declared, self.expected)

    def error(self, name: str) -> Fraction:
        return abs(Fraction(self.answer[name]) - self.expected[name].value)

    def allowed(self, name: str) -> Fraction:
        """The largest error that passes, before r is added."""
        unit = self.expected[name].unit
        by_loss = self.case.allowed_loss(self.forced[name], unit, self.rule.max_loss)
        return max(by_loss, unit * Fraction(self.rule.tolerance))

    def _is_zero_uncertainty(self, name: str) -> bool:
        is_uncertainty = quantities.is_uncertainty(name) and name not in self.case.parameters
        return is_uncertainty and not self.answer[name]

    def rounding(self, name: str) -> Fraction:
        """r. A count is not rounded, and no uncertainty may be rounded to nothing."""
        is_exact = name == "dof" or self._is_zero_uncertainty(name)
        return Fraction(0) if is_exact else self.rule.rounding(self.answer[name])

    def verdict_on(self, name: str) -> Verdict:
        error, value = self.error(name), self.answer[name]
        if error <= self.allowed(name):
            # Where the rule allows an error as large as u itself, u = 0 still shows nothing of u.
            is_void = self._is_zero_uncertainty(name) and error > self.forced[name]
            return "too few digits" if is_void else "pass"
        if error > self.allowed(name) + self.rounding(name):
            return "fail"
        shown = (self.rule.digits or len(value.as_tuple().digits)) * bool(value)
        return "pass" if shown >= _LEAST_DIGITS else "too few digits"

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        return {name: self.verdict_on(name) for name in self.answer if self.case.certificate}

    @property
    def failed(self) -> list[str]:
        return [name for name, verdict in self.verdicts.items() if verdict == "fail"]

    @property
    def has_wrong_parameters(self) -> bool:
        return any(name in self.case.parameters for name in self.failed)

    @property
    def complaint(self) -> str | None:
        """Why the case fails, or None if it passes."""
        if self.case.certificate is None:
            if self.kind in ("error", "refusal"):
                return None
            return self.finding or "did not refuse data that have no answer"
        if self.finding:
            return self.finding
        if failed := self.failed:
            name, right = failed[0], float(self.expected[failed[0]].value)
            return f"{name} is {self.answer[name]:.16g}, but should be {right:.16g}"
        if any(self.verdicts.get(name) == "pass" for name in self.case.validating):
            return None
        return self.case.unvalidated

    def standing(self, name: str) -> Standing:
        """The verdict on a quantity; or if it is absent, on another that implies it."""
        given = (self.verdicts[n] for n in quantities.equivalents(name) if n in self.verdicts)
        return next(given, "no answer" if self.finding else "not reported")

    @property
    def columns(self) -> list[str]:
        return self.case.columns if self.case.certificate else []

    @property
    def not_reported(self) -> list[str]:
        return [n for n in self.columns if self.standing(n) in ("not reported", "no answer")]

    @property
    def shortfall(self) -> str | None:
        """What is required and not validated. It is no mistake, so the diagnoses leave it out."""
        lacking: dict[Standing, list[str]] = {"not reported": [], "too few digits": []}
        for name in self.columns if self.rule.required else ():
            is_required = quantities.called(name, self.case) & set(self.rule.required)
            if is_required and (standing := self.standing(name)) in lacking:
                lacking[standing].append(name)
        verbs = zip(("did not report", "gave too few digits of"), lacking.values(), strict=True)
        parts = [f"{verb} the required {', '.join(names)}" for verb, names in verbs if names]
        return ", and ".join(parts) or None

    @property
    def outcome(self) -> Outcome:
        if not self.complaint:
            return "incomplete" if self.shortfall else "pass"
        if not self.failed:
            return "no answer" if self.finding or self.case.certificate else "wrong"
        is_slight = all(self.error(n) < self.expected[n].unit * _WRONG_FROM for n in self.failed)
        return "imprecise" if is_slight else "wrong"

    def _quantity(self, name: str) -> QuantityVerdict:
        error, (value, unit), forced = self.error(name), self.expected[name], self.forced[name]
        lost = round(max(0, _log10(error / forced)), 1) if error and forced else None
        return {
            "reported": str(self.answer[name]).lower(),
            "expected": float(value),
            "error": _float(error),
            "forced_error": _float(forced),
            "digits": _digits(error, value),
            "attainable_digits": _digits(forced, value),
            "digits_lost": lost if error else 0.0,
            "error_in_u": _float(error / unit) if unit else None,
            "allowed_error": _float(self.allowed(name) + self.rounding(name)),
            "verdict": self.verdicts[name],
        }

    def to_dict(self) -> CaseVerdict:
        finding, x = self.complaint or self.shortfall, self.case.input.get("x")
        return {
            "name": self.case.name,
            "suite": self.case.suite,
            "factor": self.case.factor,
            "level": self.case.level,
            "digest": self.case.digest,
            "verdict": "fail" if finding else "pass",
            "finding": finding,
            "quantities": {name: self._quantity(name) for name in self.verdicts},
            "not_reported": self.not_reported,
            "outcome": self.outcome,
            "expected": {name: float(self.expected[name].value) for name in self.columns},
            "points": len(self.case.input["y"]),
            "x_range": [min(x), max(x)] if x else None,
            "clause": self.case.held_to(self.rule.declared).clause,
            "note": self.case.note,
        }


def judge(case: Case, response: Response, rule: Rule) -> Trial:
    document = response.document
    if response.kind:
        return Trial(case, rule, kind=response.kind, finding=response.finding)
    reason = document.get("error") if isinstance(document, Mapping) else None
    if isinstance(reason, str) and reason:
        return Trial(case, rule, kind="refusal", finding=f"refused the case: {reason[:200]}")
    near_misses = case.near_misses(document)
    try:
        return Trial(case, rule, case.read(document), near_misses=near_misses)
    except UnreadableError as error:
        return Trial(case, rule, kind="garbage", finding=str(error), near_misses=near_misses)
