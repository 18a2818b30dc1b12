"""Which column a header means, however it is spelled."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import permutations
from typing import NamedTuple

from hotstart.formats.tables.layout import Column
from hotstart.formats.tables.measures import is_measure

_ENDING = re.compile(r"_(mw_per_h|per_mwh|per_h|mwh|mw|h|minutes)$")
_LONGEST_HEADER = 400

# Other names that can mean only one thing. The words of each may come in any order.
_SYNONYMS = {
    "name": "unit, unit name, generator, generator name, gen, id, unit id, plant",
    "p_max_mw": "max, maximum, capacity, max output, maximum output, max power, pg max",
    "p_min_mw": "min, minimum, min output, minimum output, min power, pg min",
    "cost_constant": "no load cost",
    "cost_linear": "marginal cost, variable cost",
    "min_up_h": "min up time, minimum up time, mut",
    "min_down_h": "min down time, minimum down time, mdt",
    "start_cost": "start up cost, hot start cost",
    "initial_h": "initial hours, initial status, initial state",
    "initial_mw": "initial output, initial power",
    "period": "hour, time, timestamp, date time, interval, snapshot, t",
    "date": "day",
    "demand_mw": "load",
    "reserve_mw": "reserves, spinning reserve",
    "period_minutes": "period length",
}
_COEFFICIENT = re.compile(r"(cost|coef+(icient)?)?([abc]|alpha|beta|gamma|[αβγ])i?")


class Match(NamedTuple):
    """`key` tells a table's columns apart. `remark` is what followed the name, such as "MW"."""

    key: str
    column: Column
    remark: str = ""
    is_synonym: bool = False


def squeezed(text: str) -> str:
    """Without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def split_remark(header: str) -> tuple[str, str]:
    """ "Pmax (MW)" gives "Pmax" and "MW"."""
    found = re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]][\s*:]*", header, re.DOTALL)
    return (found[1].strip(), found[2].strip()) if found else (header, "")


@cache
def _spellings(names: tuple[str, ...]) -> dict[str, list[tuple[str, bool]]]:
    spellings: dict[str, list[tuple[str, bool]]] = {}
    for name in names:
        spellings.setdefault(squeezed(name), []).append((name, False))
    for name in names:
        others = filter(None, _SYNONYMS.get(name, "").split(", "))
        phrases = [(_ENDING.sub("", name).split("_"), False), *((o.split(), True) for o in others)]
        for words, is_synonym in phrases:
            for order in set(map("".join, permutations(words))) - {squeezed(name)}:
                spellings.setdefault(order, []).append((name, is_synonym))
    return spellings


def match_header(header: str, columns: Mapping[str, Column]) -> Match | None:
    if len(header) > _LONGEST_HEADER:
        return None
    spellings = _spellings(tuple(columns))
    stem, remark = split_remark(header)
    # A measure may also follow with no brackets, as in "Pmax MW" and "ramp_up_mw_per_min".
    cuts = [(stem[: gap.start()], stem[gap.end() :]) for gap in re.finditer(r"[\s_,/]+", stem)]
    bare = [(left, right) for left, right in reversed(cuts) if not remark and is_measure(right)]
    for words, measure in [(stem, remark), *bare]:
        found = spellings.get(squeezed(words), [])
        # "Initial" alone could be hours or MW; its measure decides.
        if len(found) > 1:
            found = spellings.get(squeezed(words + measure), [])
        if len(found) == 1:
            name, is_synonym = found[0]
            return Match(name, columns[name], measure, is_synonym)
    return None


def is_bare_coefficient(header: str) -> bool:
    return _COEFFICIENT.fullmatch(squeezed(split_remark(header)[0])) is not None


def nearest(text: str, names: Iterable[str], closeness: float = 0.5) -> str | None:
    by_spelling = {squeezed(name): name for name in names}
    close = difflib.get_close_matches(squeezed(text[:_LONGEST_HEADER]), by_spelling, 1, closeness)
    return by_spelling[close[0]] if close else None


def suggestion(text: str, names: Iterable[str], closeness: float = 0.5) -> str:
    names = list(names)
    if close := nearest(split_remark(text)[0], names, closeness):
        return f"did you mean {close}?"
    return "the known names are " + ", ".join(names[:30]) + (" and more" if names[30:] else "")


class Names:
    """Finds the user's own names again: exactly, or else whatever their case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self.exact = dict.fromkeys(names)
        self._loose: dict[str, str | None] = {}
        for name in self.exact:
            self._loose[_folded(name)] = None if _folded(name) in self._loose else name

    def find(self, text: str) -> str | None:
        return text if text in self.exact else self._loose.get(_folded(text))


def _folded(text: str) -> str:
    spaced = re.sub(r"[\s_,-]+", " ", unicodedata.normalize("NFKC", text).casefold())
    # A gap between digits matters: G1-1 is not G11.
    return re.sub(r"(?<!\d) | (?!\d)", "", spaced)


def match_owned(header: str, owners: Names, columns: Mapping[str, Column]) -> Match | None:
    """A header such as "Wind.p_max_mw": one of the owners, then one of the columns."""
    for gap in reversed(list(re.finditer(r"[.:_\s]", header[:_LONGEST_HEADER]))):
        owner = owners.find(header[: gap.start()])
        if owner is not None and (match := match_header(header[gap.end() :], columns)):
            return match._replace(key=f"{owner}.{match.key}")
    return None
