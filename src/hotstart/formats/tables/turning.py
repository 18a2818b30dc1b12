"""Series that run across the top, or that have a row each, as a column each."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import product

from hotstart.formats.tables import unread
from hotstart.formats.tables.grid import Cell, cell_at
from hotstart.formats.tables.headers import split_remark, words_of
from hotstart.formats.tables.measures import is_measure
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.times.columns import ABOUT_THE_FILE, COUNTER, ROLES
from hotstart.formats.tables.times.stamps import is_zone
from hotstart.formats.tables.trimming import SUMS, Body, Line, Matcher, is_stamp
from hotstart.model import Fault, note, quoted, warn

_MOST_CHOICES = 30
_EXTRA_PERIODS = (25, 49, 50, 97, 98, 99, 100)  # Of the day on which the clocks go back.


def stack_times(body: Body, match: Matcher, file: str) -> None:
    """Gives a row for each cell under the times, with the columns that say what its row is."""
    headers, times, keys = body.headers, body.times, dict[int, str]()
    stamps = [split_remark(headers[position])[0] for position in times]
    counts = [COUNTER.fullmatch(stamp.casefold()) for stamp in stamps]
    is_hourly = counts[0] and ((counts[0][1] or "").startswith("h") or 23 <= len(times) <= 25)
    title = "hour" if is_hourly else "period"
    for position, header in enumerate(headers):
        found, text = match(header), next(filter(None, body.texts(position)), "")
        if position in times or not text:
            continue
        if cell_readings(text) and not (found or unread.is_harmless(header)):
            message = "stands beside the times, and was left out"
            (note if SUMS.match(header) else warn)(Fault(message, file=file, column=header))
        elif found and found.key in ("period", "hour") and not text[0].isdigit():
            keys[position], title = "series", header  # The corner says what runs across.
        else:
            keys[position] = header or "series" * (not is_stamp(text))
    lines, held = [], list[Cell]([""] * len(keys))
    for line in body.lines:
        held = [
            above if (own := cell_at(line.cells, p)) == "" else own for p, above in zip(keys, held)
        ]
        cells = [cell_at(line.cells, position) for position in times]
        for position, stamp, count, cell in zip(times, stamps, counts, cells):
            is_extra = count and (count[3] or int(count[2]) in _EXTRA_PERIODS)
            if cell != "" or (not is_extra and cells.count("") < len(cells)):
                time = stamp if isinstance(own := body.header.cells[position], str) else own
                lines.append(Line(line.number, [*held, time, cell], headers[position]))
    measure = split_remark(headers[times.start])[1]
    body.headers = [*keys.values(), title, "figures" + f" ({measure})" * is_measure(measure)]
    body.lines, body.is_reshaped = lines, True
    note(Fault("has its times across the top, and was turned", file=file))


class Rows:
    """A table's columns by what they hold: the time, labels that may tell rows apart, figures."""

    def __init__(self, body: Body, match: Matcher, skipped: Sequence[int]) -> None:
        self._body, self._match = body, match
        self.times, self.labels, self.figures = list[int](), list[int](), list[int]()
        for position, header in enumerate(body.headers):
            found, words = match(header), words_of(header)
            texts = list(filter(None, body.texts(position, 20)))
            text = next(filter(cell_readings, texts[:3]), "".join(texts[:1]))
            if position in skipped or not text or (found and found.key == "label"):
                continue
            if (found and found.key in ROLES) or is_stamp(text):
                self.times += [position] * (not ABOUT_THE_FILE.search(words))
            elif cell_readings(text) and (found or not unread.is_harmless(header)):
                self.figures += [position] * bool(header)
            elif not (is_zone(text.casefold()) or re.search(r"\bdst|repeat", words)):
                self.labels.append(position)

    def spread_series(self, file: str) -> None:
        """Where each time has several rows, they are either series, which get a column each, or
        alternatives such as zones, of which the user must pick one."""
        body = self._body
        if not (self.times and self.labels and self.figures):
            return
        times = list(zip(*map(body.texts, self.times)))
        labels = {position: body.texts(position) for position in self.labels}
        if not any(self._is_within_day(position) for position in self.times):
            # Beside dates alone, numbers under any header may count the periods of the day.
            labels = {p: texts for p, texts in labels.items() if not cell_readings(texts[0])}
        most = max(Counter(times).values())
        varying = [p for p, texts in labels.items() if 1 < len(set(texts)) <= 2 * most]

        def tell_apart(positions: Sequence[int]) -> bool:
            return len(set(zip(times, *map(labels.__getitem__, positions)))) >= 0.9 * len(times)

        if 2 * len(times) < 3 * len(set(times)):
            is_unnamed = all(unread.is_unnamed(body.headers[p]) for p in self.figures)
            ways = [[p] for p, texts in labels.items() if is_unnamed and len(set(texts)) == 1]
            varying = []
        elif varying and tell_apart(varying):
            ways = [[p] for p in varying if tell_apart([p])] or [varying]
        else:
            return
        for way in ways:
            names = list(map(" ".join, zip(*map(labels.__getitem__, way))))
            if self._are_series(list(dict.fromkeys(names))):
                self._spread(times, names)
                note(Fault("has a row for each series, and was read by them", file=file))
                return
        self._ask({p: labels[p] for p in varying}, file)

    def _is_within_day(self, position: int) -> bool:
        found = self._match(self._body.headers[position])
        return ":" in self._body.texts(position, 1)[0] or bool(
            found and found.key in ("period", "hour")
        )

    def _header(self, name: str, position: int) -> str:
        title = self._body.headers[position]
        measure = title if is_measure(title) else split_remark(title)[1]
        alone = f"{name} ({measure})" if is_measure(measure) and not split_remark(name)[1] else name
        is_joined = self._match(f"{name} {title}") or self._match(title) or self.figures[1:]
        return f"{name} {title}" if is_joined and not unread.is_unnamed(title) else alone

    def _are_series(self, names: list[str]) -> bool:
        found = [[self._match(self._header(name, p)) for p in self.figures] for name in names]
        keys = [{each.key for each in own if each and each.column.kind is float} for own in found]
        if any(self._match(self._body.headers[position]) for position in self.figures):
            return all(keys) and len(set().union(*keys)) >= len(names)
        return any(keys) and not any(map(unread.is_price_part, names))

    def _spread(self, times: list[tuple[str, ...]], names: list[str]) -> None:
        body, first = self._body, len(self.times)
        columns = list(product(dict.fromkeys(names), self.figures))
        places = {column: first + index for index, column in enumerate(columns)}
        lines: dict[object, Line] = {}
        seen = Counter[object]()  # An hour comes twice when the clocks go back.
        for line, time, name in zip(body.lines, times, names):
            seen[time, name] += 1
            if (own := lines.get((time, seen[time, name]))) is None:
                cells = [cell_at(line.cells, p) for p in self.times] + [""] * len(columns)
                own = lines[time, seen[time, name]] = line._replace(cells=cells, numbers={})
            assert own.numbers is not None
            for position in self.figures:
                own.cells[places[name, position]] = cell_at(line.cells, position)
                own.numbers[places[name, position]] = line.number
        body.headers = [body.headers[p] for p in self.times] + [self._header(*c) for c in columns]
        body.lines, body.is_reshaped = list(lines.values()), True

    def _ask(self, labels: dict[int, list[str]], file: str) -> None:
        """The first choice is read meanwhile, so that the table's other faults are found too."""
        body, asked = self._body, list[list[str]]()
        picks = [p for p in labels if not self._are_series(list(dict.fromkeys(labels[p])))]
        # Of a name and a number for the same place, the name is offered.
        for position in sorted(picks or labels, key=lambda p: bool(cell_readings(labels[p][0]))):
            texts, header = labels[position], body.headers[position]
            if any(
                len(set(zip(texts, each))) == len(set(texts)) == len(set(each)) for each in asked
            ):
                continue
            asked.append(texts)
            choices = list(dict.fromkeys(texts))
            more = f" and {len(choices) - _MOST_CHOICES:,} more" * (len(choices) > _MOST_CHOICES)
            message = (
                f"each time has a row for each of {', '.join(choices[:_MOST_CHOICES])}{more}; pick "
                f"one with --where {quoted(f'{header}={choices[0]}')}"
            )
            body.problems.append(Fault(message, file=file, column=header))
        kept = (all(texts[row] == texts[0] for texts in asked) for row in range(len(body.lines)))
        body.lines = [line for line, is_kept in zip(body.lines, list(kept)) if is_kept]
        if asked:
            self.spread_series(file)
