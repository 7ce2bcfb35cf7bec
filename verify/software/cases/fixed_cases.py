"""The cases that are written out: the sources' examples, and the hard straight lines."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from fitproof.numeric.problem.inputs import make_problem
from fitproof.reference_values.loader import examples
from fitproof.verify.software.cases.case import Case, Input, Label, certified_case
from fitproof.verify.software.cases.nullspace import Recipe, generated_case
from fitproof.verify.software.cases.readings import WITHIN, with_readings, without_readings


class Published(NamedTuple):
    """The example of reference_values/ whose name starts with `table`, with inputs changed."""

    name: str
    table: str
    changes: Mapping[str, object] = {}


def published_cases(
    suite: str, chosen: Sequence[Published], *, readings: bool = False
) -> Iterator[Case]:
    """With `readings`, an example keeps those of its source, or else is given some."""
    printed = examples() if chosen else []
    for name, table, changes in chosen:
        example = next(example for example in printed if example.name.startswith(table))
        inputs = dict(example.inputs) if readings else without_readings(example.inputs)
        changed = f", with another {' and '.join(changes)}" if changes.keys() - {"model"} else ""
        note = f"{example.source}, {table.partition(':')[0]}{changed}"
        problem = make_problem({**inputs, **changes})
        if problem.predict:
            note += ", and its example in clause 11"
        elif readings:
            problem, note = with_readings(problem, WITHIN), f"{note}, with readings added"
        case = certified_case(problem, Label(f"{suite}.{name}", suite, note=note))
        yield replace(case, tests_readings=readings)


def _columns(**texts: str) -> Input:
    return {name: text.split() if " " in text else text for name, text in texts.items()}


_VARIED = [
    Published("table-c1", "Table C.1"),
    Published("some-u_x-0", "Table 10", {"u_x": ["0", "0.2", "0", "0.2", "0.2", "0"]}),
    Published("all-u_x-0", "Table 10", {"u_x": 0}),
    Published("one-u_y-0", "Table 10", {"u_y": ["0.2", "0", "0.2", "0.4", "0.4", "0.4"]}),
    Published("all-u_y-0", "Table 10", {"u_y": 0}),
    Published("exact-point", "Table 6", {"u_y": ["0", "0.5", "0.5", "1", "1", "1"]}),
]
_HARD = {
    "two-minima": _columns(
        x="2.9 5.8 6.9 0.1 1.4", y="7.4 7.6 7.1 1.1 3.5", u_x="3", u_y="0.1 3 0.2 3 3"
    ),
    "two-minima-b": _columns(x="1 9 3 5 8", y="5 4.9 1 4 10", u_x="3", u_y="0.1 0.1 3 3 3"),
    "two-minima-c": _columns(x="2 2.3 0 4 7", y="1 9 2 6 9", u_x="0.1 0.1 3 3 3", u_y="2"),
    "far-origin": {
        "x": [13 * 10**13 + 6 * 10**12 * k for k in range(11)],
        "y": [1 - Fraction(k, 10) for k in range(11)],
    },
    "exact-fit": _columns(x="1 2 3 4", y="3 5 7 9", u_x="0.1", u_y="0.2"),
    "two-points": _columns(x="1 3", y="2 7", u_x="0.1", u_y="0.2"),
    "horizontal": _columns(x="1 2 3 4 5", y="2 2.1 1.8 2.1 2", u_x="0.1", u_y="0.2"),
    "steep": _columns(x="1 1.2 0.8 1.2 1.001", y="1 2 3 4 5", u_x="0.2", u_y="0.1"),
    "two-x": _columns(x="1 1 1 4 4 4", y="2.1 1.9 2.2 8.2 7.7 8", u_x="0.1", u_y="0.2"),
    "singular-y": _columns(x="0 1 2 3", y="0 2 3 7")
    | {"cov_y": [[0, 0, 0, 0], [0, 2, 1, 1], [0, 1, 2, 1], [0, 1, 1, 2]]},
}
_UNANSWERABLE: dict[str, Input] = {
    "equal-x": {"x": [0.0125] * 1000, "y": [0.0125] * 1000},
    "vertical": {
        "x": [-1.0, -1.0, 1.0, 1.0],
        "y": [-2.0, 2.0, -2.0, 2.0],
        "u_x": [1.0] * 4,
        "u_y": [1.0] * 4,
    },
}


def hard_lines(suite: str, seed: int) -> Iterator[Case]:
    yield from published_cases(suite, _VARIED)
    for name, inputs in _HARD.items():
        yield certified_case(make_problem(inputs), Label(f"{suite}.{name}", suite))
    note = "These data have no answer, so the program should refuse them."
    for name, given in _UNANSWERABLE.items():
        yield Case(*Label(f"{suite}.{name}", suite, note=note), dict(given), None)
    # A singular matrix needs Annex C, since 10.2.2 begins with its Cholesky factor.
    yield generated_case(suite, "correlation", 1, Recipe(structure="ggmr", correlation=1), seed)
