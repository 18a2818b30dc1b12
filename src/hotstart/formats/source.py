"""The one place where bytes come off the disk and become text."""

import codecs
import dataclasses
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hotstart.formats import limits
from hotstart.model import Fault, InputError, warn

_CHUNK_BYTES = 1 << 22
# UTF-32's marks come first because one of them begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp850", "mac_roman"]
# What Western European text does not hold: a run of accents, or a sign inside a word.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[A-Za-z][^\x00-\x7fÀ-ÿŒœŠšŽž’–—·\xa0²][a-z]|\ufffd")


@contextmanager
def blaming(file: str | os.PathLike[str]) -> Iterator[None]:
    """Name `file` in every problem raised inside that does not name one yet."""
    try:
        yield
    except InputError as error:
        named = (dataclasses.replace(p, file=p.file or os.fspath(file)) for p in error.problems)
        raise InputError(named) from None


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"a path is needed, not {repr(path)[:60]}")
    return Path(os.path.expanduser(path))


def too_large(what: str = "is") -> InputError:
    megabytes = limits.MOST_BYTES / 1e6
    return InputError(f"{what} over the limit of {megabytes:,g} MB; split the horizon")


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    with blaming(path):
        try:
            if path.stat().st_size > limits.MOST_BYTES:
                raise too_large()
            with path.open("rb") as file:
                # A pipe has no size to look up.
                content = b"".join(_chunks(file, "is"))
        except FileNotFoundError:
            raise InputError("there is no such file; check the path") from None
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot be read ({cause})") from None
        return _unpacked(content) if content.startswith(b"\x1f\x8b") else content


def _chunks(file: io.BufferedIOBase, what: str) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(_CHUNK_BYTES):
        size += len(chunk)
        if size > limits.MOST_BYTES:
            raise too_large(what)
        yield chunk


def _unpacked(content: bytes) -> bytes:
    try:
        # Measuring first means that a file which unpacks without end never fills the memory.
        size = 0
        most = max(limits.MOST_BYTES_AT_ANY_RATIO, limits.MOST_PACKING_RATIO * len(content))
        for chunk in _chunks(gzip.GzipFile(fileobj=io.BytesIO(content)), "unpacks to"):
            if (size := size + len(chunk)) > most:
                raise InputError(
                    f"unpacks to over the limit of {most / 1e6:,.0f} MB for a gzip file of its "
                    "size; if it really is a case, unpack it first"
                )
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is a damaged gzip file ({error}); get a new copy") from None


def decode(content: bytes, file: str) -> str:
    """Text in whichever encoding it was saved. A code page is a guess, and gets a warning."""
    encoding = _wide_encoding(content)
    if encoding is None and b"\x00" in content.rstrip(b"\x00"):
        raise InputError(
            Fault("is not plain text: it holds NUL bytes; save it as CSV UTF-8 or .xlsx", file=file)
        )
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            message = f"is damaged {encoding.upper()} text ({error.reason}); save it again"
            raise InputError(Fault(message, file=file)) from None
        text = _from_code_page(content.removeprefix(codecs.BOM_UTF8), file)
    return text.lstrip("\ufeff").rstrip("\x00\x1a")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros::2].count(0) > len(start) / 4 > 5 * start[others::2].count(0):
            return encoding
    return None


def _from_code_page(content: bytes, file: str) -> str:
    encoding = "cp1252"
    if _NOT_WESTERN.search(content.decode(encoding, "replace")):
        from charset_normalizer import from_bytes

        # Figures say nothing about the language, so only the words are judged.
        cells = re.split(rb"[,;\t\r\n]", content[:1_000_000])
        words = b" ".join(cell for cell in cells if not cell.isascii())
        guess = from_bytes(words, cp_isolation=[encoding, *_CODE_PAGES]).best()
        encoding = guess.encoding if guess else encoding
    text = content.decode(encoding, "replace")
    example = next(word for word in re.split(r'[,;"\t\r\n]', text) if not word.isascii())
    message = (
        f"is not UTF-8, and was read in the code page {encoding}; if {example[:40]!r} "
        "looks wrong, save the file as UTF-8"
    )
    warn(Fault(message, file=file))
    return text
