"""The cases that no seed changes: the sources' examples, and the hard straight lines."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from fitproof.numeric.problem.problem import READINGS
from fitproof.reference_values.loader import examples

Fixed = Iterator[tuple[str, str, dict[str, Any]]]

# For each suite: a case's name, the start of its example's name, and what to change in it.
_EXAMPLES: dict[str, list[tuple[str, str, dict[str, Any]]]] = {
    "line-ols": [("table-e1", "Table E.1: weights", {"u_y": None})],
    "line-wls": [("table-4", "Table 4", {}), ("table-6", "Table 6", {})],
    "line-gdr": [("table-10", "Table 10", {})],
    "line-paired": [
        ("table-10", "Table 10", {"r_xy": 0}),
        ("table-10-r", "Table 10", {"r_xy": "0.2"}),
    ],
    "line-gmr": [("table-22", "Table 22", {})],
    "line-ggmr": [("table-25", "Table 25", {})],
    "polynomial": [("census", "Example 3.11: census", {"model": "c0 + c1*x + c2*x**2"})],
    "line-hard": [
        ("table-c1", "Table C.1", {}),
        ("some-u_x-0", "Table 10", {"u_x": ["0", "0.2", "0", "0.2", "0.2", "0"]}),
        ("all-u_x-0", "Table 10", {"u_x": 0}),
        ("one-u_y-0", "Table 10", {"u_y": ["0.2", "0", "0.2", "0.4", "0.4", "0.4"]}),
        ("all-u_y-0", "Table 10", {"u_y": 0}),
        ("exact-point", "Table 6", {"u_y": ["0", "0.5", "0.5", "1", "1", "1"]}),
    ],
}


def _columns(**texts: str) -> dict[str, Any]:
    return {name: text.split() if " " in text else text for name, text in texts.items()}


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
# These have no answer.
DEGENERATE = {
    "equal-x": {"x": [0.0125] * 1000, "y": [0.0125] * 1000},
    "vertical": {
        "x": [-1.0, -1.0, 1.0, 1.0],
        "y": [-2.0, 2.0, -2.0, 2.0],
        "u_x": [1.0] * 4,
        "u_y": [1.0] * 4,
    },
}


def fixed(suite: str) -> Fixed:
    """Each case's name within its suite, a note on its origin, and its inputs."""
    printed = examples() if suite in _EXAMPLES else []
    for name, start, changes in _EXAMPLES.get(suite, ()):
        example = next(example for example in printed if example.name.startswith(start))
        inputs = {key: value for key, value in example.inputs.items() if key not in READINGS}
        changed = f", with another {' and '.join(changes)}" if changes.keys() - {"model"} else ""
        yield name, f"{example.source}, {start.partition(':')[0]}{changed}", inputs | changes
    if suite == "line-hard":
        yield from ((name, "", inputs) for name, inputs in _HARD.items())
