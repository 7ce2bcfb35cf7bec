"""The overview of a propagation of uncertainty."""

from functools import partial

from fitproof.formats.show.monte_carlo import monte_carlo_section, monte_carlo_verdict
from fitproof.formats.show.overview import (
    Chapter,
    Overview,
    Report,
    Section,
    Verdict,
    proof_verdict,
)
from fitproof.formats.show.propagation.view import PropagationView
from fitproof.numeric.propagation.measurement import Measurement, Propagation

_UNTESTED = Verdict(
    "Linear approximation",
    "NOT TESTED",
    "no Monte Carlo check goes with this report.",
    report_only=True,
)
_ROUNDING = (
    "Uncertainties are first-order unless their table says otherwise, and rounded to two "
    "significant digits; each value is rounded to the place of its standard uncertainty "
    "(GUM 7.2.6)."
)
_SCOPE = (
    "The proof is of the computation: for these inputs, taken as exact numbers, each certified "
    "number is the correctly rounded result of its order. It does not vouch for the inputs, or "
    "for that order being enough. `fitproof recheck` repeats the proof from the certificate alone."
)


def _report(view: PropagationView, monte_carlo: list[Section]) -> Report:
    from fitproof.formats.show.propagation.plots import plots

    is_proved = bool(view.enclosures)
    return Report(
        kind="Certified uncertainty budget" if is_proved else "Uncertainty budget, not certified",
        default_title="Propagation of uncertainty",
        chapters=[
            Chapter("", [view.results(), *view.second_order()], "rounded", _ROUNDING),
            Chapter("", monte_carlo),
            Chapter("Budget", list(view.budgets()), plots=plots(view.result)),
        ],
        appendix=[
            Chapter("Full results", [view.derivation(), view.digits()], "digits"),
            Chapter("Inputs", list(view.inputs()), "inputs"),
        ],
        scope=_SCOPE * is_proved,
    )


def overview(_: Measurement | None, result: Propagation) -> Overview:
    """The measurement may be left out, since the result holds a copy of it."""
    view, check = PropagationView(result), result.monte_carlo
    monte_carlo = [monte_carlo_section(check)] if check else []
    linearity = monte_carlo_verdict(check) if check else _UNTESTED
    return Overview(
        title=result.problem["title"],
        formulae=result.problem["formulae"],
        verdicts=[proof_verdict(result, "`--certify`"), linearity],
        warnings=result.warnings,
        sections=[
            view.results(),
            *view.second_order(),
            *view.budgets(),
            *monte_carlo,
            view.derivation(),
            view.digits(),
        ],
        report=partial(_report, view, monte_carlo),
        document=result,
    )
