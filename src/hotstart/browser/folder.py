"""The app's one store: a folder of ordinary case and result files.

A page asks for a file by its name in a listing, so no request can name a path of its own.
"""

import contextlib
import itertools
import json
import re
import tempfile
import zipfile
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from hotstart.formats.atomic import PathLike, cannot_write
from hotstart.formats.pypsa import is_saved_network
from hotstart.formats.rts_gmlc import source_folder
from hotstart.formats.saved_reading import SavedReading, file_for
from hotstart.formats.source import as_path, read_bytes
from hotstart.formats.tables.gathering import table_named, tables_in
from hotstart.model import Fault, InputError

PLANS, EXPORTS = "plans", "exports"
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
CASE_ENDINGS = (*WORKBOOKS, ".json", ".m")
_HEAD_BYTES, _LONGEST_NAME = 8_000, 110
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


class Entry(NamedTuple):
    """A case, or a plan with its headline figures. `name` is its path within the folder."""

    name: str
    title: str
    changed: datetime
    status: str = ""
    objective: float | None = None
    gap: float | None = None
    holds_bids: bool = False


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.root = as_path(path).resolve()
        try:
            self.root.mkdir(exist_ok=True)
        except OSError as error:
            raise cannot_write(path, error) from error

    def cases(self) -> list[Entry]:
        """The newest first. The folder may be a case itself."""
        is_one = any(table_named(each.name) == "periods" for each in self._listed(self.root))
        paths = [each for each in self._listed(self.root) if _is_case(each)] + [self.root] * is_one
        return _newest_first([self._entry(each) for each in paths])

    def plans(self) -> list[Entry]:
        """The app's own, and those that the command line has left in the folder."""
        paths = [*self._listed(self.root), *self._listed(self.root / PLANS)]
        heads = {each: _result_head(each) for each in paths}
        return _newest_first([self._entry(each, head) for each, head in heads.items() if head])

    def case(self, name: str) -> Path:
        return self._find(name, self.cases(), "case")

    def plan(self, name: str) -> Path:
        return self._find(name, self.plans(), "plan")

    def title_of(self, path: Path) -> str:
        return path.name if path.is_dir() else path.stem

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def files_of(self, case: Path) -> list[Path]:
        """All that reading it may open. They must lie in the folder."""
        reading = file_for(case)
        own = [*case.iterdir(), *case.glob(".hotstart-old/*")] if case.is_dir() else [case]
        own = [each for each in (*own, reading) if not each.is_dir()]
        self._require_inside(own)
        further = [reading.parent / name for name in SavedReading.beside(case).files]
        self._require_inside(further)
        return [*own, *further]

    def stamp(self, case: Path) -> str:
        """It changes whenever one of the case's files does."""
        try:
            files = self.files_of(case)
        except InputError:
            files = [file_for(case)]
        is_read = (lambda each: each.suffix != ".json") if case.is_dir() else bool
        states = []
        for each in (x for x in files if is_read(x) and not x.name.startswith((".", "~$"))):
            with contextlib.suppress(OSError):
                states.append((each.name, each.stat().st_mtime_ns, each.stat().st_size))
        return f"{hash(tuple(sorted(states))):x}"

    def require_harmless(self, case: Path) -> None:
        """PyPSA's files may hold pickles, and RTS-GMLC's point at any path."""
        content = b"" if case.is_dir() else read_bytes(case)
        if is_saved_network(case, content) or (case.is_dir() and source_folder(case)):
            message = (
                "is a network of PyPSA or RTS-GMLC, which the app does not open; if you trust it, "
                "save it as a workbook with hotstart convert"
            )
            raise InputError(Fault(message, file=case.name))

    def subfolder(self, path: Path) -> Path:
        self._require_inside([path])
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise cannot_write(self.name_of(path), error) from error
        return path

    def content_of(self, write: Callable[[Path], object], ending: str) -> bytes:
        """What `write` would put in a file."""
        with tempfile.TemporaryDirectory(prefix=".hotstart-", dir=self.root) as place:
            write(path := Path(place, f"download{ending}"))
            return path.read_bytes()

    def shortened(self, text: object) -> str:
        """Without the folder's own path."""
        return re.sub(re.escape(str(self.root)) + r"[\\/]", "", str(text))

    def _listed(self, folder: Path) -> list[Path]:
        with contextlib.suppress(OSError):
            shown = (each for each in folder.iterdir() if not each.name.startswith((".", "~$")))
            return [each for each in shown if each.exists() and self._is_inside(each)]
        return []

    def _is_inside(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self.root)

    def _require_inside(self, paths: list[Path]) -> None:
        for path in (each for each in paths if not self._is_inside(each)):
            message = "leads out of the app's folder; put a copy of it there instead"
            raise InputError(Fault(message, file=path.name))

    def _find(self, name: str, entries: list[Entry], noun: str) -> Path:
        if all(each.name != name for each in entries):
            raise InputError(
                f"there is no {noun} {name[:200]} in the folder; it may have been moved"
            )
        return self.root / name

    def _entry(self, path: Path, head: str = "") -> Entry:
        def value(key: str) -> object:
            found = re.search(rf'"{key}":\s*("\w+"|-?\d+(\.\d+)?(e[-+]?\d+)?)', head)
            with contextlib.suppress(ValueError):
                return found and json.loads(found[1])
            return None

        own = [path, *tables_in(path)] if path.is_dir() else [path]
        changed = datetime.fromtimestamp(max(each.lstat().st_mtime for each in own))
        objective, gap = (
            x if isinstance(x := value(k), int | float) else None for k in ("objective", "gap")
        )
        facts = str(value("status") or ""), objective, gap, value("price_floor") is not None
        return Entry(self.name_of(path), self.title_of(path), changed, *facts)


def unused(folder: Path, title: str, ending: str = "") -> Path:
    """A path there that nothing has yet, named after the title."""
    stem = safe_name(title)
    names = (f"{stem}{f' ({n})' * (n > 1)}{ending}" for n in itertools.count(1))
    taken = {each.name.casefold() for each in folder.iterdir()} | {PLANS, EXPORTS}
    return folder / next(name for name in names if name.casefold() not in taken)


def safe_name(text: str) -> str:
    """One that every system takes for a plain file."""
    name = re.sub(
        r'[<>"/\\|?*\x00-\x1f\x7f\u202a-\u202e\u2066-\u2069]', " ", text.replace(":", ".")
    )
    name = " ".join(name.split()).encode(errors="ignore")[:_LONGEST_NAME].decode(errors="ignore")
    name = name.strip(". ~") or "unnamed"
    return f"_{name}" if _RESERVED.fullmatch(name) else name


def _newest_first(entries: list[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda each: each.changed, reverse=True)


def _json_head(path: Path) -> str:
    if path.suffix.casefold() != ".json" or not path.is_file():
        return ""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(_HEAD_BYTES).decode(errors="replace")
    return ""


def _result_head(path: Path) -> str:
    head = _json_head(path)
    return head if re.match(r'\W*format_version":\s*\d+,\s*"status"', head) else ""


def _is_case(path: Path) -> bool:
    with contextlib.suppress(OSError, InputError):
        if path.is_dir():
            is_kept = path.name in (PLANS, EXPORTS)
            return not is_kept and (file_for(path).exists() or bool(tables_in(path)))
    ending = path.suffix.casefold()
    if (
        ending not in CASE_ENDINGS
        or table_named(path.name)
        or re.search(r"\.old(-\d+)?$", path.stem)
    ):
        return False
    if ending == ".json":
        is_ours = re.match(
            r'\W*(status|objective|ok)"\s*:\s*("(optimal|feas|infeas|unsolved)|[-\dtfn])',
            _json_head(path),
        )
        return not (_result_head(path) or is_ours)
    with contextlib.suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        # A workbook of results opens with one of these sheets.
        sheets = book.open("xl/workbook.xml").read(_HEAD_BYTES).decode(errors="replace")
        first = re.search(r'<sheet [^>]*?name="([^"]*)"', sheets)
        return not (first and first[1] in ("summary", "bids") and 'name="units"' not in sheets)
    return True
