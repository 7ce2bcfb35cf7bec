"""`fit`, `certify` and `recheck`."""

import gc
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Final, Unpack, cast

import click

from fitproof.cli.progress import advance
from fitproof.cli.reading import (
    column_options,
    date_options,
    file_options,
    u_x_option,
    uncertainty_options,
)
from fitproof.cli.regression import analysis_options
from fitproof.cli.stating import stating_options
from fitproof.cli.status import status_of
from fitproof.cli.terminal import (
    Status,
    json_option,
    monte_carlo_options,
    out_option,
    report_option,
    say_written,
    show,
    show_overview,
    title_option,
    with_options,
)

if TYPE_CHECKING:
    from fitproof.formats.read.fit import FitOptions
    from fitproof.numeric.analysis.task import Analysis, Task
    from fitproof.numeric.problem.result import Result

    class _Options(FitOptions, total=False):
        """Those of `analysis_options` pass through to `analysis_tasks`."""

        data: str
        steps: bool
        out: str | None
        report: str | None
        dcc: str | None
        dcc_template: str | None
        as_json: bool


_INPUT_FILES: Final = ("data", "cov", "cov_x", "cov_y", "factor", "predict_file", "evaluate_file")
_FINDINGS_SHOWN = 12
_NO_SIGNATURE = "The DCC is a changed copy: no signature or seal of the original holds for it."

_problem_options = with_options(
    click.argument("data"),
    click.option(
        "--model", metavar="EXPR", help="y itself, or an equation in y. [default: a + b*x]"
    ),
    click.option(
        "--degree", metavar="N|auto", help="Fit a polynomial of this degree, or choose the degree."
    ),
    click.option(
        "--max-degree", type=int, metavar="N", help="The highest degree to try. [default: 6]"
    ),
    click.option(
        "--criterion",
        type=click.Choice(["aic", "aicc", "bic"]),
        help="What chooses the degree. [default: aicc]",
    ),
    click.option(
        "--analysis-function",
        is_flag=True,
        help="With --degree: the polynomial is x = G(y), as in gas analysis.",
    ),
    click.option("--start", metavar="a=A,b=B", help="Start values; for a NIST file, also 1 or 2."),
    click.option("--fix", metavar="a=A,b=B", help="Parameters to hold at these values."),
    click.option(
        "--bound",
        metavar="NAME=LOW:HIGH",
        multiple=True,
        help="Keep a parameter within these ends; either may be left out. Repeatable.",
    ),
    click.option(
        "--method",
        type=click.Choice(["least-squares", "effective-variance", "reweighted"]),
        help="True least squares, or effective variances: minimised in full, or re-weighted.",
    ),
    click.option(
        "--solver",
        type=click.Choice(["auto", "newton", "gauss-newton", "levenberg-marquardt"]),
        help="The iteration. [default: auto]",
    ),
    click.option("--response", metavar="EXPR", help="Fit this function of y, such as log(y)."),
    click.option(
        "--u-y-of-fit",
        metavar="F",
        help="For effective variances: u(y) as a fraction of the fitted y.",
    ),
    click.option("--cov", metavar="FILE", help="Covariance matrix, 2m by 2m, all x before all y."),
    click.option("--cov-x", metavar="FILE", help="Covariance matrix of x, m by m."),
    click.option("--cov-y", metavar="FILE", help="Covariance matrix of y, m by m."),
    click.option(
        "--factor", metavar="FILE", help="B with cov = B B': 2m rows, all x before all y."
    ),
    click.option(
        "--weights",
        metavar="RULE|COLUMN",
        help="Relative weights of y, in place of uncertainties: 1/x, 1/x^2, 1/y, 1/y^2, or the "
        "heading of a column.",
    ),
    click.option(
        "--scale",
        type=click.Choice(["known", "estimated", "inflated"]),
        help="Covariances as they are, times chi-squared / dof, or times chi-squared / (dof - 2). "
        "[default: known if uncertainties are given, else estimated]",
    ),
    stating_options,
    click.option("--predict", metavar="Y+-U", multiple=True, help="Find x for this y. Repeatable."),
    click.option("--evaluate", metavar="X+-U", multiple=True, help="Find y at this x. Repeatable."),
    click.option("--predict-file", metavar="FILE", help="A table of y and u_y to predict from."),
    click.option("--evaluate-file", metavar="FILE", help="A table of x and u_x to evaluate at."),
    analysis_options,
    u_x_option,
    uncertainty_options,
    date_options,
    column_options,
    file_options,
    click.option("--table", metavar="N", help="A DCC's table, by number, name or refType."),
    click.option(
        "--unit",
        metavar="[x=]UNIT",
        multiple=True,
        help="Which of the units that a DCC offers, like degC or y=percent. Repeatable.",
    ),
    title_option,
    click.option("--steps", is_flag=True, help="Add the tableaux and iterates."),
    report_option,
    click.option("--dcc", metavar="FILE.xml", help="Write a copy of the DCC, with the function."),
    click.option("--dcc-template", metavar="FILE.xml", help="The DCC to copy. [default: DATA]"),
    json_option,
)


def _run(options: "_Options", solve: "Callable[..., Result[Any]]") -> Status:
    """`solve` takes the problem, and as keywords the files that it is to write."""
    from fitproof._dcc import template_for
    from fitproof.formats.files import check_outputs
    from fitproof.formats.read.analysis.regression import analysis_tasks
    from fitproof.formats.read.fit import read_problem
    from fitproof.numeric.polynomial.forms import as_fitted

    files: dict[str, str | None] = {
        name: options[name] for name in ("out", "report") if name in options
    }
    dcc, others = options["dcc"], [options["dcc_template"], cast(Any, options).get("intersect")]
    check_outputs([*files.values(), dcc], [*(options[name] for name in _INPUT_FILES), *others])
    if dcc is not None:
        options["expanded"] = True
    problem = read_problem(options["data"], options)
    template = template_for(dcc, options["dcc_template"], options["data"], options["encoding"])
    tasks = analysis_tasks(problem, options)
    result = solve(problem, steps=options["steps"], **(dict.fromkeys(files) if tasks else files))
    problem, document = as_fitted(problem, result), ""
    analyses: list[tuple[Task, Analysis]] = []
    if tasks:
        from fitproof._analysed_fit import add_analyses, moved

        if (elsewhere := moved(problem, result)) or problem.polynomial:
            tasks = analysis_tasks(elsewhere or problem, options)
        document, analyses = add_analyses(problem, result, tasks, files.get("out"), files["report"])
    remarks = []
    if template and dcc:
        remarks = [_NO_SIGNATURE, *(f"Warning: {w}" for w in template.write(dcc, problem, result))]
    if options["as_json"]:
        if files["report"]:
            # Its figures hold copies of the points, in cycles that only a collection frees.
            gc.collect()
        click.echo(document or result.to_json(), nl=False)
    else:
        from fitproof.formats.show.fit.overview import overview

        show_overview(overview(problem, result, analyses))
        say_written({"certificate": files.get("out"), "report": files["report"], "DCC": dcc})
    for remark in remarks:
        click.echo(remark, err=options["as_json"])
    return status_of(result, *(analysis for _, analysis in analyses))


@click.command()
@_problem_options
@monte_carlo_options(tolerance_digits=1)
def fit(
    monte_carlo: int | None, seed: int, tolerance_digits: int, **options: "Unpack[_Options]"
) -> Status:
    """Fit a model in float64.

    DATA is a table (or - for standard input) with the columns x and y, and any of u_x, u_y, and
    cov_xy or r_xy. The uncertainties that are given choose the method. A NIST StRD file
    brings its own model. DATA may also be a Digital Calibration Certificate (DCC).
    """
    from fitproof._run import run_fit
    from fitproof.numeric.propagation.monte_carlo import Simulation

    simulation = Simulation.of(monte_carlo, seed, tolerance_digits)
    return _run(options, partial(run_fit, simulation=simulation))


@click.command()
@_problem_options
@click.option("--digits", default=30, show_default=True, help="Significant digits to prove.")
@click.option("--max-bits", type=int, help="Give up beyond this working precision.")
@click.option(
    "--global",
    "global_",
    is_flag=True,
    help="Spend up to minutes on proving that the minimum is the lowest; undecided if that fails.",
)
@out_option
def certify(
    digits: int, max_bits: int | None, global_: bool, **options: "Unpack[_Options]"
) -> Status:
    """Fit a model and prove its digits.

    DATA is as for fit. The exit status is 3 if the proof is undecided.
    """
    from fitproof._run import run_certify

    effort: dict[str, Any] = {"global_": global_, "progress": advance}
    return _run(options, partial(run_certify, digits=digits, max_bits=max_bits, **effort))


@click.command()
@click.argument("certificate")
@report_option
@json_option
def recheck(certificate: str, report: str | None, as_json: bool) -> Status:
    """Prove a certificate again from its file alone.

    The exit status is 0 if it is confirmed, 1 if it is refuted, and 3 if that is undecided. The
    report is written only for a confirmed certificate.
    """
    from rich.text import Text

    import fitproof
    from fitproof.formats.show.briefs import recheck_explanation
    from fitproof.formats.show.terminal import headline, printable

    outcome = fitproof.recheck(certificate, report=report)
    if as_json:
        click.echo(outcome.to_json(), nl=False)
    else:
        explanation = recheck_explanation(outcome.verdict, outcome.numbers_checked)
        lines = [Text(f"  {printable(line)}") for line in outcome.findings[:_FINDINGS_SHOWN]]
        if (more := len(outcome.findings) - _FINDINGS_SHOWN) > 0:
            lines.append(Text(f"  and {more} more, which --json lists."))
        show([headline(outcome.verdict.upper(), explanation), *lines])
    return {"confirmed": Status.DONE, "refuted": Status.FAILED}.get(
        outcome.verdict, Status.UNDECIDED
    )
