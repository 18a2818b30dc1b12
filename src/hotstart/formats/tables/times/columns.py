"""Which columns hold the time, going by their cells, and what they say of each row."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta, timezone
from itertools import pairwise
from typing import Any

from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.headers import words_of
from hotstart.formats.tables.numbers import clear_value
from hotstart.formats.tables.times import stamps
from hotstart.formats.tables.times.stamps import Span, Stamp
from hotstart.model.clocks import DAY, HOUR

ROLES = ("period", "date", "year", "month", "hour", "minute")

_SAMPLED = 12
# When a figure was made, not when it holds.
ABOUT_THE_FILE = re.compile(
    r"\b(updated?|creat(ed|ion)|publi(sh|shed|cation)|issued?|modified|revised|as of|run"
    r"|download(ed)?|exported|retrieved|generated|version|edited|entered|checked|sunrise|sunset"
    r"|(last ?)?(changed?|updated?|modified)|inserted|received|loaded|saved)\b"
)
_END = re.compile(r"\b(end|ending|he|to|until|bis|fin|settlementdate)\b|interval ?end")
COUNTER = re.compile(r"(he|hr?|hour|sp|p|period|qh?|t)?[ #]*(\d{1,7})(?: ?([ab*x]))?")


@dataclass
class Source:
    """A column that may hold time. `role` is what its header says, if anything."""

    position: int
    header: str
    cells: Sequence[Cell]
    role: str = ""
    is_ordered: bool = False
    epoch_days: int = 0
    # What its cells are: moment, date, clock, number, zone or text.
    kind: str = "text"
    spans: dict[str, list[Span | None]] = field(default_factory=dict)
    numbers: list[float | None] = field(default_factory=list)
    marks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.words = words_of(self.header)
        self.texts: list[str] = []
        if self.role or self._may_be_time():
            self.texts = [text_of(cell) for cell in self.cells]
            self._classify()

    @property
    def is_end(self) -> bool:
        return _END.search(self.words) is not None and not self.is_start

    @property
    def is_start(self) -> bool:
        return re.search(r"\b(from|begin(ning)?|von)\b|start", self.words) is not None

    @property
    def offset(self) -> timezone | None:
        return stamps.offset_in_header(self.header)

    @property
    def starts(self) -> list[Stamp]:
        """Of the cells that were understood, in either order of day and month."""
        return [span.start for span in next(iter(self.spans.values())) if span]

    def _may_be_time(self) -> bool:
        if ABOUT_THE_FILE.search(self.words):
            return False
        sample = [text_of(cell).casefold() for cell in self.cells[:_SAMPLED] if cell != ""]
        return 2 * sum(map(looks_like_time, sample)) > len(sample)

    def _classify(self) -> None:
        filled = [text for text in self.texts if text]
        counted = [COUNTER.fullmatch(text.casefold()) for text in self.texts]
        self.numbers = [float(c[2]) if c else _figure(text) for c, text in zip(counted, self.texts)]
        self.marks = [(each and each[3]) or "" for each in counted]
        cells = self.cells
        if 2 * sum(number is not None for number in self.numbers) > len(filled):
            self.kind = "number"
            if not (cells := self._held_as_numbers()):
                return
        elif filled and all(stamps.is_zone(text.casefold()) for text in set(filled)):
            self.kind = "zone"
            return
        self.spans = stamps.spans_by_order(cells)
        starts = self.starts
        if 2 * len(starts) <= len(filled):
            self.kind = "text"
        elif 2 * sum(start.day is not None for start in starts) <= len(starts):
            self.kind = "clock"
        else:
            has_clocks = any(start.clock or isinstance(start.day, str) for start in starts)
            self.kind = "moment" if has_clocks else "date"

    def _held_as_numbers(self) -> list[Cell]:
        """The cells as the times that their numbers stand for, if they do."""
        figures = [number for number in self.numbers if number is not None]
        if self.role and min(figures) >= 0 and max(figures) <= 1 and any(n % 1 for n in figures):
            if self.role == "period" and "(h" not in self.header.casefold():
                return ["" if number is None else number * DAY for number in self.numbers]
            return []
        times = ["" if n is None else stamps.from_number(n, self.epoch_days) for n in self.numbers]
        if None in times:
            return []
        is_whole = all(type(each) is date for each in times if each != "")
        # Whole numbers may as well count periods, or be megawatts.
        if self.role == "date" or (is_whole and max(figures) > 1e6 and self.role):
            return times
        moments = [Stamp(each).moment if type(each) is date else each for each in times if each]
        is_plain = max(figures) > 1e6 or not is_whole
        return times if is_plain and (self.role or is_regular(moments, share=0.9, most=DAY)) else []


def looks_like_time(text: str) -> bool:
    if (figure := _figure(text)) is not None:
        return (figure.is_integer() and 0 <= figure <= 300) or bool(stamps.from_number(figure))
    return bool(
        stamps.is_zone(text)
        or COUNTER.fullmatch(text)
        or any(stamps.span_of(text, o) for o in stamps.ORDERS)
    )


def _figure(text: str) -> float | None:
    if not re.fullmatch(r"-?[\d.,'\s]+([eE][-+]?\d+)?", text):
        return None
    # No one counts periods in thousandths, so 1,234 is not in doubt here.
    return clear_value(re.sub(r"^([1-9]\d{0,2})[.,](\d{3})$", r"\1\2", text))


def usual_step(values: Iterable[Any]) -> Any:
    """The commonest distance between neighbours, the shortest if several are; or None."""
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(values))))
    return min(steps, key=lambda step: (-steps[step], step), default=None)


def is_regular(values: Sequence[Any], share: float = 0.5, most: timedelta = timedelta.max) -> bool:
    """Whether at least this share of the distances between neighbours are alike."""
    if len({getattr(value, "tzinfo", None) is None for value in values}) > 1:
        return True  # The odd ones are refused where they are read.
    step, distinct = usual_step(values), sorted(set(values))
    if step is None:
        return len(values) == 1
    alike = sum(later - earlier == step for earlier, later in pairwise(distinct))
    return alike >= share * (len(distinct) - 1) and step <= most and not step % (HOUR / 60)


class Sources:
    """The columns of a table, sorted by what they can tell. `used` gathers those read."""

    def __init__(self, sources: Sequence[Source]) -> None:
        filled = [source for source in sources if any(source.texts)]
        self._all = sorted(filled, key=lambda source: (not source.is_ordered, not source.role))
        self.used = {source.position for source in sources if source.role and not any(source.texts)}

    def take(self, source: Source) -> Source:
        self.used.add(source.position)
        return source

    def by_role(self, *roles: str, kinds: Sequence[str] = ("number", "text")) -> Source | None:
        return next((s for s in self._all if s.role in roles and s.kind in kinds), None)

    def of_kind(self, kind: str) -> list[Source]:
        """Beside a column that is headed as the time, irregular times are about something else."""
        has_rival = any(source.role for source in self._all)
        return [
            source
            for source in self._all
            if source.kind == kind
            and (
                source.role
                or kind not in ("moment", "clock")
                or (len(set(source.texts)) > 1 and not has_rival)
                or is_regular([start.moment for start in source.starts])
            )
        ]
