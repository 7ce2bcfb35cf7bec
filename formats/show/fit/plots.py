"""The figures of a result's report."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fitproof.formats.show.fit.view import View
from fitproof.formats.show.overview import BLUE, INK, MANY_POINTS, Plot
from fitproof.numeric.fit.band import Band, Outline


def _abscissa(view: View) -> tuple[np.ndarray, str]:
    """The horizontal axis: the one predictor, or the point's number if there are several."""
    problem = view.problem
    if problem.has_x and not problem.columns:
        return problem.x.floats, view.label("x", "x")
    if len(problem.columns) == 1 and not problem.has_x:
        ((name, values),) = problem.columns.items()
        return values.floats, view.label(name, name)
    return np.arange(1.0, problem.points + 1), "point"


def _points(axes: Axes, view: View, y: np.ndarray, bars: float, label: str | None = None) -> None:
    problem = view.problem
    many = problem.points > MANY_POINTS
    u_x, u_y = (problem.standard_uncertainties(axis) * bars for axis in "xy")
    if problem.u_y_of_fit:
        u_y = np.hypot(u_y, problem.u_y_of_fit.floats * problem.y.floats * bars)
    axes.errorbar(
        _abscissa(view)[0],
        y,
        xerr=u_x if u_x.any() and not many and not problem.columns else None,
        yerr=u_y if u_y.any() and not many else None,
        fmt="o",
        color=INK,
        markersize=1 if many else 3.5 if problem.points < 60 else 2,
        elinewidth=0.8,
        rasterized=many,
        label=label,
    )


def _outline(figure: Figure, view: View, band: Band, outline: Outline) -> None:
    """An implicit curve, and below it each point's weighted deviations from its foot point."""
    top, bottom = figure.subplots(2, 1, height_ratios=[5, 2])
    grid = outline.x, outline.y, np.ma.masked_invalid(outline.ratio)
    top.contourf(*grid, levels=[-2, 2], colors=[BLUE], alpha=0.18)
    top.contour(*grid, levels=[0], colors=[BLUE], linewidths=1.2)
    top.plot([], [], color=BLUE, linewidth=1.2, label="fit")
    top.fill_between([], [], [], color=BLUE, alpha=0.18, lw=0, label="fit \u00b1 2u")
    _points(top, view, band.observed, float(np.sqrt(band.scale_factor)), "data \u00b1 u")
    units = view.problem.units
    if units.get("x") == units.get("y") and 0.2 < np.ptp(outline.x) / np.ptp(outline.y) < 5:
        top.set_aspect("equal")
    top.set(xlabel=view.label("x", "x"), ylabel=view.label("y", "y"))
    bottom.axhline(0, color=BLUE, linewidth=1.2)
    numbers = np.arange(1, view.problem.points + 1)
    for axis, values, marker in zip("xy", outline.deviations, "xo", strict=True):
        u = view.problem.standard_uncertainties(axis) * np.sqrt(band.scale_factor)
        weighted, many = values / np.where(u > 0, u, np.nan), len(numbers) > MANY_POINTS
        bottom.plot(
            numbers, weighted, marker, color=INK, ms=3.5, label=f"in {axis}", rasterized=many
        )
    bottom.set(xlabel="point", ylabel="deviation / u")
    bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (top, bottom):
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def _fit(figure: Figure, view: View, band: Band) -> None:
    """The data and the fit, and below them their difference, where small bars can be seen."""
    if band.outline:
        _outline(figure, view, band, band.outline)
        return
    problem, bars = view.problem, float(np.sqrt(band.scale_factor))
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    x, x_label = _abscissa(view)
    if band.x.size:
        top.plot(band.x, band.y, color=BLUE, linewidth=1.2, label="fit")
        for axes, centre in ((top, band.y), (bottom, 0 * band.y)):
            edges = (centre - 2 * band.u, centre + 2 * band.u)
            axes.fill_between(band.x, *edges, color=BLUE, alpha=0.18, lw=0, label="fit \u00b1 2u")
    else:
        top.plot(x, band.fitted, "_", color=BLUE, markersize=8, label="fit")
    has_bars = problem.method != "OLS" and problem.points <= MANY_POINTS
    _points(top, view, band.observed, bars, "data \u00b1 u" if has_bars else "data")
    bottom.axhline(0, color=BLUE, linewidth=1.2)
    _points(bottom, view, band.observed - band.fitted, bars)
    name, axis = (problem.response, "") if problem.response else ("y", "y")
    top.set_ylabel(view.label(name, axis))
    bottom.set_ylabel(view.label(f"{name} \u2212 fit", axis))
    bottom.set_xlabel(x_label)
    top.legend(frameon=False, loc="best" if problem.points <= MANY_POINTS else "upper left")


def _residuals(figure: Figure, view: View, band: Band) -> None:
    axes, problem, (x, x_label) = figure.subplots(), view.problem, _abscissa(view)
    axes.axhline(0, color=BLUE, linewidth=1.2)
    if problem.scale == "known":
        for level in (-2, 2):
            axes.axhline(level, color="#888888", linewidth=0.7, linestyle="--")
    if problem.points <= MANY_POINTS:
        axes.vlines(x, 0, band.residuals, color=INK, linewidth=0.8)
    _points(axes, view, band.residuals, 0)
    axes.set_xlabel(x_label)
    axes.set_ylabel("weighted residual")


def plots(view: View, band: Band) -> list[Plot]:
    fit = "The data and the fit. " + (
        "The band is twice the standard uncertainty of the curve, across it. The lower panel has "
        "each point's deviations from its foot on the curve."
        if band.outline
        else "The lower panel is the upper one with the fit subtracted. Where there is one "
        "predictor, the band is twice the standard uncertainty of the fit at each x."
    )
    if view.result.scale != "known" and view.result.method != "OLS":
        fit += " The bars are scaled like the covariances."
    residuals = "Weighted residuals, in float64. Their squares sum to chi-squared."
    if view.problem.dense and not view.problem.correlated:
        residuals += (
            " They are decorrelated in the order of the data, so each depends on the points "
            "before it."
        )
    description = "The data and the fit with its uncertainty band"
    return [
        Plot(partial(_fit, view=view, band=band), 4.6, description, fit),
        Plot(partial(_residuals, view=view, band=band), 2.2, "The weighted residuals", residuals),
    ]
