"""Which column a header means, however it is spelled."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from hotstart.formats.tables import vocabulary
from hotstart.formats.tables.layout import Column
from hotstart.formats.tables.measures import conversion, is_measure, spelled

_ENDING = re.compile(r"_(mw_per_h|mw_per_min|per_mwh|per_h|per_hm3|hm3|m3s|mwh|mw|h|minutes)$")
_LONGEST_HEADER = 400
_BRACKETS = str.maketrans("（）［］【】{}％", "()[][]()%")
_PREPOSITION = r"(at|as|of|on|for|from|to|with(out)?|after|before|(in|ex)cl\w*|net of)\b"
# A remark with one of these words changes what a header means: "Start cost (warm)".
_TELLING = re.compile(
    r"%|\b(cold|warm|up|down|min|max|minimum|maximum|per|net load|(dai|week|month|year)ly|annual)\b"
    r"|/\s*[kmg]w"
)


class Rank(IntEnum):
    """Of two headers for one column, the lower rank is read."""

    ORDERED = 0  # By --column.
    OWN = 1
    COMMON = 2
    LOOSE = 3
    GUESS = 4


class Match(NamedTuple):
    """`key` tells a table's columns apart. `aside` is a remark that is no measure. If the measure
    `is_told`, by the user or by a saved reading, the figures are not asked about it."""

    key: str
    column: Column
    measure: str = ""
    rank: Rank = Rank.OWN
    aside: str = ""
    is_told: bool = False


def squeezed(text: str) -> str:
    """Without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def words_of(header: str) -> str:
    """In small letters with single spaces: "HourUTC" gives "hour utc"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def split_remark(header: str) -> tuple[str, str]:
    """ "Pmax (MW)" gives "Pmax" and "MW"."""
    found = re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]][\s*:]*", header, re.DOTALL)
    return (found[1].strip(), found[2].strip()) if found else (header, "")


class _Word(NamedTuple):
    spellings: tuple[str, ...]
    optional: bool


@cache
def _words(phrase: str) -> tuple[_Word, ...]:
    def spellings(word: str) -> Iterator[str]:
        for choice in word.lstrip("?").split("|"):
            yield from (choice, *vocabulary.ALIKE.get(choice, "").split())

    return tuple(_Word(tuple(spellings(word)), word[0] == "?") for word in phrase.split())


def says(text: str, phrase: str) -> bool:
    """Whether a squeezed text is the words of a phrase of the vocabulary, in any order."""
    return _consumes(text, _words(phrase))


def _consumes(text: str, words: tuple[_Word, ...]) -> bool:
    if not text:
        return all(word.optional for word in words)
    return any(
        _consumes(text[len(spelling) :], words[:index] + words[index + 1 :])
        for index, word in enumerate(words)
        if text.startswith(word.spellings)
        for spelling in word.spellings
        if text.startswith(spelling)
    )


def _phrases(name: str, table: str) -> Iterator[tuple[str, Rank]]:
    yield name.replace("_", ""), Rank.OWN
    yield _ENDING.sub("", name).replace("_", " "), Rank.OWN
    lists = [(vocabulary.COMMON, Rank.COMMON), (vocabulary.LOOSE, Rank.LOOSE)]
    if name in vocabulary.BY_TABLE.get(table, {}):
        lists = [(vocabulary.BY_TABLE[table], Rank.LOOSE)]
    for phrases, rank in lists:
        for phrase in phrases[name].split(", ") if name in phrases else ():
            yield phrase.lstrip("~"), Rank.GUESS if phrase[0] == "~" else rank


@lru_cache(maxsize=4096)
def _called(text: str, names: tuple[str, ...], table: str) -> list[tuple[Rank, str, bool]]:
    """The columns that go by this name, and whether only with a measure that suits them."""
    return [
        (rank, name, phrase[0] == "!")
        for name in names
        for phrase, rank in _phrases(name, table)
        if says(text, phrase.lstrip("!"))
    ]


def readings_of(header: str) -> Iterator[tuple[str, str, str]]:
    """The ways to part a header into its words, its measure and an aside, likeliest first."""
    header = header.translate(_BRACKETS)
    stem, *rest = re.split(r"[(\[]", header, maxsplit=1)
    remark = re.sub(r"[)\]][\s*:]*$", "", rest[0]) if rest else ""
    if remark and is_measure(remark):
        # "Cost per MW ($)"
        if (per := re.search(r"[\s_]per[\s_].*", stem)) and is_measure(remark + per[0]):
            yield stem[: per.start()], remark + per[0].rstrip(), ""
        yield stem, remark, ""
        yield header, "", ""  # "Output (min)" is no number of minutes.
        return
    pieces = re.split(r"[()\[\];]|,(?!\d)", remark)
    asides = [piece.strip(" -") for piece in pieces if piece.strip(" -")]
    partings = [
        (stem, measure, " ".join(filter(None, [*asides[:n], words, *asides[n + 1 :]])))
        for n, aside in enumerate(asides)
        for words, measure in _parts_of_aside(aside)
    ] or [(words, measure, " ".join(asides)) for words, measure in _measures_within(stem)]
    if not any(character in header for character in "%$€£") and all(
        is_measure(measure) for _, measure, _ in partings
    ):
        partings.insert(len(partings) if asides else 0, (stem, "", " ".join(asides)))
    for words, measure, aside in partings:
        if aside:
            yield f"{words} {aside}", measure, ""
        if not _TELLING.search(aside.casefold()):
            yield words, measure, "" if _only_qualifies(aside) else aside


def _parts_of_aside(aside: str) -> list[tuple[str, str]]:
    """Its other words, and its measure. A word beside a measure may be a part of it, as in
    "florins/kWh". Unless it is known not to be, or is a name, or begins a remark such as "at 15°C",
    the whole is an unknown measure."""
    found = list(_measures_within(aside))
    understood = [
        (words, measure)
        for words, measure in found
        if not words
        or _only_qualifies(words)
        or _TELLING.search(words.casefold())
        or (re.match(_PREPOSITION, words) and aside.endswith(words))
        or (words[0].isupper() and not spelled(measure).startswith("/"))
    ]
    return understood or [("", aside)] * bool(found)


def _only_qualifies(words: str) -> bool:
    return all(re.fullmatch(vocabulary.QUALIFIERS, word) for word in words_of(words).split())


def _measures_within(text: str) -> Iterator[tuple[str, str]]:
    """What is left, and the measure, for each that ends or begins the text; longest first."""
    gaps = re.finditer(r"^|[\s_,]+|(?=[/%$€£])|(?<=[a-z]{2})(?=[A-Z])|$", text)
    cuts = [(text[: gap.start()], text[gap.end() :]) for gap in gaps][:20]
    for words, measure in [*cuts, *((right, left) for left, right in reversed(cuts))]:
        if is_measure(measure):
            yield words, measure.strip()


def match_header(header: str, columns: Mapping[str, Column], table: str = "") -> Match | None:
    """If the words name a column but the measure suits none, it is still matched, to be refused."""
    if len(header) > _LONGEST_HEADER or not re.search(r"[^\W\d_]", header):
        return None
    unsuited = None
    for words, measure, aside in readings_of(header):
        found = []
        for rank, name, needs_measure in _called(squeezed(words), tuple(columns), table):
            converts = measure and conversion(measure, columns[name].measured)
            if converts or not needs_measure:
                fit = 0 if not measure else 1 + converts.of_size if converts else 3
                found.append((fit, rank, name))
        if not found:
            continue
        fit, rank, name = min(found, key=lambda each: each[:2])
        if len({each[2] for each in found if each[:2] == (fit, Rank.OWN)}) > 1:
            continue  # "Initial" alone could be hours or MW.
        is_sure = fit == 1 and rank is Rank.GUESS and name == "cost_linear"
        match = Match(name, columns[name], measure, Rank.LOOSE if is_sure else rank, aside)
        in_brackets = "(" in header or "[" in header
        if fit < 3 or (columns[name].kind is not float and in_brackets):
            return match
        if (rank <= Rank.COMMON or not is_measure(measure)) and columns[name].kind is float:
            unsuited = unsuited or match
    return unsuited


def nearest(text: str, names: Iterable[str], closeness: float = 0.5) -> str | None:
    by_spelling = {squeezed(name): name for name in names}
    close = difflib.get_close_matches(squeezed(text[:_LONGEST_HEADER]), by_spelling, 1, closeness)
    return by_spelling[close[0]] if close else None


def misspelt(header: str, names: Iterable[str]) -> str | None:
    """The name from which a header differs by one slip of the finger.

    Anything looser would offer min_up_h for max_up_h.
    """
    stem, remark = split_remark(header)
    typed = squeezed(stem if is_measure(remark) else header)[:60]

    def shortened(text: str) -> set[str]:
        return {text, *(text[:n] + text[n + 1 :] for n in range(len(text)))}

    for name in names if len(typed) > 4 else ():
        for spelling in (squeezed(name), squeezed(_ENDING.sub("", name))):
            if (
                typed != spelling
                and typed[0] == spelling[0]
                and shortened(typed) & shortened(spelling)
            ):
                return name
    return None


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


def match_owned(
    header: str, owners: Names, columns: Mapping[str, Column], table: str = ""
) -> Match | None:
    """A header such as "Wind.p_max_mw" or "Load North (MW)": an owner and one of the columns."""
    gaps = list(re.finditer(r"[.:_\s]", header[:_LONGEST_HEADER]))
    partings = [(header[: gap.start()], header[gap.end() :]) for gap in reversed(gaps)]
    stem, remark = split_remark(header)
    measure = f" ({remark})" if remark else ""
    partings += [(stem[gap.end() :], stem[: gap.start()] + measure) for gap in gaps]
    for name, field in partings:
        owner = owners.find(name)
        if owner is not None and (match := match_header(field, columns, table)):
            return match._replace(key=f"{owner}.{match.key}")
    return None
