"""Where the power comes from: plant by plant or in groups, each in a colour that it keeps."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Floats
from hotstart.model.members import parts_of
from hotstart.report.review import NOISE_MW, Review

MOST_NAMED = 14
_BANDS = ("Base load", "Mid merit", "Peaking")
_BAND_USES = (0.7, 0.25)
_USUAL = {
    "wind": "#59b98c",
    "solar|(?<![a-z])pv": "#f2cf3d",
    "hydro|water|reservoir": "#62b5e5",
    "nuclear": "#a5439b",
    "coal|lignite": "#5f5248",
    r"\bgas|\bng\b|ccgt": "#ee8d3c",
    r"\boil|diesel": "#8c2d4f",
    "battery|storage": "#9c8ade",
}
_OTHERS = (
    "#4477aa", "#ee6677", "#1f7a4d", "#b5a642", "#332288", "#2aa5a8",
    "#c9a27e", "#f4b6d2", "#a6cee3", "#b2df8a", "#7f8c99", "#b15928",
)  # fmt: skip


class Source(NamedTuple):
    name: str
    colour: str
    power_mw: Floats


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """Each follows from its name, and gives way only to names before it. So neither the schedule
    nor a plant added at the end changes it."""
    colours: dict[str, str] = {}
    taken: set[str] = set()
    for name in dict.fromkeys(names):
        first = zlib.crc32(name.encode(errors="replace")) % len(_OTHERS)
        usual = [c for words, c in _USUAL.items() if re.search(words, name, re.I)]
        wanted = [*usual, *_OTHERS[first:], *_OTHERS[:first], *_USUAL.values()]
        colours[name] = next((each for each in wanted if each not in taken), wanted[0])
        taken.add(colours[name])
    return colours


def source_names(review: Review) -> list[str]:
    """By unit, resource and store: its own name, or in a large fleet that of its group."""
    case = review.case
    own = [getattr(each, "plant", None) or each.name for each in case.plants]
    if len(set(own)) <= MOST_NAMED:
        return own
    names = _unit_groups(case, review.schedule.output_mw)
    for noun, elements in (("Resources", case.resources), ("Storage", case.storage)):
        groups = [next(iter(parts_of(each.group)), noun) for each in elements]
        names += _first_that_fits(4, [e.name for e in elements], groups) or [noun] * len(elements)
    return names


def sources(review: Review) -> list[Source]:
    """Those that are used: steady units first, then resources and stores."""
    names = source_names(review)
    colours, rows = colours_of(names), defaultdict(list)
    for row, name in enumerate(names):
        rows[name].append(row)
    found = [Source(n, colours[n], review.power_mw[r].sum(axis=0)) for n, r in rows.items()]

    def place(source: Source) -> float:
        is_unit = rows[source.name][0] < len(review.case.units)
        return -source.power_mw.mean() / np.abs(source.power_mw).max() if is_unit else 0.0

    return sorted((each for each in found if np.abs(each.power_mw).max() > NOISE_MW), key=place)


def _unit_groups(case: Case, output_mw: Floats) -> list[str]:
    fuels = [unit.fuel or "" for unit in case.units]
    groups = [next(iter(parts_of(unit.group)), "") for unit in case.units]
    choices = [[each or "Other units" for each in kind] for kind in (fuels, groups) if any(kind)]
    if found := _first_that_fits(10, [unit.name for unit in case.units], *choices):
        return found
    uses = output_mw.mean(axis=1) / np.array([unit.p_max_mw or 1.0 for unit in case.units])
    return [_BANDS[band] for band in np.digitize(uses, _BAND_USES)]


def _first_that_fits(most: int, *choices: Sequence[str]) -> list[str]:
    return next((list(names) for names in choices if len(set(names)) <= most), [])
