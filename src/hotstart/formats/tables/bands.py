"""A unit's curve that stands in numbered columns: "MW 1", "Price 1", "MW 2", "Price 2"."""

import math
import re
from itertools import accumulate, pairwise

from hotstart.formats.building import Fields
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.headers import Match, Rank, match_header
from hotstart.formats.tables.layout import DETAIL_LAYOUTS, Column
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.values import UNREADABLE
from hotstart.model import warn

_COLUMNS = {
    **{name: DETAIL_LAYOUTS["fuel_curve"].known[name] for name in ("output_mw", "fuel_per_h")},
    **{name: Column(name, "") for name in ("heat_rate", "incremental_heat_rate")},
    **{name: Column(name, "") for name in ("cost_per_h", "cost_per_mwh")},
}
_NUMBER = re.compile(
    r"(?i)(?:band|segment|block|step|tranche|tier)?[\s_#-]*(?<!\d)(\d\d?)(?![^\s_(\[])"
)
# Of each kind of curve: the amount in an hour, its average rate, and its incremental rate.
KINDS = {
    "fuel_curve": ("fuel_per_h", "heat_rate", "incremental_heat_rate"),
    "cost_curve": ("cost_per_h", "", "cost_per_mwh"),
}


def match_band(header: str, is_ordered: bool) -> Match | None:
    if (found := _NUMBER.search(header)) is None:
        return None
    rest = f"{header[: found.start()]} {header[found.end() :]}".strip(" _")
    if (match := match_header(re.sub(r"^(?=[(\[])", "band ", rest), _COLUMNS, "bands")) is None:
        return None
    return match._replace(key=f"{match.key} {int(found[1])}", rank=Rank.LOOSE)


def require_pairs(choice: Choice) -> None:
    """Numbered columns are bands only if there are both outputs and rates."""
    found = {p: m.column.name for p, m in choice.found.items() if m and m.key[-1].isdigit()}
    if "output_mw" not in found.values() or len(set(found.values())) < 2:
        choice.found |= dict.fromkeys(found)


def add_curves(table: Table, index: int, unit: Fields) -> None:
    by_number: dict[int, Fields] = {}
    for key in [key for key in unit if key[-1].isdigit()]:
        field, number = key.split()
        by_number.setdefault(int(number), {})[field] = unit.pop(key)
    bands = [b for _, b in sorted(by_number.items()) if b.get("output_mw", any(b.values()))]
    most_mw = unit.get("p_max_mw", UNREADABLE)
    if not bands or math.isnan(most_mw):
        return
    if any(len(band) < 2 or "output_mw" not in band for band in bands):
        table.refuse("each band needs both an output and a rate; give both or neither", index)
        return
    outputs_mw = [band["output_mw"] for band in bands]
    if not (all(a < b for a, b in pairwise(outputs_mw)) and outputs_mw[-1] >= most_mw * 0.9999):
        outputs_mw = list(accumulate(outputs_mw))  # They are the widths of the bands.
        if not math.isclose(outputs_mw[-1], most_mw, rel_tol=1e-4):
            table.refuse("the bands neither end at the capacity nor add up to it; mend one", index)
            return
    outputs_mw[-1] = max(outputs_mw[-1], most_mw)
    for (curve, fields), plain in zip(KINDS.items(), ("heat_rate", "cost_linear")):
        points = [{field: band[field] for field in fields if field in band} for band in bands]
        if not any(points):
            continue
        unit[curve] = [{"output_mw": 0.0, fields[0]: 0.0}] if [*points[0]] == [fields[2]] else []
        unit[curve] += [point | {"output_mw": mw} for point, mw in zip(points, outputs_mw)]
        if unit.get(plain) and plain in table.matches:
            message = "is added to the bands; if they hold it already, leave it out with --ignore"
            warn(table.problem(message, None, plain))


def as_amounts(points: list[Fields], curve: str) -> None:
    """An incremental rate at the first point holds from 0 MW, unless that has an average too."""
    amount, *rates = KINDS[curve]
    before = {"output_mw": 0.0, amount: 0.0}
    for point in points:
        average, incremental = (point.pop(key, None) for key in rates)
        output_mw = point.get("output_mw", UNREADABLE)
        if average is not None:
            point.setdefault(amount, average * output_mw)
        if incremental is not None:
            point.setdefault(
                amount, before[amount] + incremental * (output_mw - before["output_mw"])
            )
        before = before | point
