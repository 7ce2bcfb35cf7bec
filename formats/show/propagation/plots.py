"""One self-contained, printable HTML page for a propagation."""

import hashlib
from importlib.metadata import version

from matplotlib.figure import Figure

from fitproof.formats.show.monte_carlo import monte_carlo_section, monte_carlo_verdict
from fitproof.formats.show.pages import BLUE, picture, render
from fitproof.formats.show.propagation.view import PropagationView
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


def _chart(panels: dict[str, dict[str, float]]) -> str:
    heights = [0.6 + 0.22 * len(bars) for bars in panels.values()]

    def draw(figure: Figure) -> None:
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for axes, (name, bars) in zip(grid[:, 0], panels.items(), strict=True):
            axes.barh(list(bars), list(bars.values()), color=BLUE)
            axes.invert_yaxis()
            axes.set_xlabel(f"share of the variance of {name}, %")

    return picture(draw, sum(heights))


def propagation_html(result: Propagation, certificate_file: bytes | None = None) -> str:
    """`certificate_file` is the stored certificate, if it may differ from a fresh `to_json()`."""
    check, panels = result.monte_carlo, _shares(result)
    stored = certificate_file or result.to_json().encode()
    return render(
        "propagation.html",
        view=PropagationView(result),
        check=check and (monte_carlo_verdict(check), monte_carlo_section(check)),
        chart=_chart(panels) if panels else None,
        digest=result.digits and hashlib.sha256(stored).hexdigest(),
        versions=result.versions or {"fitproof": version("fitproof")},
    )
