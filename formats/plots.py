"""The report's figures, as SVG. Matplotlib's global state stays as it was."""

import io
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitproof.formats.view import View
from fitproof.numeric.curve import Curve

_INK, _BLUE = "#1c2430", "#1f5fa8"
# Beyond this many points, they are drawn small and as a bitmap.
_MANY = 500
_STYLE: Any = {
    "svg.hashsalt": "fitproof",
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
}


def _points(axes: Axes, view: View, y: np.ndarray, bars: float, label: str | None = None) -> None:
    problem = view.problem
    many = problem.points > _MANY
    u_x, u_y = (problem.standard_uncertainties(axis) * bars for axis in "xy")
    axes.errorbar(
        problem.x.floats,
        y,
        xerr=u_x if u_x.any() and not many else None,
        yerr=u_y if u_y.any() and not many else None,
        fmt="o",
        color=_INK,
        markersize=1 if many else 3.5,
        elinewidth=0.8,
        rasterized=many,
        label=label,
    )


def _fit(figure: Figure, view: View, curve: Curve) -> None:
    """The line; and below it the same with the line taken away, where small bars can be seen."""
    problem, bars = view.problem, float(np.sqrt(curve.scale_factor))
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    has_bars = problem.method != "OLS" and problem.points <= _MANY
    top.plot(curve.x, curve.y, color=_BLUE, linewidth=1.2, label="fitted line")
    for axes, centre in ((top, curve.y), (bottom, 0 * curve.y)):
        band = (centre - 2 * curve.u, centre + 2 * curve.u)
        axes.fill_between(curve.x, *band, color=_BLUE, alpha=0.18, lw=0, label="line \u00b1 2u")
    _points(top, view, problem.y.floats, bars, "data \u00b1 u" if has_bars else "data")
    bottom.axhline(0, color=_BLUE, linewidth=1.2)
    _points(bottom, view, problem.y.floats - np.interp(problem.x.floats, curve.x, curve.y), bars)
    top.set_ylabel(view.label("y", "y"))
    bottom.set_ylabel(view.label("y \u2212 line", "y"))
    bottom.set_xlabel(view.label("x", "x"))
    top.legend(frameon=False, loc="upper left" if curve.y[-1] >= curve.y[0] else "upper right")


def _residuals(figure: Figure, view: View, curve: Curve) -> None:
    axes, problem = figure.subplots(), view.problem
    axes.axhline(0, color=_BLUE, linewidth=1.2)
    if problem.scale == "known":
        for level in (-2, 2):
            axes.axhline(level, color="#888888", linewidth=0.7, linestyle="--")
    if problem.points <= _MANY:
        axes.vlines(problem.x.floats, 0, curve.residuals, color=_INK, linewidth=0.8)
    _points(axes, view, curve.residuals, 0)
    axes.set_xlabel(view.label("x", "x"))
    axes.set_ylabel("weighted residual")


def figures(view: View, curve: Curve) -> tuple[bytes, ...]:
    """The fit, and the weighted residuals."""
    drawn = []
    with matplotlib.rc_context(_STYLE):
        for draw, height in ((_fit, 4.6), (_residuals, 2.2)):
            figure, svg = Figure(figsize=(7, height), layout="constrained"), io.BytesIO()
            draw(figure, view, curve)
            figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
            drawn.append(svg.getvalue())
    return tuple(drawn)
