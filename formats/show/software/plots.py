"""The figures of a validation report: correct digits against each kind of difficulty."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fitproof.formats.show.overview import BLUE, INK, Plot
from fitproof.formats.show.software.record import varied
from fitproof.formats.show.software.verdict import Run, figure
from fitproof.formats.show.software.view import by_suite, is_parameter
from fitproof.numeric.problem.result import Record

_OTHERS = "other cases, as numbered below"
_MARKS = {
    "pass": ("o", INK),
    "imprecise": ("^", "#c98a00"),
    "incomplete": ("s", "#7b8594"),
    "wrong": ("X", "#b3261e"),
    "no answer": ("v", "#b3261e"),
}
_MOST_TICKS = 6
_COLUMNS = 3


def _least(case: Record, key: str) -> float:
    """The lowest `key` among a case's parameters. A case with no answer has no digits."""
    found = [
        q[key]
        for name, q in case["quantities"].items()
        if is_parameter(name) and q[key] is not None
    ]
    return float(min(found, default=0 if key == "digits" and case["finding"] else math.nan))


def _panel(axes: Axes, label: str, series: Sequence[tuple[float, Record]]) -> None:
    """The cases stand at equal steps, each above its own level, so no axis is logarithmic."""
    cases = [case for _, case in series]
    attainable = [_least(case, "attainable_digits") for case in cases]
    line = "_" if label == _OTHERS else "-_"
    axes.plot(attainable, line, color=BLUE, lw=1, label="within reach")
    for outcome, (marker, colour) in _MARKS.items():
        if chosen := [k for k, case in enumerate(cases) if case["outcome"] == outcome]:
            digits = [_least(cases[k], "digits") for k in chosen]
            style: dict[str, Any] = {"color": colour, "ms": 5, "clip_on": False, "in_layout": False}
            axes.plot(chosen, digits, marker, label=outcome, scalex=False, **style)
    most = _MOST_TICKS * (2 if label == _OTHERS else 1)
    ticks = range(0, len(series), math.ceil(len(series) / most))
    axes.set_xticks(ticks, [figure(series[k][0], 4) for k in ticks], fontsize=6.5)
    axes.set(xlabel=label, xlim=(-0.5, len(series) - 0.5), ylim=(0, 16.5), yticks=range(0, 17, 4))


def _plot(suite: str, cases: Sequence[Record], numbers: Mapping[str, int]) -> Plot:
    panels: dict[str, list[tuple[float, Record]]] = {}
    for case in cases:
        if measure := varied(case):
            panels.setdefault(measure, []).append((case["level"], case))
        else:
            panels.setdefault(_OTHERS, []).append((numbers[case["name"]], case))
    rows = math.ceil(len(panels) / _COLUMNS)

    def draw(page: Figure) -> None:
        legend: dict[str, Line2D] = {}
        for k, (label, series) in enumerate(panels.items()):
            axes = page.add_subplot(rows, min(len(panels), _COLUMNS), k + 1)
            _panel(axes, label, sorted(series, key=lambda pair: pair[0]))
            axes.set_ylabel("correct digits" * (k % _COLUMNS == 0))
            legend |= {str(line.get_label()): line for line in axes.lines}
        page.legend(
            [*legend.values()], [*legend], loc="outside upper right", ncols=6, frameon=False
        )

    description = "Correct digits against each kind of difficulty"
    return Plot(draw, 0.4 + 1.5 * rows, description, heading=suite)


def plots(run: Run) -> list[Plot]:
    numbers = {case["name"]: k for k, case in enumerate(run["cases"], 1)}
    return [_plot(suite, cases, numbers) for suite, cases in by_suite(run).items()]
