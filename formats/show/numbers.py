"""Numbers as text: in full, rounded with their uncertainty, or as the user typed them."""

from decimal import ROUND_DOWN, Context, Decimal
from fractions import Fraction
from typing import Any

from fitproof.formats.show.gum import WIDE, Range, round_together
from fitproof.numeric.numbers.nested import Path, follow
from fitproof.numeric.problem.result import Record


def short(value: float) -> str:
    return f"{value + 0.0:.10g}"


class Numbers:
    """The numbers of a result as text. A path is the keys that lead to one in the JSON."""

    result: Any
    enclosures: Record | None

    def _at(self, path: Path) -> Any:
        return follow(vars(self.result), path)

    def range(self, *path: str | int) -> Range:
        """The interval in which the number is known to lie."""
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
        if value is None:
            return "beyond float64"
        if not isinstance(value, str):
            return short(value)
        bound = self.range(*path)[1]
        return f"0 +/- {bound:e}" if value == "0" and bound else value

    def fixed(self, path: Path, places: int) -> str:
        """To so many decimal places, or in full if the last of them is open."""
        places = 0 if -6 < places < 0 else places
        ends = {WIDE.quantize(end, Decimal((0, (1,), -places))) for end in self.range(*path)}
        if len(ends) > 1:
            return self.full(*path)
        number = WIDE.plus(ends.pop())
        return f"{number:f}" if 0 <= places <= 15 else f"{number:e}"

    def rounded(self, value: Path, u: Path) -> tuple[str, str]:
        """A value and its uncertainty as the GUM quotes them, or in full if a digit is open."""
        pair = round_together(self.range(*value), self.range(*u))
        return pair or (self.full(*value), self.full(*u))


def legible(value: str | float) -> str:
    """As `echo`, but a long ratio or root, as of a mean or a date, is cut off with three dots."""
    text = echo(value)
    if len(text) <= (4 if "/" in text else 40):
        return text
    exact = Fraction(text)
    cut = Context(prec=12, rounding=ROUND_DOWN).divide(exact.numerator, exact.denominator)
    digits, mark, exponent = str(cut).lower().partition("e")
    return f"{digits}{'...' * (cut != exact)}{mark}{exponent}"


def echo(value: str | float) -> str:
    """An input as it was typed; one that came from a float in its shortest form."""
    if isinstance(value, str) and (
        "/" in value or len(value) < 20 or Decimal(value) != float(value)
    ):
        return value
    return repr(float(value)).removesuffix(".0")
