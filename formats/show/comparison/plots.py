"""The figures of a comparison's report."""

import numpy as np
from matplotlib.figure import Figure

from fitproof.formats.show.comparison.view import ComparisonView
from fitproof.formats.show.overview import BLUE, INK, MANY_POINTS, Plot
from fitproof.numeric.comparison.solve import Solved

_ORANGE = "#b8560f"


def plots(view: ComparisonView, solved: Solved) -> list[Plot]:
    x, y, rows = view.problem.x.floats, view.problem.y.floats, solved.result.curve or ()
    curve = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    dots = {"color": INK, "s": 1 if len(x) > MANY_POINTS else 9, "rasterized": len(x) > MANY_POINTS}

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

    return [
        Plot(
            pairs,
            2.9,
            "The pairs with the fit, and the dispersion plot",
            "Left: the pairs. Right: the dispersion plot of clause 7, with the residuals of the "
            "unweighted fit and the chosen standard deviation.",
        ),
        Plot(
            uncertainty,
            2.6,
            "The bias and the expanded uncertainty over the range",
            "The bias, and the expanded uncertainty of one measurement, over the range of the "
            "pairs. In float64.",
        ),
    ]
