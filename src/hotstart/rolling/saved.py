"""Finished windows on disk, each an ordinary result file."""

import hashlib
import os
import warnings
from pathlib import Path

from hotstart.checker import check
from hotstart.formats import result_to_json
from hotstart.formats.atomic import check_writable, make_unversioned_folder, write_atomically
from hotstart.formats.source import as_path
from hotstart.methods.fingerprint import Fingerprint
from hotstart.methods.protocol import Method
from hotstart.model import Case, InputError, InputWarning, warn
from hotstart.problem.known_prices import KnownPrices
from hotstart.solving.result import Result, read_result


def _digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:24]


class SavedWindows:
    """The folder is named by the whole case, the method and the settings, and each file by its
    window's case, which holds the state that it began in. So no change can meet an old file."""

    def __init__(
        self, place: str | os.PathLike[str], case: Case, method: Method, settings: object
    ) -> None:
        digest = _digest(case.model_dump_json(), Fingerprint(method).digest, repr(settings))
        self.folder = as_path(place) / f"simulate-{digest}"
        self._check_writable()

    def _check_writable(self) -> None:
        """Refuse before the first solve, but create nothing until there is a window to save."""
        path = self.folder.absolute() / "window.json"
        while not os.path.lexists(path.parent):
            path = path.parent
        check_writable(path)

    def _file(self, number: int, case: Case) -> Path:
        return self.folder / f"window-{number:04}-{_digest(case.model_dump_json())}.json"

    def load(self, number: int, case: Case) -> Result | None:
        file = self._file(number, case)
        if not file.exists():
            return None
        try:
            # Any doubts about the case were raised when it was first read.
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                result = read_result(file)
            if result.schedule is not None and check(case, result.schedule).ok:
                return result
            fault = f"{file}: its schedule fails the check"
        except InputError as error:
            fault = str(error.problems[0])
        warn(f"window {number} is solved again, as its saved file cannot be used ({fault})")
        return None

    def load_prices(self, number: int, case: Case) -> KnownPrices | None:
        """With these, a resumed run takes the same road as one that was never stopped."""
        file = self._file(number, case).with_suffix(".npz")
        return KnownPrices.from_bytes(file.read_bytes()) if file.is_file() else None

    def save(self, number: int, result: Result, prices: KnownPrices | None) -> None:
        for folder in (self.folder.parent, self.folder):
            make_unversioned_folder(folder)
        file = self._file(number, result.case)
        if prices is not None:
            write_atomically(file.with_suffix(".npz"), prices.as_bytes())
        write_atomically(file, result_to_json(result))
