"""A method, the task that applies it to data, and the result."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypedDict

from fitproof.numeric.analysis.maths import Maths
from fitproof.numeric.analysis.options import Option, stored
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.keywords import Numbers
from fitproof.numeric.problem.locations import Locations, Origin
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.result import Document, Record
from fitproof.numeric.problem.using import Plotted

ANALYSIS_FORMAT = "fitproof-analysis/1"
# The results of a method. Their keys are the method's own, and the manual lists them.
Values = dict[str, Any]
# What was asked, the outcome in capitals, and a sentence that explains it.
Verdict = tuple[str, str, str]


@dataclass(frozen=True, kw_only=True)
class Method:
    """One calculation, for any arithmetic.

    `compute` gives nested `Values`. Each is a number of the arithmetic, an array of them, or
    `Unproved`; or Python's int, bool, str and None, which stay as they are. A table is a dictionary
    of equally long lists, or a list of dictionaries. The key u_k holds the uncertainty of k.

    `data` says what it takes: between `count` named `samples`, or `fits`; or `columns`, the
    `required` ones and any of the `optional`. `fast` is a library's route to the same values in
    float64. `prepare` refuses a task that does not suit, and may fill in options. `verdicts` and
    `warnings` get them in floats. A proof works in exact rationals unless `use_balls`, and
    takes up to `max_proved` numbers of data.
    """

    name: str
    summary: str
    source: str
    data: Literal["samples", "columns", "fits", "none"]
    compute: Callable[["Task", Maths], Values]
    options: Sequence[Option] = ()
    count: tuple[int, int] = (1, 1)
    required: Sequence[str] = ("x", "y")
    optional: Sequence[str] = ("u_y",)
    fast: Callable[["Task"], Values] | None = None
    prepare: Callable[["Task"], "Task"] = lambda task: task
    verdicts: Callable[["Task", Values], Iterable[Verdict]] = lambda task, values: ()
    warnings: Callable[["Task", Values], Iterable[str]] = lambda task, values: ()
    use_balls: bool = False
    max_proved: int = 100_000


class TaskData(TypedDict, total=False):
    """A task's data before they are checked. `origins` has the file and lines of each name."""

    samples: Mapping[str, Numbers]
    columns: Mapping[str, Numbers]
    fits: Sequence[Problem]
    title: str
    units: Mapping[str, str]
    origins: Mapping[str, Origin]
    reference: Mapping[str, Any]
    remarks: Sequence[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Checked inputs, from `catalogue.make_task`. `reference` has published `Values`."""

    method: Method
    options: Mapping[str, Any]
    samples: Mapping[str, Exact] = field(default_factory=dict)
    columns: Mapping[str, Exact] = field(default_factory=dict)
    fits: Sequence[Problem] = ()
    title: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    locations: Locations = field(default_factory=Locations)
    reference: Mapping[str, Any] = field(default_factory=dict)
    remarks: Sequence[str] = ()

    def __getitem__(self, option: str) -> Any:
        return self.options[option]

    def with_options(self, *remarks: str, **options: object) -> "Task":
        return replace(self, options={**self.options, **options}, remarks=(*self.remarks, *remarks))

    @property
    def size(self) -> int:
        arrays = [*self.samples.values(), *self.columns.values(), *(fit.y for fit in self.fits)]
        arrays += [value for value in self.options.values() if isinstance(value, Exact)]
        return sum(len(values.floats) for values in arrays)

    def to_dict(self) -> dict[str, Any]:
        """As a certificate stores it, with every number exact and every default spelt out."""
        document = {
            "options": {n: stored(v) for n, v in self.options.items() if v is not None},
            # A list, since the order of samples matters and that of JSON's keys does not.
            "samples": [{"name": n, "values": v.texts()} for n, v in self.samples.items()],
            "columns": {name: values.texts() for name, values in self.columns.items()},
            "fits": [fit.to_dict() for fit in self.fits],
            "title": self.title,
            "units": dict(self.units),
        }
        return {key: value for key, value in document.items() if value}


@dataclass(frozen=True, kw_only=True)
class Analysis(Document, Plotted):
    """The result of a method of `stats` or `smooth`. docs/formats.md describes each attribute.

    `result["mean"]` is short for `result.values["mean"]`. Numbers are floats, or with `certify`,
    decimal strings.
    """

    format: str = ANALYSIS_FORMAT
    method: str
    source: str
    status: str = "not proved"
    reason: str | None = None
    digits: int | None = None
    values: Record
    verdicts: tuple[Record, ...]
    warnings: tuple[str, ...]
    reference: tuple[Record, ...] = ()
    unproved: tuple[str, ...] = ()
    float64_digits: Mapping[str, int | None] | None = None
    enclosures: Record | None = field(default=None, repr=False)
    problem: Record | None = field(default=None, repr=False)
    versions: Mapping[str, str] | None = None

    def __getitem__(self, key: str) -> Any:
        return self.values[key]
