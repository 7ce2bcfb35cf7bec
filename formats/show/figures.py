"""A report's figure for the user's own session: on a new figure, or on the user's axes."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitproof.derive.errors import InputError
from fitproof.formats.show.overview import Plot
from fitproof.numeric.numbers.exact import shown


class _FirstPanel(Figure):
    """A figure whose first panel is the user's axes. Its other panels are never shown."""

    lent: Axes

    def subplots(self, *args: Any, **kwargs: Any) -> Any:
        panels = super().subplots(*args, **kwargs)
        if not isinstance(panels, np.ndarray):
            return self.lent
        panels.flat[0] = self.lent
        return panels


def _onto(plot: Plot, ax: Axes) -> None:
    rest = _FirstPanel()
    rest.lent = ax
    plot.draw(rest)
    # Panels that share an axis label only the lowest.
    if not ax.get_xlabel():
        ax.set_xlabel(rest.axes[-1].get_xlabel())
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_parse_math(False)


def drawn(plot: Plot, ax: Axes | None) -> Figure:
    if not isinstance(ax, Axes | None):
        raise InputError(f"ax is {shown(ax)}. Give one Matplotlib Axes, or leave it out.")
    # A unit may hold a dollar sign, and a reading of 10.00002 V should not stand as 2.
    with mpl.rc_context({"text.parse_math": False, "axes.formatter.useoffset": False}):
        if ax is None:
            from matplotlib import pyplot

            figure = pyplot.figure(figsize=(7, plot.height), layout="constrained")
            plot.draw(figure)
            return figure
        _onto(plot, ax)
    root: Figure = ax.figure.figure
    return root
