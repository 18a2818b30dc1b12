"""Writing files so that a failure or a kill leaves the old content whole."""

import itertools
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
        fault = _obstacle(_real(path))
    except (OSError, ValueError) as error:
        raise cannot_write(path, error) from error
    if fault:
        raise InputError(Fault(fault, file=os.fspath(path)))


def check_closed(path: PathLike) -> None:
    """Raise InputError if a spreadsheet has the file open. Windows then refuses to replace it;
    elsewhere the program would save its own copy over ours."""
    target = _real(path)
    if not os.path.isfile(target):
        return
    marks = (f"~${target.name}", f".~lock.{target.name}#")
    if mark := next((name for name in marks if os.path.exists(target.with_name(name))), None):
        cure = f"close it, or choose another name. If it is not open, delete {mark}"
        raise InputError(Fault(f"is open in a spreadsheet; {cure}", file=os.fspath(path)))
    try:
        target.open("r+b").close()
    except OSError as error:
        raise cannot_write(path, error) from error


def _real(path: PathLike) -> Path:
    """cmd.exe leaves a ~ as it is. Through a link, it is the file behind it that is meant."""
    return Path(os.path.realpath(os.path.expanduser(path)))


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
    """Replace the file in one step. Text is written as UTF-8.

    If a file that exists cannot be replaced, the content is saved beside it, and the error says so.
    """
    try:
        check_writable(path)
        check_closed(path)
        write_together({path: content})
    except InputError as error:
        target = _real(path) if os.path.isfile(os.path.expanduser(path)) else None
        if target is None or not os.access(target, os.W_OK):
            raise
        names = (f"{target.stem}.new{f'-{n}' * (n > 1)}{target.suffix}" for n in itertools.count(1))
        spare = next(each for each in map(target.with_name, names) if not each.exists())
        try:
            write_together({spare: content})
        except InputError:
            raise error from None
        message = f"{error.problems[0].message}. It was saved as {spare.name} instead"
        raise InputError(Fault(message, file=os.fspath(path))) from None


def write_together(files: Mapping[PathLike, bytes | str]) -> None:
    """Replace several files, touching none until the content of all is safely on disk."""
    drafts: dict[PathLike, Path] = {}
    try:
        for path, content in files.items():
            check_writable(path)
            drafts[path] = _real(path).parent / f".hotstart-{secrets.token_hex(8)}.tmp"
            with drafts[path].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if _real(path).exists():
                shutil.copymode(_real(path), drafts[path])
        for path, draft in drafts.items():
            draft.replace(_real(path))
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def cannot_write(path: PathLike, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    cure = "close it if it is open elsewhere, or choose another place"
    return InputError(Fault(f"cannot be written ({cause}); {cure}", file=os.fspath(path)))
