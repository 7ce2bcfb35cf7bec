"""What a stored certificate claims, held against a new proof. It is the same for every kind."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.arithmetic import RangeError, SingularError
from fitproof.numeric.numbers.exact import DECIMAL
from fitproof.numeric.numbers.nested import Path, leaves, path_text
from fitproof.numeric.problem.result import Document
from fitproof.numeric.problem.using import Shown
from fitproof.verify.numbers.interval import Interval, rounded
from fitproof.verify.proof.negligible import Scales

# A certificate as its JSON has it.
Stored = Mapping[str, Any]

# These keys tell how a result was found, or are its input. Enclosures are held against the proof.
_NO_CLAIMS = (
    *("warnings", "steps", "proof", "reason", "reference", "float64_digits", "condition_number"),
    *("versions", "problem", "enclosures", "weighted_residuals", "foot_points"),
    *("lowest_within", "symmetries"),
)


@dataclass(frozen=True, kw_only=True)
class Recheck(Document, Shown):
    """`verdict` is "confirmed", "refuted" or "undecided". `findings` say why, or qualify it."""

    format: str = "fitproof-recheck/1"
    verdict: str
    findings: tuple[str, ...] = ()
    numbers_checked: int = 0


def ending(verdict: str, *findings: str, count: int = 0) -> Recheck:
    return Recheck(verdict=verdict, findings=tuple(map(str, findings)), numbers_checked=count)


class Difference(str):
    """A finding that the value at `place` is not the stated one."""

    place: str


def failed(error: Exception, *, is_proof: bool = True) -> Recheck:
    """Only an InputError that holds in exact arithmetic refutes, and not float64's limits."""
    is_limit = isinstance(error, RangeError | SingularError)
    if is_proof and isinstance(error, InputError) and not is_limit:
        return ending("refuted", f"its problem has no such result: {error}")
    return ending("undecided", f"{str(error).rstrip('.')}.")


def elsewhere(findings: Sequence[str]) -> Recheck:
    """For a proof that differs from the certificate, but may be of another solution."""
    return ending(
        "undecided",
        "the new proof differs, but could not be shown to be of the stated solution.",
        *(f"at the new one, {finding}" for finding in findings),
    )


def claimed(result: Stored, apart: Collection[str]) -> dict[str, Any]:
    """Of a fit or a comparison: all that is a claim, less the keys that are checked `apart`."""
    return {key: value for key, value in result.items() if key not in (*_NO_CLAIMS, *apart)}


def _is_decimal(value: Any) -> bool:
    return isinstance(value, str) and bool(DECIMAL.fullmatch(value))


def _same(first: Any, second: Any) -> bool:
    if _is_decimal(first) and _is_decimal(second):
        return Decimal(first) == Decimal(second)
    return bool(first == second)


class Claims:
    """`values` is the part of `document` whose numbers its enclosures repeat; by default all."""

    def __init__(self, document: Stored, values: str | None = None) -> None:
        self.document, self.digits = document, document["digits"]
        self.prefix: Path = (values,) if values else ()
        ends = dict(leaves(document["enclosures"]))
        self.enclosures = {
            path[:-1]: Interval(Fraction(Decimal(low)), Fraction(Decimal(ends[(*path[:-1], 1)])))
            for path, low in ends.items()
            if path[-1] == 0
        }
        stated = (
            document[values] if values else {k: document.get(k) for k in document["enclosures"]}
        )
        self.values = {path: Decimal(v) for path, v in leaves(stated) if _is_decimal(v)}

    def _is_consistent(self, path: Path) -> bool:
        """Whether some point of the enclosure has the stated value."""
        enclosure, value = self.enclosures[path], self.values[path]
        low, high = (rounded(end, self.digits) for end in (enclosure.low, enclosure.high))
        return enclosure.low <= enclosure.high and low <= value <= high

    def contradictions(self) -> list[str]:
        """Each shows a claim to be false, with no need of a new proof."""
        return [
            f"{path_text(path)} is stated as {self.values[path]:g}, which is not in its enclosure."
            for path in self.enclosures
            if path in self.values and not self._is_consistent(path)
        ]

    def range(self, *path: str | int) -> Interval:
        """Holds the quantity, if the claims on it are true."""
        if path in self.enclosures and self._is_consistent(path):
            stated = self.enclosures[path]
            if not self.values[path] or rounded(stated.middle, self.digits) == self.values[path]:
                return stated
        value = Fraction(self.values[path])
        slack = abs(value) / 10 ** (self.digits - 1)
        return Interval(value - slack, value + slack)

    def _is_open(self, path: Path, proved: Interval) -> bool:
        """A value with digits may lie within a bound around zero."""
        value = self.values.get(path)
        return bool(value and proved.is_near_zero and proved.low <= value <= proved.high)

    def are_decided_by(self, intervals: Any) -> bool:
        """Whether `intervals` are narrow enough to confirm all claims, or to refute one."""
        found = [
            (path, self.enclosures.get(path), value)
            for path, value in leaves(intervals)
            if isinstance(value, Interval)
        ]
        if any(self._is_open(path, value) for path, _, value in found):
            return False
        inside = all(stated and stated.contains(value) for _, stated, value in found)
        return inside or not all(stated and stated.meets(value) for _, stated, value in found)

    def _negligible(self, intervals: Any) -> set[Path]:
        """A 0 with a negligible bound is true of a minute value that the new proof resolves."""
        scales = Scales(intervals, self.digits)
        return {
            (*self.prefix, *path)
            for path, value in scales.numbers.items()
            if self.values.get(path) == 0
            and (stated := self.enclosures.get(path))
            and stated.is_near_zero
            and stated.meets(value)
            and scales.is_negligible(path, stated)
        }

    def differences(self, proved: Mapping[str, Any], intervals: Any = None) -> Iterator[str]:
        """`proved` is a part of the new certificate, and `intervals` are the numbers behind it."""
        found, zeros = dict(leaves(proved)), self._negligible(intervals)
        stated = dict(leaves({key: self.document.get(key) for key in proved}))
        for path in found | stated:
            if not (_same(stated.get(path), found.get(path)) or path in zeros):
                finding = Difference(
                    f"{path_text(path)} is stated as {stated.get(path, 'nothing')}, "
                    f"but is {found.get(path, 'not part of this result')}."
                )
                finding.place = path_text(path)
                yield finding

    def findings(self, proved: Mapping[str, Any], intervals: Any) -> Iterator[str]:
        """As `differences`, and for the enclosures too."""
        yield from self.differences(proved, intervals)
        found = dict(leaves(intervals))
        for path in {**found, **self.enclosures}:
            if path not in self.enclosures or path not in found:
                yield f"the enclosure of {path_text(path)} is missing, or belongs to nothing."
            elif not self.enclosures[path].meets(found[path]):
                yield f"the enclosure of {path_text(path)} does not hold its value."
