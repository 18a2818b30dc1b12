"""Whose series a column of the periods table is: a unit's, a resource's, a fuel's."""

import re

from hotstart.formats.tables import vocabulary
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.grid import text_of
from hotstart.formats.tables.headers import (
    Match,
    Names,
    Rank,
    match_header,
    match_owned,
    readings_of,
    says,
    squeezed,
)
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS
from hotstart.formats.tables.measures import conversion
from hotstart.formats.tables.table import Table

VARYING = {
    name: {key: column for key, column in layout.columns.items() if column.varies}
    for name, layout in ELEMENT_LAYOUTS.items()
}
# A unit's changing maximum is kept as deratings.
VARYING["units"]["p_max_mw"] = ELEMENT_LAYOUTS["units"].columns["p_max_mw"]
_MOST_OUTPUT = VARYING["resources"]["p_max_mw"]
# What a column that is headed by an element's name alone holds.
_PLAINLY = {"resources": "p_max_mw", "buses": "demand_mw", "units": "p_max_mw"}


class Owners:
    """Finds whose series a header is."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.names = {name: Names(draft.positions(name)) for name in VARYING if draft.fields[name]}
        # A fuel that units name needs no row of its own.
        burnt = draft.tables["units"].cells("fuel") if "units" in draft.tables else ()
        listed = self.names.get("fuels", Names(()))
        if unlisted := [text for text in map(text_of, burnt) if text and not listed.find(text)]:
            self.names["fuels"] = Names([*listed.exact, *unlisted])

    def __call__(self, header: str, is_ordered: bool) -> Match | None:
        for table, names in self.names.items():
            words_of = "resources" if table == "units" else table  # For "Alder available".
            if match := match_owned(header, names, VARYING[table], words_of):
                return match
        for words, measure, aside in readings_of(header[:400]):
            is_power = not measure or conversion(measure, "p_max_mw")
            name = words.strip(" _")
            for table in _PLAINLY.keys() & self.names.keys() if is_power else ():
                owner, field = self.names[table].find(name), _PLAINLY[table]
                # Beside a plant's name could as well stand what it gave.
                if owner and (table != "units" or is_ordered or _is_renewable(owner)):
                    return Match(
                        f"{owner}.{field}", VARYING[table][field], measure, Rank.LOOSE, aside
                    )
            fuel = self.names["fuels"].find(name) if "fuels" in self.names else None
            if fuel and measure and conversion(measure, "fuel_price"):
                return Match(f"{fuel}.price", VARYING["fuels"]["price"], measure, Rank.LOOSE, aside)
            stem, _, field = name.rpartition(".")
            if (stem and (is_ordered or _is_renewable(stem))) and (
                match := match_header(
                    f"{field} ({measure})" if measure else field, VARYING["resources"]
                )
            ):
                return match._replace(key=f"{stem}.{match.key}", rank=Rank.LOOSE)
            if is_power and _is_renewable(name):
                # A trader's export has the wind of a whole country, and a total may hold the rest.
                owner = self._renewable(name)
                is_sure = owner == name and not re.search("(?i)renewable|total", name)
                is_sure = is_sure and self._draft.fields.get("objective") != "profit"
                rank = Rank.LOOSE if is_sure else Rank.GUESS
                return Match(f"{owner}.p_max_mw", _MOST_OUTPUT, measure, rank, aside)
        return None

    def _renewable(self, words: str) -> str:
        """The resource that a column such as "Wind" is about; a new one if there is none."""
        kind = kind_of(words)
        held = [
            name
            for table in ("resources", "units")
            for name in getattr(self.names.get(table), "exact", ())
        ]
        alike = [name for name in held if kind and kind in squeezed(name)]
        return alike[0] if len(alike) == 1 else words

    def table_of(self, series: Table, match: Match) -> str | None:
        name = match.key.removesuffix(f".{match.column.name}")
        field, fields = match.column.name, self._draft.fields
        tables = [
            t for t, names in self.names.items() if name in names.exact and field in VARYING[t]
        ]
        # A fuel and a resource may share a name. The series is then that of the one with no value.
        lacking = [
            table
            for table in tables
            if tables[1:] and not any(e.get("name") == name and field in e for e in fields[table])
        ]
        if len(lacking or tables) > 1:
            message = f"could be about {' or '.join(lacking or tables)}; rename one of the two"
            series.refuse(message, None, match.key)
        return next(iter(lacking or tables), None)


def kind_of(words: str) -> str:
    return re.sub(r"forecast|available|power|generation|output|dayahead", "", squeezed(words))


def _is_renewable(name: str) -> bool:
    return says(squeezed(name).rstrip("0123456789"), vocabulary.RENEWABLES)
