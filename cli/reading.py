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
    click.option(
        "--cells",
        metavar="RANGE",
        help="The table's cells with its header, like A3:C9, Sheet2!A3:C9 or a range's name.",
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
mean_of_option = click.option(
    "--mean-of",
    metavar="HEADINGS",
    help="Columns whose mean is y, like Run1,Run2. [default: y1,y2,... if there is no y]",
)
date_options = with_options(
    click.option(
        "--time-origin", metavar="DATE", help="For dates as x: where x is 0. [default: earliest]"
    ),
    click.option(
        "--time-unit",
        type=click.Choice(["s", "min", "h", "d", "a"]),
        help="For dates as x: its unit; a is 365.25 d. [default: d, or h for times alone]",
    ),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read 01/02/2024."),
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
    mean_of_option,
    click.option(
        "--scatter",
        type=click.Choice(["each", "pooled", "none"]),
        help="u(y) from each point's replicates, from all pooled, or not at all. [default: each]",
    ),
)
