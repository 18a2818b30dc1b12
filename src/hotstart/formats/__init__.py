"""Readers and writers, each to and from the model alone."""

import csv
import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from hotstart.formats.case_document import case_from_document, case_to_document  # noqa: F401
from hotstart.formats.pglib import case_from_pglib
from hotstart.formats.result_document import (  # noqa: F401
    result_from_document,
    result_to_document,
    result_to_json,
)
from hotstart.model import Case

_BUILT_IN = Path(__file__).parent.parent / "cases"


def _rows(path: Path) -> list[dict[str, Any]]:
    if not path.exists():
        return []
    with path.open(newline="") as file:
        return [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(file)]


def _folder(path: Path) -> Case:
    fields = tomllib.loads((path / "case.toml").read_text())
    del fields["format_version"]
    periods, units = _rows(path / "periods.csv"), _rows(path / "units.csv")
    fields |= {key: [row[key] for row in periods] for key in periods[0] if key != "period"}
    zones = _rows(path / "zones.csv")
    for unit in units:
        unit["zones"] = [(z["low_mw"], z["high_mw"]) for z in zones if z["name"] == unit["name"]]
    if losses := _rows(path / "losses.csv"):
        fields["losses"] = {
            "matrix": [[row[unit["name"]] for unit in units] for row in losses],
            "linear": [row.get("linear", 0) for row in losses],
        }
    return Case(name=path.name, units=units, **fields)


def read(source: str | os.PathLike[str], *, ignore: Any = ()) -> Case:
    path = Path(source)
    if path.is_file():
        return case_from_pglib(json.loads(path.read_bytes()), path.stem)
    if not path.exists() and (match := re.fullmatch(r"kazarlis-(\d+)0", str(source))):
        base, copies = _folder(_BUILT_IN / "kazarlis-10"), int(match[1])
        return base.replace(
            name=str(source),
            units=[u.replace(name=f"G{i + 1}") for i, u in enumerate(base.units * copies)],
            demand_mw=base.bus_demand_mw[0] * copies,
            reserve_mw=[mw * copies for mw in base.reserve_mw],
        )
    return _folder(path if path.exists() else _BUILT_IN / path)
