"""The files of any result: its certificate, and its report."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, write_text

if TYPE_CHECKING:
    from fitproof.formats.show.overview import Overview


def require_certify(certify: bool, out: FilePath | None, digits: int | None) -> None:
    if not certify and (out, digits) != (None, None):
        raise InputError("digits and out belong to a certificate. Add --certify, or certify=True.")


def write_report(
    path: FilePath | None, overview: Callable[[], "Overview"], stored: bytes | None = None
) -> None:
    """`stored` is the certificate's file, for its SHA-256, if that is not its own JSON."""
    if path is not None:
        from fitproof.formats.show.pages import report_html

        write_text(path, report_html(overview(), stored))


def write_files(
    json: Callable[[], str],
    overview: Callable[[], "Overview"],
    out: FilePath | None,
    report: FilePath | None,
) -> None:
    if out is not None:
        write_text(out, json())
    write_report(report, overview)
