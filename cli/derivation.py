"""`derive`."""

import json
import re

import click

from fitproof.cli.output import write_document
from fitproof.cli.terminal import Status, json_option


@click.command()
@click.option("--model", metavar="EXPR", help="The model. [default: a + b*x]")
@click.option(
    "--data", metavar="NAMES", help="Names in the model that are columns. [default: x1, x2, ...]"
)
@click.option(
    "--emit",
    type=click.Choice(["text", "latex", "numpy", "c", "fortran", "octave"], case_sensitive=False),
    default="text",
    show_default=True,
    help="Plain text, a LaTeX document, or a source file that stands alone.",
)
@json_option
def derive(model: str | None, data: str | None, emit: str, as_json: bool) -> Status:
    """Show the symbolic derivation for a model."""
    from fitproof.derive.curve.model import make_model
    from fitproof.derive.curve.sums import Sums, Terms
    from fitproof.derive.emit import languages, render
    from fitproof.derive.line import derivation as line
    from fitproof.derive.text import tokens
    from fitproof.derive.text.order import natural_order

    if model is None:
        kernels, subject = list(line.all_kernels()), line.SUBJECT
        derived = make_model("a + b*x", ())
    else:
        given = re.split(r"[,\s]+", data or "")
        columns = [
            n for n in tokens.names(model) if (n in given if data else re.fullmatch(r"x\d+", n))
        ]
        derived = make_model(model, tuple(natural_order(set(columns) - {"x", "y"})))
        kernels = derived.shown_kernels()
        subject = (
            f"The model {' '.join(model.split())}.\n"
            "Equation numbers are those of Barieau and Dalton, Helium Research Center report 85."
        )
    if emit in languages.LANGUAGES:
        source = languages.source(kernels, emit, subject)
    else:
        cases = (False, True) if derived.line_names else (False,)
        sums = [part for one in cases for part in Sums(Terms(derived, uncertain_x=one)).shown()]
        source = (render.as_latex if emit == "latex" else render.as_text)(sums + kernels, subject)
    if as_json:
        formulae = {k.name: {n: render.plain(v) for n, v in k.outputs.items()} for k in kernels}
        document = {"format": "fitproof-derivation/1", "emit": emit, "source": source}
        source = json.dumps(document | {"formulae": formulae}, indent=1) + "\n"
    write_document(source)
    return Status.DONE
