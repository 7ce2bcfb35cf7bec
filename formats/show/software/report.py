"""The validation report of a program."""

from fitproof.formats.show.pages import report_html
from fitproof.formats.show.software.overview import overview
from fitproof.formats.show.software.view import Run


def check_report_html(run: Run) -> str:
    return report_html(overview(run))
