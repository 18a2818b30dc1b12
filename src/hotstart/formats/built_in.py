"""The classic test systems, and larger ones made of copies of them."""

import difflib
import re
import warnings
from pathlib import Path

from hotstart.formats import tables
from hotstart.formats.tables.gathering import folder_grids
from hotstart.formats.tables.instructions import Instructions
from hotstart.model import Case, InputError, InputWarning, by_period
from hotstart.model.unit import MOST_UNITS

_FOLDER = Path(__file__).parent.parent / "cases"
_PUBLISHED_SIZES = (20, 40, 60, 80, 100)
# Stand-ins for the memetic algorithm's lost systems: a fleet, and how many copies of it.
_PROFIT_COPIES = {
    "profit-10-ramps": ("kazarlis-10-ramps", 1),
    "profit-60-ramps": ("kazarlis-10-ramps", 6),
    "profit-110": ("kazarlis-10", 11),
    "profit-110-ramps": ("kazarlis-10-ramps", 11),
}


def built_in_cases() -> dict[str, Case]:
    """By name. Of kazarlis-N and kazarlis-N-cold, only the published sizes."""
    with warnings.catch_warnings():
        # A misprint in a published system matters to whoever solves it, not to a listing.
        warnings.simplefilter("ignore", InputWarning)
        return {name: built_in_case(name) for name in _names()}


def built_in_case(name: str) -> Case:
    if name in _stored_names():
        return _stored(name)
    if name in _PROFIT_COPIES:
        return _sold_at_a_price(name)
    if size := re.fullmatch(r"kazarlis-([0-9]+)(|-cold)", name):
        count = int(size[1][:20])
        if count % 10 or not 0 < count <= MOST_UNITS:
            limit = f"from 10 to the limit of {MOST_UNITS:,}"
            raise InputError(f"{name[:40]}: N in kazarlis-N must be a multiple of 10, {limit}")
        return _copies(_stored(f"kazarlis-10{size[2]}"), count // 10, name)
    close = difflib.get_close_matches(name.casefold(), _names(), n=1)
    cure = f"did you mean {close[0]}?" if close else "check the path, or see hotstart cases"
    raise InputError(f"{name}: there is no such file, folder or built-in case; {cure}")


def _stored_names() -> list[str]:
    return [path.parent.name for path in _FOLDER.glob("*/case.toml")]


def _names() -> list[str]:
    copies = [f"kazarlis-{size}{kind}" for size in _PUBLISHED_SIZES for kind in ("", "-cold")]
    names = [*_stored_names(), *_PROFIT_COPIES, *copies]
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(6), name))


def _stored(name: str) -> Case:
    plain = Instructions()
    return tables.case_from_grids(folder_grids(_FOLDER / name, plain), name, name, plain)


def _copies(base: Case, count: int, name: str) -> Case:
    """The fleet `count` times over, with demand and reserve to match."""
    units = enumerate(base.units * count, start=1)
    return base.replace(
        name=name,
        source=f"{count} copies of {base.name}: {base.source}" if count > 1 else base.source,
        units=[unit.model_copy(update={"name": f"G{number}"}) for number, unit in units],
        demand_mw=count * by_period(base.demand_mw, base.period_count),
        reserve_mw=count * by_period(base.reserve_mw, base.period_count),
    )


def _sold_at_a_price(name: str) -> Case:
    base, count = _PROFIT_COPIES[name]
    fleet = _copies(_stored(base), count, name)
    return fleet.replace(
        source=f"{fleet.source}. Prices: those of profit-10. No reserve",
        objective="profit",
        price=_stored("profit-10").price,
        reserve_mw=0.0,
    )
