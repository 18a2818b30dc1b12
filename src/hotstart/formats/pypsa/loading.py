"""Opens a network that PyPSA saved, quietly and offline."""

import contextlib
import io
import logging
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hotstart.model import InputError

_SIGNATURES = (b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02")
_OURS = {"units", "periods", "case"}
_ONLY_THEIRS = {"network", "snapshots", "meta", "loads", "storage_units"}


def is_saved_network(path: Path, content: bytes = b"") -> bool:
    if content.startswith(_SIGNATURES):
        return True
    tables: set[str] = set()
    with contextlib.suppress(OSError, KeyError, zipfile.BadZipFile):
        if path.is_dir():
            tables = {file.stem for file in path.iterdir() if file.suffix in (".csv", ".json")}
        elif content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)).open("xl/workbook.xml") as listing:
                markup = listing.read(1_000_000).decode("utf-8", "replace")
            tables = set(re.findall(r'sheet [^>]*?name="([^"]*)"', markup))
    if "network" not in tables and {name.casefold() for name in tables} & _OURS:
        return False
    return "buses" in tables and bool(tables & _ONLY_THEIRS)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """What PyPSA and its libraries say among themselves is of no use to a planner."""
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def load(path: Path, content: bytes) -> Any:
    try:
        import pypsa
    except ImportError:
        message = "looks like a PyPSA network; install hotstart with its pypsa extra"
        raise InputError(message) from None
    # Unless told otherwise, loading asks the internet for a newer release.
    offline = pypsa.option_context("general.allow_network_requests", False)
    try:
        with offline, tempfile.TemporaryDirectory() as folder:
            network = pypsa.Network(ignore_standard_types=True)
            if path.is_dir():
                network.import_from_csv_folder(path.resolve())
            else:
                kind, ending = _kind_of(content)
                # PyPSA goes by the ending, and cannot unpack a gzip file.
                (copy := Path(folder, f"network{ending}")).write_bytes(content)
                getattr(network, f"import_from_{kind}")(copy)
            _add_standard_types(network, pypsa.Network())
    except ImportError as error:
        raise InputError(
            f"needs more than is installed ({error}); install the pypsa extra"
        ) from None
    except Exception as error:
        raise InputError(f"PyPSA cannot load it ({error}); save it again from PyPSA") from None
    return network


def _kind_of(content: bytes) -> tuple[str, str]:
    if content.startswith(b"PK"):
        return "excel", ".xlsx"
    return ("hdf5", ".h5") if b"PYTABLES_FORMAT_VERSION" in content else ("netcdf", ".nc")


def _add_standard_types(network: Any, fresh: Any) -> None:
    """After the file's own, so that one which it has edited stays edited."""
    for kind in ("LineType", "TransformerType"):
        standard = fresh.components[kind].static
        missing = standard.drop(network.components[kind].static.index, errors="ignore")
        if len(missing):
            network.add(kind, missing.index, **missing)
