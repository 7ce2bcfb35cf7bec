"""A sample's n, mean and ss = sum (x - mean)^2, from its values or from figures in a report.

The sums are taken in integers. So they lose nothing in float64, however far the data lie from zero,
and every arithmetic makes the same discrete choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.options import Option
from fitproof.numeric.analysis.task import Task, Values
from fitproof.numeric.analysis.whole_numbers import whole_numbers
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import shown

MAX_SAMPLES = 10_000
_MAX_DENOMINATOR_BITS = 2**15
_LEAST_SCATTER = 1e-80

MEAN = Option("mean", "numbers", "In place of data: the mean of a sample.")
DEVIATION = Option(
    "standard_deviation", "numbers", "In place of data: its standard deviation s.", least=0
)
SIZE = Option("n", "wholes", "In place of data: its number of values.", least=1, most=10**7)
SQUARES = Option("ss", "numbers", "Or, for s: its sum of squared deviations.", least=0)
FIGURES = (MEAN, DEVIATION, SIZE)


@dataclass(frozen=True)
class Summary:
    """A figure that the method does not need, and was not given, is zero."""

    name: str
    n: int
    mean: Fraction
    ss: Fraction

    @property
    def variance(self) -> Fraction:
        return self.ss / (self.n - 1)

    def row(self, maths: Maths) -> Values:
        variance = maths.number(self.variance) if self.n > 1 else None
        return {
            "name": self.name,
            "n": self.n,
            "mean": maths.number(self.mean),
            "standard_deviation": None if variance is None else maths.sqrt(variance),
            "variance": variance,
        }


@dataclass(frozen=True)
class Sample:
    """The values are `multiples` times `unit`. The multiples are Python's integers."""

    name: str
    multiples: Array
    unit: Fraction

    def summary(self) -> Summary:
        n, total = len(self.multiples), self.multiples.sum()
        ss = Fraction(n * (self.multiples @ self.multiples) - total * total, n) * self.unit**2
        if 0 < ss < _LEAST_SCATTER**2:
            raise InputError(
                f"values of {shown(self.name)} differ by less than {_LEAST_SCATTER:g}, which is "
                "too little to square. Use other units."
            )
        return Summary(self.name, n, total * self.unit / n, ss)

    def deviations(self) -> Array:
        """From the mean, in units of `unit` / n."""
        return np.asarray(len(self.multiples) * self.multiples - self.multiples.sum())


def of_task(task: Task) -> list[Sample]:
    """The task's samples, all with one unit."""
    columns, unit = whole_numbers(task.samples.values(), _MAX_DENOMINATOR_BITS)
    return [Sample(name, column, unit) for name, column in zip(task.samples, columns, strict=True)]


def _stated(task: Task, name: str, count: int) -> list[Any]:
    values = task.options.get(name)
    values = [Fraction(0)] if values is None else getattr(values, "fractions", values)
    return list(values) * (count if len(values) == 1 else 1)


def _count(value: Any) -> int:
    return len(getattr(value, "floats", value))


def _figures(task: Task) -> dict[str, int]:
    """The figures that were given, and how many of each."""
    names = [option.name for option in (*FIGURES, SQUARES)]
    return {name: _count(task[name]) for name in names if task.options.get(name) is not None}


def summaries(task: Task) -> list[Summary]:
    if task.samples:
        return [sample.summary() for sample in of_task(task)]
    count = max(_figures(task).values())
    columns = [_stated(task, name, count) for name in ("n", "mean", "standard_deviation", "ss")]
    return [
        Summary(str(k), n, mean, ss + (n - 1) * s * s)
        for k, (n, mean, s, ss) in enumerate(zip(*columns, strict=True), 1)
    ]


def check_source(task: Task, needed: Sequence[str], least: int = 1) -> int:
    """That there are data or the `needed` figures, and not both. Gives the number of samples."""
    name, given = task.method.name, _figures(task)
    if task.samples and given:
        raise InputError(f"{name} has both data and {min(given)}. Give the data or their figures.")
    if not task.samples:
        if missing := [figure for figure in needed if figure not in given]:
            raise InputError(
                f"{name} has no data, and no {missing[0]}. Give data, or {_and(needed)}."
            )
        if unused := given.keys() - set(needed):
            raise InputError(f"{name} makes no use of {min(unused)} here. Leave it out.")
    count = len(task.samples) or max(given.values())
    for figure, length in given.items():
        # One mean for several samples can only be a slip.
        if length != count and (length != 1 or figure == "mean"):
            raise InputError(
                f"there are {count} samples, but {figure} is given for {length}. Give one for each."
            )
    most = task.method.count[1]
    if not least <= count <= most:
        wanted = (
            least if least == most else f"at least {least}" if count < least else f"up to {most}"
        )
        raise InputError(
            f"the number of samples is {count}, but {name} takes {wanted}. Give a column for "
            "each, or name a column of groups with --group."
        )
    if given and any(one.n == 1 and one.ss for one in summaries(task)):
        raise InputError("a sample with n = 1 has no deviations. Correct n or ss.")
    return count


def _and(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"


def check_sizes(task: Task, least: int) -> None:
    sizes = {name: len(values.floats) for name, values in task.samples.items()}
    for name, n in sizes.items() or ((str(k), n) for k, n in enumerate(task["n"], 1)):
        if n < least:
            raise InputError(
                f"sample {shown(name)} has n = {n}, but {task.method.name} needs at least "
                f"{least} values. Give more."
            )


def check_spread(task: Task, ss: Fraction, what: str) -> None:
    if not ss:
        raise InputError(
            f"there is no scatter {what}, so {task.method.name} has nothing to judge by. "
            "Record more digits."
        )
