"""The bar chart of an uncertainty budget."""

from matplotlib.figure import Figure

from fitproof.formats.show.overview import BLUE, Plot
from fitproof.numeric.propagation.measurement import Propagation

_MAX_PANELS, _MAX_BARS = 6, 10


def _shares(result: Propagation) -> dict[str, dict[str, float]]:
    """For each output that has a variance, its largest shares in per cent."""
    panels = {}
    for name, budget in result.budget.items():
        if (mixed := result.correlation_shares[name]) is not None:
            shares = [(source, line["share"]) for source, line in budget.items()]
            bars = [(s, 100 * float(v)) for s, v in [*shares, ("(correlations)", mixed)]]
            bars.sort(key=lambda bar: -abs(bar[1]))
            panels[name] = {s: v for s, v in bars[:_MAX_BARS] if 0 < abs(v) < 1e300}
    return dict(list(panels.items())[:_MAX_PANELS])


def plots(result: Propagation) -> list[Plot]:
    panels = _shares(result)
    heights = [0.6 + 0.22 * len(bars) for bars in panels.values()]

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for axes, (name, bars) in zip(grid[:, 0], panels.items(), strict=True):
            axes.barh(list(bars), list(bars.values()), color=BLUE)
            axes.invert_yaxis()
            axes.set_xlabel(f"share of the variance of {name}, %")

    caption = "The largest shares of the variance. Correlations can take away from it."
    return [Plot(draw, sum(heights), "The shares of the variance", caption)] if panels else []
