"""Dates and times as exact elapsed time: x = (moment - origin) / unit.

Every day has 86 400 s. A moment with a UTC offset is taken in UTC, and any other as it is written.
"""

import re
from collections.abc import Callable, Sequence
from datetime import date
from fractions import Fraction
from typing import Literal, NamedTuple

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.decimals import DECIMAL, shown, text_of

DateOrder = Literal["dmy", "mdy"]
TimeUnit = Literal["s", "min", "h", "d", "a"]

ORDERS = ("dmy", "mdy")
_DAY = 86_400
# Each unit's seconds, and its name.
UNITS = {
    "s": (1, "seconds"),
    "min": (60, "minutes"),
    "h": (3600, "hours"),
    "d": (_DAY, "days"),
    "a": (31_557_600, "years of 365.25 days"),
}
# Between the unit and the origin, as in "d since 2020-03-15".
SINCE = " since "

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_TIME = (
    r"(?P<h>\d{1,6}):(?P<min>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d{1,9})?))?"
    r"(?: ?(?P<half>[ap])m)?(?: ?(?P<zone>z|utc|[+-](?:[01]\d)(?::?[0-5]\d)?))?"
)
_YEAR = r"(?P<y>\d{4}|\d\d)"
_DATES = (
    r"(?P<y>\d{4})(?P<mark>[-/.])(?P<m>\d\d?)(?P=mark)(?P<d>\d\d?)",
    rf"(?P<one>\d\d?)(?P<mark>[-/.])(?P<two>\d\d?)(?P=mark){_YEAR}",
    rf"(?P<d>\d\d?)\.?[- ](?P<name>[a-z]{{3,9}})\.?[- ]{_YEAR}",
    r"(?P<name>[a-z]{3,9})\.? (?P<d>\d\d?),? (?P<y>\d{4})",
)
# They are compiled on first use.
_FORMS = (*(f"{form}(?:(?:t|,? +){_TIME})?" for form in _DATES), _TIME)


class Moment(NamedTuple):
    """`seconds` count from the calendar's start, or for a time alone from 0:00."""

    seconds: Fraction
    has_date: bool
    has_zone: bool

    def __str__(self) -> str:
        days, rest = divmod(self.seconds, _DAY) if self.has_date else (0, self.seconds)
        whole, part = divmod(rest, 1)
        clock = f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
        clock += f"{float(part):.9f}"[1:].rstrip(".0") + "Z" * self.has_zone
        if not self.has_date:
            return clock
        return str(date.fromordinal(days)) + f"T{clock}" * bool(rest or self.has_zone)

    @property
    def kind(self) -> str:
        zone = "with" if self.has_zone else "without"
        return f"{'a date' if self.has_date else 'a time alone'}, {zone} a time zone"


def _fields(text: str) -> dict[str, str] | None:
    text = text.strip().lower()
    # Every form has a mark that no plain number has.
    for form in _FORMS if len(text) < 60 and not DECIMAL.fullmatch(text) else ():
        if match := re.fullmatch(form, text, re.ASCII):
            return {key: value for key, value in match.groupdict().items() if value}
    return None


def looks_like_date(text: str) -> bool:
    return _fields(text) is not None


def _day(fields: dict[str, str], order: str | None) -> int:
    if "one" in fields:
        day, month = map(int, (fields["one"], fields["two"])[:: -1 if order == "mdy" else 1])
    elif "name" in fields:
        day = int(fields["d"])
        month = next((k for k, n in enumerate(_MONTHS, 1) if n.startswith(fields["name"])), 0)
    else:
        day, month = int(fields["d"]), int(fields["m"])
    year = int(fields["y"])
    if len(fields["y"]) == 2:
        # As POSIX has it.
        year += 1900 if year >= 69 else 2000
    return date(year, month, day).toordinal()


def _moment(text: str, order: str | None) -> Moment | None:
    if (fields := _fields(text)) is None:
        return None
    hours, has_date = int(fields.get("h", 0)), "y" in fields
    if hours > (12 if "half" in fields else 24 if has_date else hours):
        return None
    if "half" in fields:
        hours = hours % 12 + 12 * (fields["half"] == "p")
    minutes = 60 * hours + int(fields.get("min", 0))
    if (zone := fields.get("zone", "z").replace(":", ""))[0] in "+-":
        minutes -= int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    try:
        days = _day(fields, order) if has_date else 0
    except ValueError:
        return None
    seconds = _DAY * days + 60 * minutes + Fraction(fields.get("s", "0").replace(",", "."))
    return Moment(seconds, has_date, "zone" in fields)


def _order(texts: Sequence[str], place: Callable[[int], str]) -> str | None:
    """The order of day and month that the dates prove. None if it makes no difference."""
    open_rows = [k for k, text in enumerate(texts) if "one" in (_fields(text) or ())]
    doubt = None
    for k in open_rows:
        dmy, mdy = (_moment(texts[k], order) for order in ORDERS)
        # 21/03/15 may also start with its year.
        is_short = len((_fields(texts[k]) or {})["y"]) == 2
        if not is_short and (dmy is None) != (mdy is None):
            return "dmy" if dmy else "mdy"
        if doubt is None and (dmy != mdy or is_short):
            doubt = k
    if doubt is not None:
        raise InputError(
            f"{place(doubt)} is {shown(texts[doubt])}, and the order of its parts is not certain. "
            "Give --date-order dmy for day, month, year, or --date-order mdy (date_order in "
            "Python); or write dates like 2024-03-15."
        )
    return None


def _read(text: str, order: str | None, place: str, like: Moment | None) -> Moment:
    if (moment := _moment(text, order)) is None:
        in_order = f" in the order {order}" * bool(order and "one" in (_fields(text) or ()))
        raise InputError(
            f"{place} is {shown(text) if text else 'missing'}, which is no date or time{in_order}. "
            "Write it like 2024-03-15 or 2024-03-15 14:30."
        )
    if like and moment.kind != like.kind:
        raise InputError(
            f"{place} is {shown(text)}: {moment.kind}. Write it like {like}, as the first x is."
        )
    return moment


class TimeAxis(NamedTuple):
    """`order` is that of the day and the month, if it is known."""

    origin: Moment
    unit: str
    order: str | None = None

    def __str__(self) -> str:
        return f"{self.unit}{SINCE}{self.origin}"

    def _elapsed(self, moment: Moment) -> str:
        return text_of((moment.seconds - self.origin.seconds) / UNITS[self.unit][0])

    def elapsed(self, texts: Sequence[str], place: Callable[[int], str]) -> list[str]:
        """Exact decimals or ratios."""
        order = self.order or _order(texts, place)
        return [self._elapsed(_read(t, order, place(k), self.origin)) for k, t in enumerate(texts)]

    def conversion(self, text: str, x: str) -> str:
        return f"{text.strip()} is x = {float(Fraction(x)):.10g} {self.unit}."

    @property
    def remark(self) -> str:
        said = f"x is the time in {UNITS[self.unit][1]} ({self.unit}) since {self.origin}"
        order = {"dmy": "day, month, year", "mdy": "month, day, year"}.get(self.order or "")
        return (
            f"{said}; so is any plain number that is given or found for x. "
            + f"Dates were read as {order}. " * bool(order)
            + "Times were read as hours:minutes, with any seconds last. "
            * (not self.origin.has_date)
        ).strip()


def time_axis(
    texts: Sequence[str],
    place: Callable[[int], str],
    origin: str | None = None,
    unit: str | None = None,
    order: str | None = None,
) -> tuple[TimeAxis, list[str]]:
    """The axis, and each x on it. By default: days, or hours for times alone, from the earliest."""
    if unit not in (None, *UNITS):
        raise InputError(f"the time unit is {shown(unit)}. Choose from {', '.join(UNITS)}.")
    if order not in (None, *ORDERS):
        raise InputError(f"the date order is {shown(order)}. Choose dmy or mdy.")
    order = order or _order(texts, place)
    first = _read(texts[0], order, place(0), None)
    moments = [_read(text, order, place(k), first) for k, text in enumerate(texts)]
    for k in range(1, 0 if first.has_date else len(moments)):
        if moments[k] < moments[k - 1]:
            raise InputError(
                f"{place(k)} is {shown(texts[k])}, earlier than the time before it, so midnight "
                "may lie between them. Add the dates, or sort the points by time."
            )
    start = min(moments)
    if origin is not None:
        own_order = order or _order([origin], lambda _: "the time origin")
        start = _read(origin, own_order, "the time origin", first)
    axis = TimeAxis(start, unit or ("d" if first.has_date else "h"), order)
    return axis, [axis._elapsed(moment) for moment in moments]
