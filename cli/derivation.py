"""`derive`."""

import json

import click

from fitproof.cli.terminal import Status, json_option


@click.command()
@click.option(
    "--emit",
    type=click.Choice(["text", "latex", "numpy"]),
    default="text",
    show_default=True,
    help="Plain text, a LaTeX document, or a Python module that needs only NumPy.",
)
@json_option
def derive(emit: str, as_json: bool) -> Status:
    """Show the symbolic derivation for the straight line."""
    from fitproof.derive import codegen, line, render

    kernels = line.all_kernels()
    if emit == "numpy":
        source = codegen.module_source(kernels, "numpy")
    else:
        source = render.as_latex(kernels) if emit == "latex" else render.as_text(kernels)
    if as_json:
        formulae = {
            k.name: {name: str(value) for name, value in k.outputs.items()} for k in kernels
        }
        document = {"format": "fitproof-derivation/1", "emit": emit, "source": source}
        source = json.dumps(document | {"formulae": formulae}, indent=1) + "\n"
    click.echo(source, nl=False)
    return Status.DONE
