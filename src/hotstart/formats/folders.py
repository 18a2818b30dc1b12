"""A folder of tables, which is replaced whole or not at all.

While its files are being replaced, the old ones are all in a folder inside it, and a reader is
shown those. So even a kill leaves the old case, and the next writer puts it back first.
"""

import contextlib
import secrets
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

from hotstart.formats.atomic import PathLike, cannot_write, check_closed, write_together
from hotstart.model import Fault, InputError

_OLD = ".hotstart-old"
# What macOS and Excel leave beside a file.
_NOT_DATA = ("._", "~$")


def files_in(folder: Path) -> list[Path]:
    try:
        files = [path for path in folder.iterdir() if not path.is_dir()]
        files = list((folder / _OLD).iterdir()) if (folder / _OLD).is_dir() else files
    except OSError as error:
        raise InputError(Fault(f"cannot be read ({error.strerror})", file=str(folder))) from None
    return sorted(path for path in files if not path.name.startswith(_NOT_DATA))


def restore(folder: Path, is_ours: Callable[[str], bool]) -> None:
    """Undoes a replacement that did not finish. `is_ours` tells the files that it may have made."""
    if not (old := folder / _OLD).is_dir():
        return
    kept = {path.name: path.read_bytes() for path in old.iterdir()}
    for path in [path for path in folder.iterdir() if path.is_file() and is_ours(path.name)]:
        if path.read_bytes() == kept.get(path.name):
            del kept[path.name]
        else:
            path.unlink()
    write_together({folder / name: content for name, content in kept.items()})
    _discard(old)


def replace_files(
    folder: Path, files: Mapping[PathLike, bytes | str], is_ours: Callable[[str], bool]
) -> None:
    """Writes `files`, and removes the other files that are ours."""
    earlier = [path for path in files_in(folder) if is_ours(path.name)]
    for path in earlier:
        check_closed(path)
    draft = _spare_name(folder)
    try:
        draft.mkdir()
        for path in earlier:
            shutil.copy2(path, draft)
        draft.rename(folder / _OLD)
        write_together(files)
        for path in earlier:
            # Where names ignore case, Units.csv is by now the new units.csv.
            if not any(path.samefile(written) for written in files):
                path.unlink()
        _discard(folder / _OLD)
    except BaseException as error:
        shutil.rmtree(draft, ignore_errors=True)
        with contextlib.suppress(OSError, InputError):  # Readers are shown the old files anyway.
            restore(folder, is_ours)
        if isinstance(error, OSError):
            raise cannot_write(folder, error) from error
        raise


def _spare_name(folder: Path) -> Path:
    return folder / f".hotstart-{secrets.token_hex(8)}.tmp"


def _discard(old: Path) -> None:
    """In one step, so that no reader is shown a part of it."""
    shutil.rmtree(old.rename(_spare_name(old.parent)), ignore_errors=True)
