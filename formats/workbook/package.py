"""What kind of workbook a file is, and one message for every way in which it can be damaged."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from fitproof.derive.errors import InputError
from fitproof.formats.limits import MAX_BYTES
from fitproof.formats.read.source import ARCHIVE, OLD_WORKBOOK

# The formats whose XML is read and written here. LibreOffice must convert the others.
NATIVE = ("xlsx", "xlsm")


@contextmanager
def reading(name: str) -> Iterator[None]:
    """A damaged workbook fails in whichever library meets the damage first."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{name} is damaged, or is no workbook: {error}. Open it, and save it again as xlsx."
        ) from None


def workbook_format(data: bytes, name: str) -> str:
    """The ending that the file should have, by its content."""
    locked = InputError(f"{name} is encrypted. Save a copy without the password, and give that.")
    if data.startswith(OLD_WORKBOOK):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise locked
        return "xls"
    if not data.startswith(ARCHIVE):
        raise InputError(f"{name} is not a workbook. Give an xlsx, xlsm, xls or ods file.")
    with reading(name):
        archive = ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{name} unpacks to more than {MAX_BYTES // 2**20} MiB. Use a part.")
        if "META-INF/manifest.xml" in (parts := archive.namelist()):
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise locked
            return "ods"
        if "xl/workbook.bin" in parts:
            return "xlsb"
        return "xlsm" if b"macroEnabled.main" in archive.read("[Content_Types].xml") else "xlsx"
