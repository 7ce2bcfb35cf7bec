"""The options of `fit` and `certify` that say how uncertainties are stated."""

import click

from fitproof.cli.terminal import with_options

stating_options = with_options(
    click.option(
        "--covariance",
        type=click.Choice(["linearised", "propagated", "hessian"]),
        help="The one that gives the stated uncertainties. [default: linearised]",
    ),
    click.option(
        "--variances-only",
        is_flag=True,
        help="Weight the fit by the variances alone, and propagate the whole covariance.",
    ),
    click.option(
        "--expanded",
        is_flag=True,
        help="Add expanded uncertainties U, with k and the degrees of freedom. See --probability.",
    ),
    click.option("--k", metavar="K", help="Expand by this coverage factor, not by Student's t."),
    click.option(
        "--round-dof",
        type=click.Choice(["none", "down", "nearest"]),
        help="How the effective degrees of freedom are rounded before t is taken. [default: none]",
    ),
    click.option(
        "--tabulate",
        type=int,
        metavar="N",
        help="Add y and U(y) at N values of x across the range.",
    ),
)
