"""How a command's files are read: what the user says where a file does not."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import shown

IGNORE = "ignore"


class ReadingOptions(TypedDict, total=False):
    """The options on reading files, as the command line gives them. `Reading.of` checks them."""

    decimal: str | None
    sheet: str | None
    cells: str | None
    encoding: str | None
    columns: str | None
    column: tuple[str, ...]
    u_x: str | None
    u_y: str | None
    coverage_factor: str | None
    percent: str | None
    table: str | None
    unit: tuple[str, ...]
    mean_of: str | None
    scatter: str | None
    time_origin: str | None
    time_unit: str | None
    date_order: str | None


def _name(text: str) -> str:
    return IGNORE if text.strip().lower() in ("", "-", IGNORE) else text.strip()


def _names(given: object) -> tuple[str, ...]:
    if isinstance(given, str):
        parts: list[str] = []
        for part in given.split(","):
            # The comma of cov(x,y) ends no name.
            if parts and parts[-1].count("(") > parts[-1].count(")"):
                part = f"{parts.pop()},{part}"
            parts.append(part)
        given = parts
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise InputError(f"columns is {shown(given)}. Give the names in order, like x,y,u_y.")
    return tuple(map(_name, given))


def _headings(given: object) -> tuple[str, ...]:
    if not (headings := tuple(name for name in _names(given) if name != IGNORE)):
        raise InputError(f"--mean-of is {shown(given)}. Give their headings, like Run1,Run2.")
    return headings


def _pairs(given: object) -> tuple[tuple[str, str], ...]:
    if isinstance(given, Mapping):
        given = [f"{name}={heading}" for name, heading in given.items()]
    pairs = []
    for text in given if isinstance(given, list | tuple) else [given]:
        name, _, heading = str(text).partition("=")
        if not (name.strip() and heading.strip()):
            raise InputError(
                f"--column is {shown(text)}. Give a name and the file's heading, like x=Load; "
                f"or {IGNORE}=Notes."
            )
        pairs.append((_name(name), heading.strip()))
    return tuple(pairs)


def _units(given: object) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{name}={unit}" for name, unit in given.items())
    texts = given if isinstance(given, list | tuple) else [given]
    return tuple(part for text in texts for part in str(text).split(","))


def _encoding(name: Any) -> str:
    try:
        "x,y".encode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"the encoding {shown(name)} is unknown. Give one like utf-8, cp1250, cp1251 or cp932."
        ) from None
    return str(name)


@dataclass(frozen=True)
class Reading:
    """The options of the same names. `column` holds pairs of a name and the file's heading.

    `for_other_files` keeps those that reach a file other than the command's main one.
    """

    decimal: str | None = None
    sheet: str | None = None
    cells: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    column: tuple[tuple[str, str], ...] = ()
    u_x: str | None = None
    u_y: str | None = None
    coverage_factor: str | None = None
    percent: str | None = None
    table: str | None = None
    unit: tuple[str, ...] = ()
    mean_of: tuple[str, ...] = ()
    scatter: str | None = None
    time_origin: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    is_main: bool = True

    @staticmethod
    def of(options: Mapping[str, Any]) -> "Reading":
        """From the command line's options, or keywords. Any may be missing or None."""
        readers = {"encoding": _encoding, "columns": _names, "column": _pairs, "unit": _units}
        readers["mean_of"] = _headings
        texts = (
            *("decimal", "sheet", "cells", "table", "u_x", "u_y", "coverage_factor", "percent"),
            *("scatter", "time_origin", "time_unit", "date_order"),
        )
        given: dict[str, Any] = {
            key: readers.get(key, str)(options[key])
            for key in (*texts, *readers)
            if options.get(key) is not None
        }
        reading = Reading(**given)
        if reading.decimal not in (None, "point", "comma"):
            raise InputError(f"decimal is {shown(reading.decimal)}. Choose point or comma.")
        if reading.columns and reading.column:
            raise InputError("--columns names every column, so --column cannot be added. Use one.")
        return reading

    def for_other_files(self) -> "Reading":
        return Reading(
            decimal=self.decimal,
            encoding=self.encoding,
            percent=self.percent,
            scatter=self.scatter,
            is_main=False,
        )


PLAIN = Reading()
