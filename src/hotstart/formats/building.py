"""From plain fields to a Case, finding every fault in one go."""

import re
from collections.abc import Iterator
from typing import Any

from hotstart.formats import limits
from hotstart.model import (
    Bus,
    Case,
    Fault,
    Fuel,
    InputError,
    Limit,
    Line,
    Link,
    Market,
    Record,
    Reserve,
    Reservoir,
    Resource,
    Storage,
    Unit,
)
from hotstart.model.unit import MOST_UNITS

Fields = dict[str, Any]

ELEMENTS: dict[str, type[Record]] = {
    "units": Unit,
    "resources": Resource,
    "storage": Storage,
    "buses": Bus,
    "lines": Line,
    "links": Link,
    "fuels": Fuel,
    "reserves": Reserve,
    "limits": Limit,
    "reservoirs": Reservoir,
    "markets": Market,
}
# Harmless figures for a faulty element, which let the case around it be checked.
_STAND_INS: dict[str, Fields] = {
    "units": {"p_max_mw": 0, "cost_linear": 1},
    "resources": {"p_max_mw": 0},
    "storage": {"energy_max_mwh": 0, "charge_max_mw": 0, "discharge_max_mw": 0},
    "buses": {},
    "lines": {"reactance": 1},
    "links": {"p_max_mw": 0},
    "fuels": {"price": 1},
    "reserves": {"requirement_mw": 0},
    "limits": {"quantity": "energy_mwh", "max": 0},
    "reservoirs": {"volume_max_hm3": 0},
    "markets": {"side": "sell", "price": 0, "max_mw": 0},
}
_REFERENCES = ("name", "bus", "from_bus", "to_bus", "demand_share", "group", "carrier", "plant")


def check_version(version: Any) -> None:
    if isinstance(version, bool) or version not in range(1, limits.FORMAT_VERSION + 1):
        newer = isinstance(version, int | float) and version > limits.FORMAT_VERSION
        cure = "upgrade hotstart" if newer else f"write {limits.FORMAT_VERSION}"
        message = f"is {repr(version)[:40]}, but this release reads up to {limits.FORMAT_VERSION}"
        raise InputError(Fault(f"{message}; {cure}", ("format_version",)))


def check_unit_count(count: int) -> None:
    """Refuse before any time is spent on the units themselves."""
    if count > MOST_UNITS:
        raise InputError(f"{count:,} units are over the limit of {MOST_UNITS:,}")


def build_case(fields: Fields) -> Case:
    """The model stops at the first layer that has faults; this looks behind them too."""
    try:
        return Case(**fields)
    except InputError as error:
        found = list(error.problems)
    raise InputError(dict.fromkeys([*found, *_hidden_problems(fields, found)]))


def _problems_of(kind: type[Record], fields: Fields) -> tuple[Fault, ...]:
    try:
        kind(**fields)
    except InputError as error:
        return error.problems
    return ()


def _hidden_problems(fields: Fields, found: list[Fault]) -> Iterator[Fault]:
    mended = {key: list(item) if isinstance(item, list) else item for key, item in fields.items()}
    faulty: dict[tuple[str, int], set[str]] = {}
    for problem in found:
        match problem.path:
            case (str(table), int(index), str(field), *_) if table in ELEMENTS:
                faulty.setdefault((table, index), set()).add(field)
            case (str(series), int(index)) if series in Case.series_fields:
                if isinstance(mended[series], list):
                    mended[series][index] = 1.0
            case (str(field), *_) if field not in ("objective", *ELEMENTS):
                mended.pop(field, None)
            case _:
                return
    for (table, index), bad in faulty.items():
        sound = {key: value for key, value in fields[table][index].items() if key not in bad}
        for problem in _problems_of(ELEMENTS[table], sound):
            if not bad & {*problem.path, *re.findall(r"\w+", problem.message)}:
                yield Fault(problem.message, (table, index, *problem.path), problem.subject)
        references = {key: sound[key] for key in _REFERENCES if key in sound}
        mended[table][index] = {"name": f"{table} {index}", **_STAND_INS[table], **references}
    known = {problem.path for problem in found}
    doubtful_shares = any("demand_share" in bad for bad in faulty.values())
    for problem in _problems_of(Case, mended):
        if problem.path not in known and not (doubtful_shares and "demand_share" in problem.path):
            yield problem
