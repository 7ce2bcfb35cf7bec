"""`propagate`."""

from typing import Any

import click

from fitproof.cli.reading import column_options, file_options
from fitproof.cli.status import status_of
from fitproof.cli.terminal import (
    Status,
    certify_option,
    json_option,
    monte_carlo_options,
    out_option,
    report_option,
    say_written,
    show_overview,
    title_option,
)


@click.command()
@click.argument("formulae", nargs=-1, required=True)
@click.option(
    "--input",
    "-i",
    "inputs",
    metavar="NAME=VALUE",
    multiple=True,
    help="Like a=5.5(1), a=5.5,u=0.1,dof=3 or a=5.5,limit=0.2,distribution=triangular. Repeatable.",
)
@click.option(
    "--inputs", "table", metavar="FILE", help="A table with name, value, u, dof and so on."
)
@click.option(
    "--readings",
    metavar="FILE",
    multiple=True,
    help="Simultaneous readings, a column to each input, for their means. Repeatable.",
)
@click.option("--fit", metavar="FILE.json", help="A stored fit, for its parameters and covariance.")
@click.option(
    "--correlation",
    "correlations",
    metavar="A,B=R",
    multiple=True,
    help="Of two inputs. Repeatable.",
)
@click.option("--probability", default="0.95", show_default=True, help="The coverage of U.")
@click.option(
    "--round-dof",
    type=click.Choice(["none", "down", "nearest"]),
    default="none",
    show_default=True,
    help="How the effective degrees of freedom are rounded before t is taken.",
)
@click.option(
    "--second-order", is_flag=True, help="Add the mean and u with the next terms of the series."
)
@monte_carlo_options(tolerance_digits=2)
@certify_option
@click.option("--digits", type=int, help="Significant digits to prove. [default: 30]")
@out_option
@column_options
@file_options
@title_option
@report_option
@json_option
def propagate(as_json: bool, **options: Any) -> Status:
    """Propagate uncertainty through formulae.

    Each of FORMULAE is like "V = a*b*c", and may use those before it. The exit status is 3 if a
    proof is undecided.
    """
    from fitproof._propagation import run_propagate
    from fitproof.formats.read.propagation import from_command
    from fitproof.formats.read.tables.reading import Reading
    from fitproof.numeric.propagation.monte_carlo import Simulation

    trials = Simulation.of(options["monte_carlo"], options["seed"], options["tolerance_digits"])
    wanted = {key: options[key] for key in ("certify", "digits", "out", "report")}
    result = run_propagate(from_command(options), Reading.of(options), trials, **wanted)
    if as_json:
        click.echo(result.to_json(), nl=False)
    else:
        from fitproof.formats.show.propagation.overview import overview

        show_overview(overview(None, result))
        say_written({"certificate": options["out"], "report": options["report"]})
    return status_of(result)
