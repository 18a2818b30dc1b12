"""Writing files so that a failure or a kill leaves the old content whole."""

import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from hotstart.model.errors import Fault, InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Raise InputError unless a file can be written there. Nothing is created."""
    try:
        fault = _obstacle(Path(os.path.realpath(path)))
    except (OSError, ValueError) as error:
        raise cannot_write(path, error) from error
    if fault:
        raise InputError(Fault(fault, file=os.fspath(path)))


def _obstacle(target: Path) -> str | None:
    if target.is_dir():
        return "is a folder; give the name of a file"
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}; create it, or choose another place"
    if target.exists() and not target.is_file():
        return "is not an ordinary file; choose another place"
    if target.exists() and not os.access(target, os.W_OK):
        return "is read-only; allow writing, or choose another name"
    if not os.access(target.parent, os.W_OK | os.X_OK):
        return "its folder cannot be written to; choose another place"
    return None


def make_unversioned_folder(folder: Path) -> None:
    """If it is new, git is told to pass it by."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from error
    if is_new:
        write_atomically(folder / ".gitignore", "*\n")


def write_atomically(path: PathLike, content: bytes | str) -> None:
    """Replace the file in one step. Text is written as UTF-8."""
    write_together({path: content})


def write_together(files: Mapping[PathLike, bytes | str]) -> None:
    """Replace several files, touching none until the content of all is safely on disk."""
    drafts: dict[PathLike, Path] = {}
    try:
        for path, content in files.items():
            check_writable(path)
            # Through a link, it is the file behind it that is replaced.
            folder = Path(os.path.realpath(path)).parent
            drafts[path] = folder / f".hotstart-{secrets.token_hex(8)}.tmp"
            with drafts[path].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if os.path.exists(path):
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def cannot_write(path: PathLike, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    cure = "close it if it is open elsewhere, or choose another place"
    return InputError(Fault(f"cannot be written ({cause}); {cure}", file=os.fspath(path)))
