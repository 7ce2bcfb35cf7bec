"""The scope of a validation: what a program does not claim, and is therefore not tested on."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Literal, NamedTuple, TypedDict

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import shown, single, whole
from fitproof.verify.software.cases.case import Case

# The least and the greatest x. None leaves that end open.
Range = tuple[float | None, float | None]
Limit = Literal["max_points", "x_range", "skip", "workbook", "declared"]

_MOST_POINTS = 10**9
_OPTIONS: dict[Limit, str] = {"max_points": "--max-points", "x_range": "--range", "skip": "--skip"}
_TRY_LIKE = "--like CERTIFICATE makes cases within the range and size of your own calibration"


class LeftOut(NamedTuple):
    """A case that was not run. `reason` completes "it ...", and `limit` is what excludes it."""

    name: str
    reason: str
    limit: Limit


class StoredScope(TypedDict):
    max_points: int | None
    x_range: list[float | None] | None
    skip: list[str]


def _number(value: float) -> str:
    return f"{value:.15g}"


def _range(given: object) -> Range:
    ends = given.split(":") if isinstance(given, str) else given
    pair = list(ends) if isinstance(ends, Iterable) else []
    pair = [(end.strip() or None) if isinstance(end, str) else end for end in pair]
    if len(pair) != 2 or all(end is None for end in pair):
        raise InputError(
            f"the range of x is {shown(given)}. Give LOW:HIGH, like 0:250, or in Python a pair. "
            "One end may be left out."
        )
    low, high = (
        None if end is None else float(single(end, f"the {which} end of the range of x").floats[0])
        for which, end in zip(("lower", "upper"), pair, strict=True)
    )
    if low is not None and high is not None and low >= high:
        raise InputError(
            f"the range of x runs from {_number(low)} to {_number(high)}. "
            "Give a lower end that is below the upper one."
        )
    return low, high


def _patterns(given: object) -> tuple[str, ...]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise InputError(
            f"skip is {shown(given)}. Give names of cases, or patterns like '*.size_*'."
        )
    # No case has a comma or a space in its name.
    return tuple(dict.fromkeys(re.findall(r"[^,\s]+", " ".join(map(str, names)))))


def _matches(case: Case, pattern: str) -> bool:
    """A pattern may leave out the suite's name."""
    short = case.name.removeprefix(f"{case.suite}.")
    return fnmatchcase(case.name, pattern) or fnmatchcase(short, pattern)


@dataclass(frozen=True)
class Scope:
    """`x_range` bounds the x of the calibration points, and `skip` holds names or patterns."""

    max_points: int | None = None
    x_range: Range | None = None
    skip: tuple[str, ...] = ()

    @staticmethod
    def of(max_points: object = None, x_range: object = None, skip: object = None) -> "Scope":
        """From the options as a user gives them."""
        return Scope(
            None if max_points is None else whole(max_points, "max_points", 2, _MOST_POINTS),
            None if x_range is None else _range(x_range),
            () if skip is None else _patterns(skip),
        )

    @property
    def ends(self) -> tuple[float, float]:
        """The range of x, with infinity at an open end."""
        low, high = self.x_range or (None, None)
        return -math.inf if low is None else low, math.inf if high is None else high

    def _excluded(self, case: Case) -> LeftOut | None:
        if any(_matches(case, pattern) for pattern in self.skip):
            return LeftOut(case.name, "is left out by name", "skip")
        if self.max_points and (points := len(case.input["y"])) > self.max_points:
            return LeftOut(case.name, f"has {points} points", "max_points")
        low, high = self.ends
        if (x := case.input.get("x")) and not low <= min(x) <= max(x) <= high:
            span = f"has x from {_number(min(x))} to {_number(max(x))}"
            return LeftOut(case.name, span, "x_range")
        return None

    def _check_names(self, cases: Sequence[Case]) -> None:
        names = [case.name for case in cases]
        for pattern in self.skip:
            if not any(_matches(case, pattern) for case in cases):
                near = get_close_matches(pattern, names, 1, 0)
                raise InputError(
                    f"--skip {shown(pattern)} matches no case of this run. Give a name like "
                    f"{near[0]}, or a pattern with * in quotes."
                )

    def apply(self, cases: Sequence[Case]) -> tuple[list[Case], list[LeftOut]]:
        """The cases within the scope, and the others. One with an answer must remain."""
        self._check_names(cases)
        found = [(case, self._excluded(case)) for case in cases]
        kept, left_out = [c for c, out in found if not out], [out for _, out in found if out]
        if left_out and not any(case.certificate for case in kept):
            counts = Counter(entry.limit for entry in left_out)
            causes = ", ".join(f"{_OPTIONS[limit]} leaves out {n}" for limit, n in counts.items())
            remedy = "Leave out fewer" if set(counts) == {"skip"} else f"Widen it; or {_TRY_LIKE}"
            raise InputError(
                f"the scope leaves no case with an answer: of {len(cases)}, {causes}. {remedy}."
            )
        return kept, left_out

    def remarks(self, kept: Sequence[Case], left_out: Sequence[LeftOut]) -> list[str]:
        """Warnings, where the cases that remain say little about the scope that is stated."""
        found, total = [], len(kept) + len(left_out)
        if 2 * sum(entry.limit != "skip" for entry in left_out) > total:
            found.append(f"The scope leaves only {len(kept)} of {total} cases.")
        most = max(len(case.input["y"]) for case in kept)
        if self.max_points and most < self.max_points:
            found.append(f"The scope allows {self.max_points} points, but no case has over {most}.")
        x = [value for case in kept for value in case.input.get("x", ())]
        low, high = self.ends
        if x and math.isfinite(high - low) and 2 * (max(x) - min(x)) < high - low:
            span = f"{min(x):.4g} to {max(x):.4g}"
            found.append(f"The cases have x only from {span}, under half of the stated range.")
        if found and not any(case.suite == "like" for case in kept):
            found[-1] += f" {_TRY_LIKE}."
        return found

    def to_dict(self) -> StoredScope:
        x_range = None if self.x_range is None else list(self.x_range)
        return {"max_points": self.max_points, "x_range": x_range, "skip": list(self.skip)}
