"""A propagation for the terminal."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from fitproof.formats.show.monte_carlo import monte_carlo_section, monte_carlo_verdict
from fitproof.formats.show.propagation.view import PropagationView
from fitproof.formats.show.terminal import headline, printable, section, warning_line


def propagation_text(view: PropagationView) -> Iterator[RenderableType]:
    if title := view.problem["title"]:
        yield Text(printable(title), "bold")
    yield from (Text(printable(formula)) for formula in view.problem["formulae"])
    yield Text()
    yield headline(*view.status)
    if check := view.result.monte_carlo:
        yield headline(*monte_carlo_verdict(check))
    for warning in view.result.warnings:
        yield warning_line(warning)
    checked = [monte_carlo_section(check)] if check else []
    for content in (view.results(), *view.budgets(), *checked, view.derivation(), view.digits()):
        yield from section(content)
