"""Rounds a value and its uncertainty together, as the GUM asks (7.2.6)."""

from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal

Range = tuple[Decimal, Decimal]

WIDE = Context(prec=MAX_PREC, rounding=ROUND_HALF_EVEN, Emin=MIN_EMIN, Emax=MAX_EMAX)
_TWO_DIGITS = Context(prec=2, rounding=ROUND_HALF_EVEN, Emin=MIN_EMIN, Emax=MAX_EMAX)


def round_together(value: Range, u: Range) -> tuple[str, str] | None:
    """u to two significant digits, and the value to the same place.

    Each is known to lie in a range. None if u may be zero, or the ranges leave a digit open.
    """
    if u[0] <= 0:
        return None
    place = _TWO_DIGITS.plus(u[0]).adjusted() - 1
    unit = Decimal((0, (1,), place))
    values, uncertainties = ({WIDE.quantize(end, unit) for end in ends} for ends in (value, u))
    if len(values) > 1 or len(uncertainties) > 1:
        return None
    pair = [WIDE.plus(values.pop()), uncertainties.pop()]
    size = max(number.adjusted() for number in pair if number)
    if place <= 0 and size > -5:
        return f"{pair[0]:f}", f"{pair[1]:f}"
    first, second = (f"{WIDE.scaleb(number, -size):f}e{size}" for number in pair)
    return first, second
