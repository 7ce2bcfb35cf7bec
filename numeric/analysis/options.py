"""A method's options: declared once, for Python, the command line and stored certificates."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import Exact, exact, shown, single, whole

Bound = Fraction | int | None
# Fourth powers of such sizes, and their ratios, stay within float64.
MAX_SIZE = 1e60


def check_size(values: Exact, name: str) -> Exact:
    largest = float(np.abs(values.floats).max(initial=0))
    if largest and not 1 / MAX_SIZE <= largest <= MAX_SIZE:
        raise InputError(
            f"{name} has the size {largest:.0e}, outside {1 / MAX_SIZE:.0e} to {MAX_SIZE:.0e}. "
            "Use other units."
        )
    return values


@dataclass(frozen=True)
class Option:
    """A "number" is read as a Fraction, "numbers" as an `Exact`, and "wholes" as a tuple.

    `least` and `most` are allowed, and `above` is not. With no default, a missing option is None.
    """

    name: str
    kind: Literal["number", "numbers", "whole", "wholes", "choice", "flag"]
    help: str
    default: Any = None
    choices: Sequence[str] = ()
    least: Bound = None
    most: Bound = None
    above: Bound = None
    required: bool = False

    def read(self, value: Any) -> Any:
        if self.kind == "flag":
            if value is not None and not isinstance(value, bool | np.bool_):
                raise InputError(f"{self.name} is {shown(value)}. Give True or False.")
            return bool(value)
        if (value := self.default if value is None else value) is None:
            if self.required:
                raise InputError(f"{self.name} is missing. Give it. {self.help}")
            return None
        if self.kind == "choice":
            if not isinstance(value, str) or value not in self.choices:
                raise InputError(
                    f"{self.name} is {shown(value)}. Choose one of {', '.join(self.choices)}."
                )
            return value
        if self.kind == "whole":
            return self._whole(value)
        if self.kind == "wholes":
            many = isinstance(value, list | tuple | range) or np.ndim(value)
            return tuple(map(self._whole, self._some(list(value) if many else [value])))
        if self.kind == "number":
            return self._bounded(single(value, self.name)).at(0)
        values = exact(value, self.name, lambda i: f"number {i[0] + 1 if i else 1} of {self.name}")
        if values.floats.ndim > 1:
            raise InputError(f"{self.name} is a matrix. Give one number, or a list.")
        self._some(values.floats.ravel())
        return self._bounded(values.broadcast(values.floats.size))

    def _some(self, values: Any) -> Any:
        if not len(values):
            raise InputError(f"{self.name} is empty. Give a number, or leave it out.")
        return values

    def _whole(self, value: Any) -> int:
        return whole(value, self.name, int(self.least or 0), int(self.most or 10**9))

    def _bounded(self, values: Exact) -> Exact:
        rules: tuple[tuple[str, Any, Any], ...] = (
            ("at least", self.least, np.greater_equal),
            ("more than", self.above, np.greater),
            ("at most", self.most, np.less_equal),
        )
        stated = [(words, bound, holds) for words, bound, holds in rules if bound is not None]
        for _, bound, holds in stated:
            if (wrong := np.flatnonzero(~holds(values.fractions, bound))).size:
                rule = " and ".join(f"{words} {float(end):.12g}" for words, end, _ in stated)
                raise InputError(
                    f"{self.name} is {values.floats[wrong[0]]:.12g}. Give a number that is {rule}."
                )
        return check_size(values, self.name)


def stored(value: Any) -> Any:
    """What `Option.read` gave, as JSON that reads back the same."""
    if isinstance(value, Fraction):
        return single(value, "").texts()[0]
    return value.texts() if isinstance(value, Exact) else value


PROBABILITY = Option(
    "probability",
    "number",
    "The level of confidence; a test's significance is 1 less this.",
    "0.95",
    least=Fraction(1, 2),
    most=1 - Fraction(1, 10**9),
)
