"""Keeps the old content of a file that is about to be replaced by something else."""

import io
import itertools
import shutil
import zipfile
from pathlib import Path

from hotstart.formats.atomic import cannot_write, check_writable


def keep_if_different(path: Path, content: bytes | str | None) -> list[Path]:
    """Copies fleet.xlsx to fleet.old.xlsx, or to fleet.old-2.xlsx and so on, unless it already
    holds `content`. Returns the copy, if there is one."""
    if not path.is_file():
        return []
    check_writable(path)
    new = content.encode() if isinstance(content, str) else content
    try:
        old = path.read_bytes()
        if new is not None and _substance(old) == _substance(new):
            return []
        for number in itertools.count(1):
            copy = path.with_name(f"{path.stem}.old{f'-{number}' * (number > 1)}{path.suffix}")
            if not copy.exists():
                shutil.copy2(path, copy)
            if copy.is_file() and copy.read_bytes() == old:
                break
    except OSError as error:
        raise cannot_write(path, error) from error
    return [copy]


def _substance(content: bytes) -> object:
    """A workbook also holds the time at which it was saved."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return content
    return {p.filename: (p.CRC, p.file_size) for p in parts if p.filename != "docProps/core.xml"}
