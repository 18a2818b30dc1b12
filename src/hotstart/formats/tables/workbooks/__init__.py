"""Workbooks: .xlsx, .xls and .ods as grids in, and .xlsx out."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace

from hotstart.formats import limits
from hotstart.formats.source import blaming, too_large
from hotstart.formats.tables.grid import Grid
from hotstart.formats.tables.workbooks import ods, xls, xlsx
from hotstart.model import InputError

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def grids_from_workbook(content: bytes, file: str) -> dict[str, Grid]:
    """Every sheet by its title. A formula gives the value that was saved with it."""
    with blaming(file), warnings.catch_warnings():
        try:
            return {g.file: replace(g, file=f"{file}, sheet {g.file}") for g in _sheets(content)}
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged workbook makes its reader raise almost anything.
            message = f"is a damaged workbook ({str(error)[:80]}); save it again as .xlsx"
            raise InputError(message) from error


def _sheets(content: bytes) -> Iterator[Grid]:
    """Each has its title for a file."""
    if content.startswith(_OLD_EXCEL):
        return xls.sheets(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > limits.MOST_BYTES:
        raise too_large("unpacks to")
    if "xl/workbook.xml" in archive.namelist():
        return xlsx.sheets(content, archive)
    if "content.xml" in archive.namelist():
        return ods.sheets(archive)
    raise InputError("is a zip file but no .xlsx or .ods workbook; unpack it, or save it as .xlsx")
