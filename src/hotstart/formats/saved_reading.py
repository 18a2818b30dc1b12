"""How a case is to be read: the user's options, and the decisions that `inspect --save` keeps."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, Literal, Self

from pydantic import Field

from hotstart.formats.atomic import write_atomically
from hotstart.formats.building import check_version
from hotstart.formats.limits import FORMAT_VERSION
from hotstart.formats.source import blaming, decode, read_bytes
from hotstart.model import Fault, InputError, Record

READING_FILE = "reading.toml"
IGNORED = "ignore"

Names = str | Iterable[str]
Where = Mapping[str, Any] | None

_INTRODUCTION = (
    "# How hotstart reads this case, as kept by: hotstart inspect CASE --save\n"
    "# A column with no meaning here is read afresh. Delete this file to forget it all.\n"
)


class SavedTable(Record):
    """`columns` has every header, with what it means, `IGNORED`, or nothing."""

    date_order: Literal["day first", "month first"] | None = None
    columns: dict[str, str] = Field(default_factory=dict)


class SavedReading(Record):
    """`accepted` are the warnings that the user has seen, which are only notes from then on.
    `files` has further files to read, from this file's own folder down, and the table that each is.
    """

    format_version: int = FORMAT_VERSION
    accepted: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    where: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    columns: dict[str, str] = Field(default_factory=dict)
    files: dict[str, str] = Field(default_factory=dict)
    tables: dict[str, SavedTable] = Field(default_factory=dict)

    def _contradictions(self) -> Iterator[Fault]:
        for name in self.files:
            if (path := PureWindowsPath(name)).anchor or ".." in path.parts:
                yield Fault(f"{name} lies outside the case's folder; move it there", ("files",))

    @classmethod
    def beside(cls, case: Path) -> Self:
        if not (case.exists() and (file := file_for(case)).is_file()):
            return cls()
        with blaming(file):
            try:
                document = tomllib.loads(decode(read_bytes(file), str(file)))
            except (tomllib.TOMLDecodeError, RecursionError) as error:
                raise InputError(f"is not valid TOML ({error}); mend it, or delete it") from None
            check_version(document.get("format_version", FORMAT_VERSION))
            return cls(**document)

    def with_options(
        self, ignore: Names = (), columns: Mapping[str, str] | None = None, where: Where = None
    ) -> Self:
        """They come before what was saved."""
        if not isinstance(columns or {}, Mapping):
            raise InputError('columns takes each header and its meaning: {"Load DE": "demand_mw"}')
        if not isinstance(where or {}, Mapping):
            raise InputError('where takes each header and its value: {"Region": "EAST"}')
        given = {str(name): _texts(values) for name, values in (where or {}).items()}
        again = set(map(str.casefold, given))
        return self.replace(
            ignore=tuple(dict.fromkeys([*self.ignore, *_texts(ignore)])),
            columns=self.columns | {str(k): str(v).strip() for k, v in (columns or {}).items()},
            where={k: v for k, v in self.where.items() if k.casefold() not in again} | given,
        )

    def table(self, name: str) -> SavedTable:
        return self.tables.get(name) or SavedTable()

    def write(self, case: Path) -> Path:
        import tomli_w

        document = {key: part for key, part in self.model_dump(exclude_none=True).items() if part}
        write_atomically(file := file_for(case), _INTRODUCTION + tomli_w.dumps(document))
        return file


def file_for(case: Path) -> Path:
    """Inside a folder, and beside a file, since a user's workbook is never changed."""
    return case / READING_FILE if case.is_dir() else case.with_name(f"{case.name}.{READING_FILE}")


def _texts(given: Any) -> tuple[str, ...]:
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    return tuple(map(str, [given] if is_one else given))
