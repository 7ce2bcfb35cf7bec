"""The figures of a validation report: correct digits against each kind of difficulty."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitproof.formats.show.overview import BLUE, INK, Plot
from fitproof.formats.show.software.view import Run, by_suite, is_parameter
from fitproof.numeric.problem.result import Record

_LABELS = {
    "offset": "offset",
    "scale": "scale",
    "noise": "u(y)",
    "ratio": "(b u(x) / u(y))",
    "weights": "spread of u",
    "size": "points",
    "range": "range of x",
    "example": "examples, in order",
}
_LINEAR = ("correlation", "degree", "model", "example", "layout", "skew", "memory", "imbalance")
_COLUMNS = 4


def _least(case: Record, key: str) -> float:
    """The lowest `key` among a case's parameters. A case with no answer has no digits."""
    found = [
        q[key]
        for name, q in case["quantities"].items()
        if is_parameter(name) and q[key] is not None
    ]
    return float(min(found, default=0 if key == "digits" and case["finding"] else math.nan))


def _panel(axes: Axes, factor: str, cases: Sequence[Record]) -> None:
    points = sorted((k if c["level"] is None else c["level"], k) for k, c in enumerate(cases, 1))
    levels, cases = [level for level, _ in points], [cases[k - 1] for _, k in points]
    if factor not in _LINEAR:
        # An offset of 0 is drawn at 1.
        levels = [math.log10(level or 1) for level in levels]
    axes.plot(
        levels,
        [_least(c, "attainable_digits") for c in cases],
        "-_",
        color=BLUE,
        lw=1,
        label="attainable",
    )
    for verdict, marker, colour in (("pass", "o", INK), ("fail", "X", "#b3261e")):
        chosen = [
            (x, _least(c, "digits"))
            for x, c in zip(levels, cases, strict=True)
            if c["verdict"] == verdict
        ]
        axes.plot(
            [x for x, _ in chosen],
            [y for _, y in chosen],
            marker,
            color=colour,
            ms=5,
            label=verdict,
            clip_on=False,
            in_layout=False,
        )
    axes.set_xlabel(("" if factor in _LINEAR else "lg ") + _LABELS.get(factor, factor))
    axes.locator_params("x", integer=True, nbins=5, min_n_ticks=1)
    axes.set_ylim(0, 16.5)
    axes.set_yticks([0, 4, 8, 12, 16])


def _plot(suite: str, cases: Sequence[Record]) -> Plot:
    factors = list(dict.fromkeys(case["factor"] for case in cases))
    rows = math.ceil(len(factors) / _COLUMNS)

    def draw(figure: Figure) -> None:
        for k, factor in enumerate(factors):
            axes = figure.add_subplot(rows, min(len(factors), _COLUMNS), k + 1)
            _panel(axes, factor, [case for case in cases if case["factor"] == factor])
            axes.set_ylabel("correct digits" * (k % _COLUMNS == 0))
        figure.legend(
            *axes.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False
        )

    description = "Correct digits against each kind of difficulty"
    return Plot(draw, 0.4 + 1.7 * rows, description, heading=suite)


def plots(run: Run) -> list[Plot]:
    return [_plot(suite, cases) for suite, cases in by_suite(run).items()]
