"""A result's numbers and verdicts as text. The terminal and the report both show these."""

from decimal import Decimal
from typing import Any

from fitproof.formats.show.gum import WIDE, Range, round_together
from fitproof.numeric.numbers.nested import Path, follow
from fitproof.numeric.problem.problem import ANNEX_C, METHODS, Problem
from fitproof.numeric.problem.result import Certificate, Result


def short(value: float) -> str:
    return f"{value + 0.0:.10g}"


class Numbers:
    """The numbers of any document, by their paths."""

    result: Any
    enclosures: Any

    def _at(self, path: Path) -> Any:
        return follow(vars(self.result), path)

    def range(self, *path: str | int) -> Range:
        if self.enclosures:
            low, high = follow(self.enclosures, path)
            return Decimal(low), Decimal(high)
        value = Decimal(given := self._at(path))
        # An unproved decimal says nothing of the digits after its last.
        slack = Decimal((0, (4, 9), int(value.as_tuple().exponent) - 2))
        slack *= isinstance(given, str) and bool(value)
        return WIDE.subtract(value, slack), WIDE.add(value, slack)

    def full(self, *path: str | int) -> str:
        """Every certified digit, or ten of a float. A value that may be zero shows its bound."""
        value = self._at(path)
        if not isinstance(value, str):
            return short(value)
        bound = self.range(*path)[1]
        return f"0 +/- {bound:e}" if value == "0" and bound else value

    def rounded(self, value: Path, u: Path) -> tuple[str, str]:
        pair = round_together(self.range(*value), self.range(*u))
        return pair or (self.full(*value), self.full(*u))


class View(Numbers):
    result: Result[Any]

    def __init__(self, problem: Problem, result: Result[Any]) -> None:
        self.problem, self.result = problem, result
        self.certificate = result if isinstance(result, Certificate) else None
        self.enclosures = self.certificate.enclosures if self.certificate else None

    @property
    def method(self) -> str:
        problem, clause = self.problem, self.result.clause
        equation = problem.text if "=" in problem.text else f"y = {problem.text}"
        if problem.response:
            equation = (
                f"{problem.response} = {problem.text}"
                if "=" not in problem.text
                else f"{equation}, with {problem.response} for y,"
            )
        sentence = f"{equation} through {problem.points} points, by {METHODS[problem.method][0]}"
        if clause is None:
            return sentence
        return f"{sentence} (ISO/TS 28037, {clause if clause == ANNEX_C else f'clause {clause}'})"

    @property
    def status(self) -> tuple[str, str]:
        """A word, and its explanation."""
        if not (certificate := self.certificate):
            return "NOT PROVED", "computed in float64. `fitproof certify` proves the digits."
        if certificate.status != "proved":
            return "UNDECIDED", f"{certificate.reason}."
        how = "exact rational arithmetic" if certificate.proof == "exact" else "a Krawczyk test"
        held = ", for the weights that it gives" * (certificate.method == "reweighted")
        but = ", but NOT that each foot point is the nearest" * (
            certificate.foot_points == "not proved"
        )
        return "PROVED", (
            f"{certificate.digits} significant digits, by {how}, and confirmed by mpmath{but}. "
            f"The minimum is {certificate.minimum}{held}."
        )

    @property
    def test(self) -> tuple[str, str]:
        """The verdict of the chi-squared test, and its explanation."""
        result, outcome = self.result, self.result.chi_squared_test["verdict"]
        observed = f"chi-squared = {self._few('chi_squared')} with {result.dof} degrees of freedom"
        if outcome == "not applicable":
            why = "the scale comes from it (E.4)" if result.dof else "no point is to spare"
            return "NOT TESTED", f"{observed}; there is no test, since {why}."
        relation = "exceeds" if outcome == "rejected" else "does not exceed"
        quantile = self._few("chi_squared_test", "quantile")
        return outcome.upper(), f"{observed} {relation} its 95 % quantile, {quantile}."

    def _few(self, *path: str | int) -> str:
        low, high = (f"{end:.5g}" for end in self.range(*path))
        if not self.certificate:
            return f"{self._at(path):.5g}"
        return low if low == high and len(low) <= len(self._at(path)) else self.full(*path)

    def label(self, name: str, axis: str) -> str:
        unit = self.problem.units.get(axis)
        return f"{name} [{unit}]" if unit else name


def echo(value: str | float) -> str:
    """An input as it was typed; one that came from a float in its shortest form."""
    if isinstance(value, str) and (
        "/" in value or len(value) < 20 or Decimal(value) != float(value)
    ):
        return value
    return repr(float(value)).removesuffix(".0")
