"""Brings a table into the one shape that the rest of the reader knows: only the rows that count, a
column for each field, and each measure with its figures."""

import re

from hotstart.formats.tables import turning, unread, vocabulary
from hotstart.formats.tables.grid import Grid, cell_at, text_of
from hotstart.formats.tables.headers import Names, split_remark, squeezed, words_of
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS, Layout
from hotstart.formats.tables.measures import conversion, measure_of, spelled
from hotstart.formats.tables.numbers import cell_readings, split_measure
from hotstart.formats.tables.trimming import Body, Matcher, trimmed
from hotstart.formats.tables.values import NOTHING
from hotstart.formats.unmodelled import with_places
from hotstart.model import Fault, note, quoted, warn
from hotstart.model.references import some_of

_STATUS = re.compile(r"(operat\w+|plant|unit|service|current)(status|state)|status")
_IN_USE = re.compile(r"(is)?(available|active|enabled|included?|in(service|use|operation))")
_OUT_OF_USE = re.compile(r"(is)?(retired|mothballed|decommissioned|excluded?|outofservice)")
# These may as well say that a plant stands still just now.
_STOPPED = ("0", "off", "out", "unavailable", "outage")
_MEASURE = re.compile(r"\b(units?|uom|measure(ment)?|einheit|currency)\b( of measure\w*)?")


def reshaped(grid: Grid, layout: Layout, match: Matcher, instructions: Instructions) -> Body:
    body = trimmed(grid, layout, match)
    if hidden := [str(line.number) for line in body.lines if line.number in grid.hidden_rows]:
        message = f"{with_places('has hidden rows', hidden)}, which were read; show or delete them"
        warn(Fault(message, file=grid.file))
    if body.times:
        turning.stack_times(body, match, grid.file)
    step = _Steps(body, grid.file, layout, match, instructions)
    step.pick_rows()
    if layout.name in ELEMENT_LAYOUTS:
        step.drop_out_of_service()
    step.attach_measures()
    if layout.key == "period":
        turning.Rows(
            body, match, [p for p in step.spare() if not instructions.choices_in(body.headers[p])]
        ).spread_series(grid.file)
        step.name_figures()
    return body


class _Steps:
    def __init__(
        self, body: Body, file: str, layout: Layout, match: Matcher, instructions: Instructions
    ) -> None:
        self.body, self.file, self.layout = body, file, layout
        self.match, self.instructions = match, instructions

    def spare(self) -> list[int]:
        headers, taken = enumerate(self.body.headers), self.body.taken
        return [p for p, h in headers if h and (h in taken or self.instructions.ignores(h))]

    def _unread(self) -> list[tuple[int, str]]:
        spare, headers = self.spare(), enumerate(self.body.headers)
        return [(p, h) for p, h in headers if h and p not in spare and not self.match(h)]

    def _fault(self, message: str, header: str) -> Fault:
        return Fault(message, file=self.file, column=" ".join(header.split())[:80])

    def _keep(self, are_kept: list[bool]) -> None:
        lines = list(zip(self.body.lines, are_kept))
        if self.layout.name in ELEMENT_LAYOUTS:
            dropped = (line for line, is_kept in lines if not is_kept)
            self.instructions.absent |= {text_of(cell) for line in dropped for cell in line.cells}
        self.body.lines = [line for line, is_kept in lines if is_kept]

    def pick_rows(self) -> None:
        """By --where. A table of plants that never has the value is about something else."""
        for position, header in enumerate(self.body.headers):
            if not (wanted := self.instructions.choices_in(header)):
                continue
            texts, names = self.body.texts(position), Names(wanted)
            found = {text: names.find(text) for text in texts}
            for value in wanted:
                choices = some_of(list(filter(None, found)))
                fault = self._fault(f"has no {value[:60]}; choose from {choices}", header)
                is_there = value in found.values()
                if is_there or self.instructions.unpicked.get(value, fault):
                    self.instructions.unpicked[value] = None if is_there else fault
                self.body.problems += [fault] * (self.layout.key == "period" and not is_there)
            if any(found.values()):
                self._keep([found[text] is not None for text in texts])
                note(self._fault(f"picks {len(self.body.lines):,} of {len(texts):,} rows", header))
            elif self.layout.key == "period":
                self._keep([text == texts[0] for text in texts])
            if not self.match(header):
                self.body.taken[header] = "which rows count"

    def drop_out_of_service(self) -> None:
        for position, header in self._unread():
            is_status, is_negative = (p.fullmatch(squeezed(header)) for p in (_STATUS, _OUT_OF_USE))
            texts = self.body.texts(position)
            words = {
                text: squeezed(text) for text in texts if text.casefold() not in ("", *NOTHING)
            }
            has_figures = any(cell_readings(text) and text not in ("0", "1") for text in words)
            if has_figures or not (is_status or is_negative or _IN_USE.fullmatch(squeezed(header))):
                continue
            self.body.taken[header] = "which rows count"
            on = [text for text in words if re.fullmatch(vocabulary.IN_SERVICE, words[text])]
            off = [text for text in words if re.fullmatch(vocabulary.OUT_OF_SERVICE, words[text])]
            stopped = [text for text in words if words[text] in _STOPPED]
            on, off = (off + stopped, on) if is_negative else (on, off + stopped)
            cure = "--where " + quoted(f"{header}={next(iter(on), 'VALUE')}")
            if (is_status and stopped) or (off and set(texts) <= set(off)):
                message = f"may or may not say which plants can run; pick rows with {cure}, or give"
                self.body.problems.append(
                    self._fault(f"{message} --ignore {quoted(header)}", header)
                )
                continue
            said = [
                f"rows that say {some_of(found)} were {fate}"
                for found, fate in (
                    (off, "left out"),
                    ([text for text in words if text not in (*on, *off)], "taken to be in service"),
                )
                if found
            ]
            if said:
                warn(
                    self._fault(
                        f"{', and '.join(said)}; to pick them yourself, give {cure}", header
                    )
                )
            self._keep([text not in off for text in texts])

    def attach_measures(self) -> None:
        """Of a column that holds the measure, or two that hold the money and what it is per."""
        body = self.body
        found = {p: h for p, h in self._unread() if _holds_measures(h, body.texts(p, 200))}
        money = [p for p in found if spelled(body.texts(p, 1)[0]) in ("$", "¢")]
        coins = body.texts(money[0]) if money else [""] * len(body.lines)
        for position in [p for p in found if p not in money] or money:
            header, measures = found[position], body.texts(position)
            if {spelled(each) for each in measures} <= {"$", ""}:
                continue  # All money is taken as one currency.
            targets = self._figures_for(header, set(measures) - {""})
            for target, is_price in targets.items():
                self._attach(
                    target, list(map(_as_price, coins, measures)) if is_price else measures, header
                )
            if not targets:
                warn(
                    self._fault(
                        'holds measures, but of no known column; head it like "Load unit"', header
                    )
                )
            titles = ", ".join(body.headers[target] for target in targets) or "nothing"
            body.taken |= dict.fromkeys(
                [header, *map(found.__getitem__, money)], f"the measure of {titles}"
            )

    def _figures_for(self, header: str, measures: set[str]) -> dict[int, bool]:
        """The column that the header names; or else those that the measures suit; or else the only
        one. With each, whether it is a price."""
        body, stem, fields = self.body, squeezed(_MEASURE.sub("", words_of(header))), {}
        for position, title in enumerate(body.headers):
            found, has_figures = (
                self.match(title),
                any(map(cell_readings, body.cells(position, 20))),
            )
            if has_figures and (
                found.column.kind is float if found else not unread.is_harmless(title)
            ):
                fields[position] = found.column.measured if found else ""
        named = [p for p in fields if stem and stem == squeezed(split_remark(body.headers[p])[0])]
        suited = [
            position
            for position, field in fields.items()
            if any(conversion(_as_price("", m) if field == "price" else m, field) for m in measures)
        ]
        bare = [position for position in suited if not self._measure_in(body.headers[position])]
        targets = named or bare or suited[:1] or list(fields) * (len(fields) == 1)
        return {position: fields[position].endswith("price") for position in targets}

    def _measure_in(self, header: str) -> str:
        return (
            found.measure
            if (found := self.match(header))
            else "".join(unread.measures_in(header)[:1])
        )

    def _attach(self, target: int, measures: list[str], header: str) -> None:
        body, title = self.body, self.body.headers[target]
        if (own := self._measure_in(title)) and not unread.is_unnamed(title):
            field = found.column.measured if (found := self.match(title)) else ""
            if any(conversion(m, field) != conversion(own, field) for m in set(measures) - {""}):
                body.problems.append(self._fault(f"differs from {title}; keep one", header))
        elif len(set(measures)) == 1:
            body.headers[target] = f"{title} ({measures[0]})"
        else:
            for index, (line, measure) in enumerate(zip(body.lines, measures)):
                text = text_of(cell_at(line.cells, target))
                if cell_readings(text) and not split_measure(text)[1]:
                    cells = [*line.cells[:target], f"{text} {measure}", *line.cells[target + 1 :]]
                    body.lines[index] = line._replace(cells=cells)

    def name_figures(self) -> None:
        """Figures with no name of their own take that of a title above them, or of their file."""
        own = re.split(r"[/\\]|, sheet ", self.file)[-1].partition(".")[0]
        titles = [*self.body.titles, own.casefold().removeprefix("periods_")]
        named = [t for t in titles if (found := self.match(t)) and found.column.kind is float]
        for position, header in self._unread():
            if named and (own_name := re.fullmatch(r"(?i)(?:value|figures)( \(.*)?", header)):
                self.body.headers[position] = named[0] + (own_name[1] or "") * ("(" not in named[0])


def _as_price(money: str, measure: str) -> str:
    """ "EUR" and "kWh" give "EUR/kWh"."""
    found = measure_of(measure)
    return f"{money}/{measure}" if found and found.power > 0 else measure


def _holds_measures(header: str, texts: list[str]) -> bool:
    """Under a header that says so, it may hold one that is not understood, and is then refused."""
    distinct = set(texts) - {""}
    if not distinct or any(map(cell_readings, distinct)):
        return False
    if _MEASURE.search(words_of(header)):
        return all(measure_of(text) or "/" in text for text in distinct)
    return all((found := measure_of(text)) and found.power and text[1:] for text in distinct)
