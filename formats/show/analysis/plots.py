"""The figure of an analysis's report."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from fitproof.formats.show.analysis.view import AnalysisView
from fitproof.formats.show.overview import BLUE, INK, MANY_POINTS, Plot

_MAX_SAMPLES = 40


def _series(figure: Figure, view: AnalysisView) -> None:
    """The data with the output, and below them any derivative or integral."""
    task, given = view.task, view.result.values.get("points", {})
    points = {key: np.array(column, dtype=float) for key, column in given.items()}
    others = [key for key in points if key not in ("x", "y") and not key.startswith("u_")][:3]
    panels = figure.subplots(1 + len(others), sharex=True, squeeze=False)[:, 0]
    y = task.columns["y"].floats
    x = task.columns["x"].floats if "x" in task.columns else np.arange(1, len(y) + 1)
    u = task.columns["u_y"].floats if "u_y" in task.columns and len(y) <= MANY_POINTS else None
    size = 1 if len(y) > MANY_POINTS else 3
    panels[0].errorbar(x, y, u, fmt="o", color=INK, ms=size, lw=0.7, rasterized=size == 1)
    for axes, key in zip(panels, ["y", *others], strict=True):
        axes.set_ylabel(view.label(key).replace("_", " "))
        if key in points and "x" in points:
            order = np.argsort(points["x"], kind="stable")
            at, height = points["x"][order], points[key][order]
            axes.plot(at, height, ".-" if len(at) < 30 else "-", color=BLUE, lw=1.2)
            if f"u_{key}" in points:
                edges = (height + k * points[f"u_{key}"][order] for k in (-2, 2))
                axes.fill_between(at, *edges, color=BLUE, alpha=0.18, lw=0, rasterized=size == 1)
    panels[-1].set_xlabel(view.label("x") if "x" in task.columns else "point")


def _samples(figure: Figure, view: AnalysisView) -> None:
    axes, samples = figure.subplots(), list(view.task.samples.items())[:_MAX_SAMPLES]
    for row, (_, values) in enumerate(samples):
        many = len(values.floats) > MANY_POINTS
        rows = np.full(len(values.floats), row)
        axes.scatter(values.floats, rows, color=INK, s=14, alpha=0.5, lw=0, rasterized=many)
        axes.plot(values.floats.mean(), row, "|", color=BLUE, ms=16, mew=2)
    axes.set_yticks(range(len(samples)), [view.label(name) for name, _ in samples])
    axes.set_ylim(len(samples) - 0.5, -0.5)


def plots(view: AnalysisView) -> list[Plot]:
    if count := min(len(view.task.samples), _MAX_SAMPLES):
        caption = "The values and means."
        return [Plot(partial(_samples, view=view), 0.8 + 0.35 * count, caption, caption)]
    if "y" in view.task.columns:
        caption = "The data, and any output with twice its standard uncertainty."
        return [Plot(partial(_series, view=view), 4, caption, caption)]
    return []
