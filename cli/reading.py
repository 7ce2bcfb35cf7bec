"""The options that say how files are read. `formats.read.tables.reading.Reading.of` takes them."""

import click

from fitproof.cli.terminal import with_options

file_options = with_options(
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark of the files, where they leave it in doubt.",
    ),
    click.option(
        "--sheet",
        metavar="NAME",
        help="The workbook's sheet, by name or number. For any file, also book.xlsx:NAME.",
    ),
    click.option("--encoding", metavar="NAME", help="Of the text files, such as cp1251."),
)
column_options = with_options(
    click.option(
        "--columns", metavar="NAMES", help="Name the columns in order, like x,y,ignore,u_y."
    ),
    click.option(
        "--column",
        metavar="NAME=HEADING",
        multiple=True,
        help="Read a column under another name, like x=Load, or ignore=Notes. Repeatable.",
    ),
)
u_x_option = click.option("--u-x", metavar="U", help="The uncertainty of every x, like 0.1 or 2%.")
uncertainty_options = with_options(
    click.option("--u-y", metavar="U", help="The uncertainty of every y, like 0.1 or 2%."),
    click.option(
        "--coverage-factor",
        metavar="K",
        help="The points' uncertainties are expanded: divide them by K. For y alone, y=K.",
    ),
    click.option(
        "--percent",
        type=click.Choice(["relative", "absolute"]),
        help="What a workbook means by an uncertainty of 0.5%: that share of the value, or 0.005.",
    ),
)
