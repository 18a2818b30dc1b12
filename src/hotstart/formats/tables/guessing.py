"""The measure of a column whose header gives none, or the wrong one of share and per cent."""

import re
from collections.abc import Iterator

from hotstart.formats.tables.measures import Conversion, conversion, measure_of, spelled
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.table import Table
from hotstart.model.network import MOST_EFFICIENCY

RAMPS = ("ramp_mw_per_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h")
# No plant of some size has so little, so figures up to 1 are shares of it.
SHARE_LIKE = ("p_min_mw", "startup_limit_mw", "shutdown_limit_mw", "initial_mwh", "final_min_mwh")
RATES = ("heat_rate", "incremental_heat_rate")

_LEAST_SIZE = 20
# No heat rate per MWh is above the first, and none in MWh of fuel is above the second.
_MOST_RATE, _MOST_THERMAL_RATE = 100, 5
_IN_A_TITLE = re.compile(r"[(\[]([^)\]]+)[)\]]|\bin (\S+)|(\S+/\S+)|^(\S+)$")


def settle_measure(table: Table, key: str, size: float = 0.0, fuel: str | None = None) -> None:
    """`size` is that of which the figures could be shares, and `fuel` the measure of fuel that the
    case states. Our own names always mean what they say."""
    match = table.matches[key]
    field, is_own = match.column.name, table.title_of(key) == key
    if match.column.kind is not float or match.is_told:
        return

    def take(measure: str, how: str) -> None:
        table.matches[key] = match._replace(measure=measure)
        table.guess(key, how)

    def lie_within(low: float, high: float) -> bool:
        """Of the figures other than 0, if there are any, and none has a measure of its own."""
        figures = _figures(table, key)
        return low < next(figures, low) <= high and all(low < x <= high for x in figures)

    if "%" in spelled(match.measure) and (change := conversion(match.measure, field)):
        may_be_share = (
            size or field.endswith("efficiency") or field in (*SHARE_LIKE, *RAMPS, "output_mw")
        )
        if may_be_share and lie_within(0, float(1 / change.factor / 100)):
            take(spelled(match.measure).replace("%", "pu"), "as shares, since none is above 1")
    elif match.measure:
        return
    elif field.endswith("efficiency"):
        if lie_within(MOST_EFFICIENCY if table.layout.name == "links" else 1, 100):
            table.matches[key] = match._replace(measure="%")
            table.note(key, "was read as per cent")
    elif measure := not is_own and _in_titles(table, match.column.measured):
        take(measure, f"in {measure}, as a title says")
    elif field in RATES and fuel == "MWh_th" and lie_within(_MOST_THERMAL_RATE, 1e12):
        table.refuse("cannot be in MWh of fuel; head it (GJ/MWh) or (Btu/kWh)", None, key)
    elif field in RATES and lie_within(_MOST_RATE, 1e12) and not is_own:
        table.fuel_measure = fuel or "MMBtu"
        take(
            "kJ/kWh" if fuel == "GJ" else "Btu/kWh",
            "as Btu or kJ per kWh, with prices per MMBtu or GJ",
        )
    elif is_own:
        return
    elif size >= _LEAST_SIZE and lie_within(0, 1) and min(_figures(table, key)) < 1:
        if field in RAMPS:
            table.refuse(
                "could be shares of capacity, or MW; head it (%/h), (MW/min) or (MW/h)", None, key
            )
        else:
            take("pu", "as shares, since none is above 1")
    elif field in RAMPS and lie_within(0, 1e12):
        take("MW/h", "as MW per hour, not MW/min")


def _figures(table: Table, key: str) -> Iterator[float]:
    """A cell with a measure of its own gives NaN, which lies within no range."""
    for cell in table.all_cells(key):
        found = cell_readings(cell)
        if found and isinstance(cell, str) and re.search(r"[^\W\deE]|%", cell):
            yield float("nan")
        elif any(found.values()):
            yield found.get("." if table.grid.points_are_usual else ",", max(found.values()))


def _in_titles(table: Table, field: str) -> str | None:
    """Such as "All values in GW", if that changes the figures."""
    texts = (
        text
        for title in table.body.titles
        for found in _IN_A_TITLE.findall(title)
        for text in found
    )
    for text in texts:
        measure, change = measure_of(text), conversion(text, field)
        if measure and measure.power and text[1:] and change and not change.of_size:
            return None if change == Conversion() else text
    return None
