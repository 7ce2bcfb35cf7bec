"""Enclosures with exact ends, and their correctly rounded decimal forms."""

from dataclasses import dataclass, field
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_CEILING,
    ROUND_FLOOR,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
)
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

# A printed enclosure has this many digits more than the value.
EXTRA_DIGITS = 5
# Beyond this binary exponent, the ends of a ball would take too long to write out as fractions.
_MAX_EXPONENT = 2**22


def _dyadic(mantissa: Any, exponent: Any) -> Fraction:
    return int(mantissa) * Fraction(2) ** int(exponent)


def as_fraction(value: Any) -> Fraction:
    """The exact value of an integer, a fraction or an mpmath number."""
    if isinstance(value, int | Fraction):
        return Fraction(value)
    return _dyadic(abs(value.man), value.exp) * (-1 if value < 0 else 1)


def rounded(value: Fraction, digits: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """`value` to exactly `digits` significant digits."""
    if not value:
        return Decimal(0)
    context = Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)
    quotient = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    return context.quantize(quotient, Decimal((0, (1,), quotient.adjusted() - digits + 1)))


def text(value: Decimal) -> str:
    return str(value).lower()


@dataclass(frozen=True)
class Interval:
    """Around zero, 10 to the power `bound` is what `proof.negligible` has found negligible."""

    low: Fraction
    high: Fraction
    bound: int | None = field(default=None, compare=False)

    @staticmethod
    def of(value: Any) -> "Interval":
        """From a ball or an exact rational. Raises ValueError if the ball is not finite."""
        if isinstance(value, fmpq):
            point = Fraction(int(value.p), int(value.q))
            return Interval(point, point)
        if not isinstance(value, arb):
            raise TypeError(f"a {type(value).__name__} has entered a proof")
        if not value.is_finite():
            raise ValueError("the ball is not finite")
        if any(abs(part.man_exp()[1]) >= _MAX_EXPONENT for part in (value.mid(), value.rad())):
            raise ValueError("the ball is too large or too small to write out")
        middle, radius = _dyadic(*value.mid().man_exp()), _dyadic(*value.rad().man_exp())
        return Interval(middle - radius, middle + radius)

    @property
    def middle(self) -> Fraction:
        return (self.low + self.high) / 2

    @property
    def central(self) -> Fraction:
        """The middle, or zero if that is what is stated."""
        return Fraction(0) if self.holds_zero else self.middle

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high

    @property
    def is_near_zero(self) -> bool:
        """Holds zero without being zero, so that it has a bound and no digits."""
        return self.holds_zero and self.low != self.high

    def ball(self) -> Any:
        """Holds the interval, at the working precision."""
        low, high = (arb(fmpq(end.numerator, end.denominator)) for end in (self.low, self.high))
        return low.union(high)

    def hull(self, other: "Interval") -> "Interval":
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def contains(self, other: "Interval") -> bool:
        return self.low <= other.low and other.high <= self.high

    def meets(self, other: "Interval") -> bool:
        return self.low <= other.high and other.low <= self.high

    def is_decided(self, digits: int) -> bool:
        """Whether every point rounds to the same digits, and the printed enclosure is tight.

        Around zero, whether it lies within its bound.
        """
        if self.holds_zero:
            size = max(-self.low, self.high)
            return not size or (self.bound is not None and size <= Fraction(10) ** self.bound)
        tight = (self.high - self.low) * 10 ** (digits + EXTRA_DIGITS) <= abs(self.middle) / 10
        return tight and rounded(self.low, digits) == rounded(self.high, digits)

    def value(self, digits: int) -> str:
        return "0" if self.holds_zero else text(rounded(self.low, digits))

    def ends(self, digits: int) -> list[str]:
        """Rounded outward onto a fixed grid, so that they do not show how they were found."""
        if self.is_near_zero:
            if not self.is_decided(digits):
                raise ValueError("an interval around zero is not known to be negligible")
            return [f"-1e{self.bound}", f"1e{self.bound}"]
        return [
            text(rounded(self.low, digits + EXTRA_DIGITS, ROUND_FLOOR)),
            text(rounded(self.high, digits + EXTRA_DIGITS, ROUND_CEILING)),
        ]
