"""One self-contained, printable HTML page for an analysis."""

import hashlib
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from itertools import zip_longest

import numpy as np
from matplotlib.figure import Figure

from fitproof.formats.show.analysis.view import AnalysisView
from fitproof.formats.show.fit.sections import Section
from fitproof.formats.show.fit.view import echo
from fitproof.formats.show.pages import BLUE, INK, picture, render
from fitproof.numeric.analysis.task import Task

_MANY = 500
_MAX_SAMPLES = 40
_PAGE_COLUMNS = 8


def _labelled(task: Task, name: str) -> str:
    unit = task.units.get(name.removeprefix("u_"))
    return f"{name} [{unit}]" if unit else name


def _series(figure: Figure, view: AnalysisView) -> None:
    """The data with the output, and below them any derivative or integral."""
    task, given = view.task, view.result.values.get("points", {})
    points = {key: np.array(column, dtype=float) for key, column in given.items()}
    others = [key for key in points if key not in ("x", "y") and not key.startswith("u_")][:3]
    panels = figure.subplots(1 + len(others), sharex=True, squeeze=False)[:, 0]
    y = task.columns["y"].floats
    x = task.columns["x"].floats if "x" in task.columns else np.arange(1, len(y) + 1)
    u = task.columns["u_y"].floats if "u_y" in task.columns and len(y) <= _MANY else None
    size = 1 if len(y) > _MANY else 3
    panels[0].errorbar(x, y, u, fmt="o", color=INK, ms=size, lw=0.7, rasterized=size == 1)
    for axes, key in zip(panels, ["y", *others], strict=True):
        axes.set_ylabel(_labelled(task, key).replace("_", " "))
        if key in points and "x" in points:
            order = np.argsort(points["x"], kind="stable")
            at, height = points["x"][order], points[key][order]
            axes.plot(at, height, ".-" if len(at) < 30 else "-", color=BLUE, lw=1.2)
            if f"u_{key}" in points:
                edges = (height + k * points[f"u_{key}"][order] for k in (-2, 2))
                axes.fill_between(at, *edges, color=BLUE, alpha=0.18, lw=0, rasterized=size == 1)
    panels[-1].set_xlabel(_labelled(task, "x") if "x" in task.columns else "point")


def _samples(figure: Figure, view: AnalysisView) -> None:
    axes, samples = figure.subplots(), list(view.task.samples.items())[:_MAX_SAMPLES]
    for row, (_, values) in enumerate(samples):
        many = len(values.floats) > _MANY
        rows = np.full(len(values.floats), row)
        axes.scatter(values.floats, rows, color=INK, s=14, alpha=0.5, lw=0, rasterized=many)
        axes.plot(values.floats.mean(), row, "|", color=BLUE, ms=16, mew=2)
    axes.set_yticks(range(len(samples)), [_labelled(view.task, name) for name, _ in samples])
    axes.set_ylim(len(samples) - 0.5, -0.5)


def _figure(view: AnalysisView) -> tuple[str, str] | None:
    if count := min(len(view.task.samples), _MAX_SAMPLES):
        return picture(partial(_samples, view=view), 0.8 + 0.35 * count), "The values and means."
    if "y" in view.task.columns:
        caption = "The data, and any output with twice its standard uncertainty."
        return picture(partial(_series, view=view), 4), caption
    return None


def _inputs(view: AnalysisView) -> Iterator[Section]:
    task, most = view.task, view.max_rows
    tables = [
        {"x": fit.x, **fit.columns, "y": fit.y} if fit.has_x else {**fit.columns, "y": fit.y}
        for fit in task.fits
    ]
    for table in tables or [{**task.samples, **task.columns}]:
        for start in range(0, len(table), _PAGE_COLUMNS):
            block = list(table.items())[start : start + _PAGE_COLUMNS]
            texts = [map(echo, v.take(np.arange(len(v.floats))[:most]).texts()) for _, v in block]
            rows = [[str(k), *row] for k, row in enumerate(zip_longest(*texts, fillvalue=""), 1)]
            cut = any(len(values.floats) > most for _, values in block)
            header = ["", *(_labelled(task, name) for name, _ in block)]
            yield Section("", header, rows, f"Only the first {most} are listed." * cut)


def analysis_html(view: AnalysisView, certificate_file: bytes | None = None) -> str:
    """`certificate_file` is the stored certificate, if it may differ from a fresh `to_json()`."""
    result = view.result
    stored = certificate_file or (result.to_json().encode() if result.digits else None)
    return render(
        "analysis.html",
        view=view,
        figure=_figure(view),
        inputs=list(_inputs(view)),
        digest=stored and hashlib.sha256(stored).hexdigest(),
        versions=result.versions or {"fitproof": version("fitproof")},
    )
