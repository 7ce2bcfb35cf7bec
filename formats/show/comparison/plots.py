"""The report of a comparison by ISO 13752: one self-contained page."""

import hashlib
from importlib.metadata import version

import numpy as np
from matplotlib.figure import Figure

from fitproof.formats.show.comparison.view import ComparisonView
from fitproof.formats.show.fit.sections import Section
from fitproof.formats.show.fit.view import echo
from fitproof.formats.show.pages import BLUE, INK, picture, render
from fitproof.numeric.comparison.solve import Solved

_MANY = 500
_ORANGE = "#b8560f"


def _figures(view: ComparisonView, solved: Solved) -> list[str]:
    x, y, rows = view.problem.x.floats, view.problem.y.floats, solved.result.curve or ()
    curve = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    dots = {"color": INK, "s": 1 if len(x) > _MANY else 9, "rasterized": len(x) > _MANY}

    def pairs(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        left.scatter(x, y, **dots)
        left.plot(curve["x"], curve["x"] + curve["bias"], color=BLUE, lw=1.2, label="fit")
        left.plot(curve["x"], curve["x"], "--", color="#888888", lw=0.8, label="y = x")
        left.set_ylabel(view.label("test method y", "y"))
        right.scatter(x, np.abs(solved.plain), **dots)
        right.plot(curve["x"], curve["s"], color=BLUE, lw=1.2, label="s")
        right.set_ylabel(view.label("|residual|", "y"))
        for axes in (left, right):
            axes.set_xlabel(view.label("reference method x", "x"))
            axes.legend(frameon=False, loc="upper left")

    def uncertainty(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        edges = (curve["bias"] + sign * 2 * curve["u_bias"] for sign in (-1, 1))
        left.fill_between(curve["x"], *edges, color=BLUE, alpha=0.18, lw=0, label="\u00b1 2u")
        left.plot(curve["x"], curve["bias"], color=BLUE, lw=1.2, label="bias")
        left.axhline(0, color="#888888", lw=0.8, ls="--")
        left.set_ylabel(view.label("bias", "y"))
        right.plot(curve["x"], curve["U_uncorrected"], "--", color=_ORANGE, label="uncorrected")
        right.plot(curve["x"], curve["U_corrected"], color=BLUE, label="corrected")
        right.set_ylabel(view.label("U (k = 2)", "y"))
        right.set_ylim(bottom=0)
        for axes in (left, right):
            axes.set_xlabel(view.label("x", "x"))
            axes.legend(frameon=False)

    return [picture(pairs, 2.9), picture(uncertainty, 2.6)]


def compare_report_html(
    view: ComparisonView, solved: Solved, certificate_file: bytes | None = None
) -> str:
    """`certificate_file` is the stored certificate, if it may differ from a fresh `to_json()`."""
    stored = view.certificate and (certificate_file or view.certificate.to_json().encode())
    columns = zip(view.problem.x.texts(), view.problem.y.texts(), strict=True)
    rows = [[str(k), echo(x), echo(y)] for k, (x, y) in enumerate(columns, 1)]
    return render(
        "comparison.html",
        view=view,
        figures=_figures(view, solved),
        pairs=Section("", ["pair", view.label("x", "x"), view.label("y", "y")], rows),
        digest=stored and hashlib.sha256(stored).hexdigest(),
        versions=view.certificate.versions
        if view.certificate
        else {"fitproof": version("fitproof")},
    )
