"""The options of `fit` and `certify` that ask for an analysis of the fit."""

import click

from fitproof.cli.terminal import with_options

analysis_options = with_options(
    click.option(
        "--diagnostics", is_flag=True, help="Add t tests, R^2, ANOVA, AIC, leverages and outliers."
    ),
    click.option(
        "--bands",
        metavar="X1,X2",
        multiple=True,
        help="Add confidence and prediction bands at these x, or at the 'data'. Repeatable.",
    ),
    click.option(
        "--unknown",
        metavar="Y1,Y2",
        multiple=True,
        help="Find x from the replicate readings of one unknown. Repeatable.",
    ),
    click.option(
        "--replicates",
        type=int,
        metavar="N",
        help="A sample is a mean of N readings, for --unknown and --din-limits.",
    ),
    click.option(
        "--u-reading", metavar="U", help="u(y) of one new reading, for --bands and --unknown."
    ),
    click.option("--limits", is_flag=True, help="Add the limits of detection and quantitation."),
    click.option("--blanks", metavar="Y1,Y2", help="Readings of the blank, for either limits."),
    click.option("--blank-deviation", metavar="S", help="Or their deviation, for --limits."),
    click.option("--detection-factor", metavar="K", help="For --limits. [default: 3]"),
    click.option("--quantitation-factor", metavar="K", help="For --limits. [default: 10]"),
    click.option(
        "--sensitivity",
        metavar="X:S",
        multiple=True,
        help="With --limits: slope / S at X, where y has the standard deviation S. Repeatable.",
    ),
    click.option(
        "--din-limits",
        is_flag=True,
        help="Add the decision, detection and quantification limits, as in DIN 32645.",
    ),
    click.option("--alpha", metavar="P", help="Their risk of a false positive. [default: 0.01]"),
    click.option("--beta", metavar="P", help="Their risk of a false negative. [default: alpha]"),
    click.option(
        "--quantification-k",
        metavar="K",
        help="Their relative uncertainty to quantify is 1/K. [default: 3]",
    ),
    click.option(
        "--selectivity", metavar="x=X,B=C", help="Add the interference with x in this mixture."
    ),
    click.option(
        "--standard-additions", is_flag=True, help="Find a concentration; x is the amount added."
    ),
    click.option("--volume", metavar="V", help="The sample's volume, if x is the volume added."),
    click.option("--standard", metavar="C", help="The standard's concentration, with --volume."),
    click.option("--made-up", is_flag=True, help="All solutions were made up to one volume."),
    click.option("--intersect", metavar="FILE", help="Find where the line meets that of FILE."),
    click.option("--intersect-model", metavar="EXPR", help="For FILE. [default: a + b*x]"),
    click.option(
        "--against",
        metavar="EXPR",
        multiple=True,
        help="Compare with this model; start values may follow, as in 'a*x^b; b=2'. Repeatable.",
    ),
    click.option("--nested", is_flag=True, help="State that the models of --against are nested."),
    click.option(
        "--probability",
        metavar="P",
        help="The coverage of U, and the level of these analyses. [default: 0.95]",
    ),
)
