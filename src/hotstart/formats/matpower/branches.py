"""MATPOWER's branches as lines. Whatever it says of angles becomes a flow."""

import math
from collections.abc import Collection, Iterator, Sequence

from hotstart.formats.building import Fields
from hotstart.model import warn
from hotstart.model.network import islands

# Columns of `branch`, counted from 0.
_FROM, _TO, _REACTANCE, _RATING, _TAP, _SHIFT, _STATUS, _LEAST_ANGLE = 0, 1, 3, 5, 8, 9, 10, 11
_FULL_TURN = 360


def bus_name(number: float) -> str:
    return f"{number:.15g}"


def lines_of(
    rows: Sequence[list[float]], isolated: Collection[float], base_mva: float
) -> list[Fields]:
    return [
        {"name": f"L{number}", **_line(row, base_mva)}
        for number, row in enumerate(rows, start=1)
        if row[_STATUS] and row[_FROM] not in isolated and row[_TO] not in isolated
    ]


def _line(row: list[float], base_mva: float) -> Fields:
    reactance = row[_REACTANCE] * (row[_TAP] or 1.0)
    per_degree_mw = base_mva * math.radians(1) / (reactance or 1.0)
    limit_mw = row[_RATING] if 0 < row[_RATING] < math.inf else None
    line = {"from_bus": bus_name(row[_FROM]), "to_bus": bus_name(row[_TO])}
    fields: Fields = {**line, "reactance": reactance, "limit_mw": limit_mw}
    if row[_SHIFT]:
        fields["shift_mw"] = -row[_SHIFT] * per_degree_mw
    least, most = [*row[_LEAST_ANGLE : _LEAST_ANGLE + 2], 0.0, 0.0][:2]
    # An angle of 0 is a limit, unless both are 0. A full turn is none.
    angles = [
        -math.inf if least <= -_FULL_TURN else least,
        math.inf if most >= _FULL_TURN else most,
    ]
    least_mw, most_mw = sorted((angle - row[_SHIFT]) * per_degree_mw for angle in angles)
    if least or most:
        fields |= {"flow_min_mw": least_mw} if least_mw > -(limit_mw or math.inf) else {}
        fields |= {"flow_max_mw": most_mw} if most_mw < (limit_mw or math.inf) else {}
    return fields


def reference_ties(
    angles: dict[str, float], lines: Sequence[Fields], base_mva: float
) -> Iterator[Fields]:
    """MATPOWER fixes the angle of every reference bus. A line that may carry nothing does that."""
    island = (
        islands((line["from_bus"], line["to_bus"]) for line in lines) if len(angles) > 1 else {}
    )
    firsts: dict[str, str] = {}
    for bus, angle in angles.items():
        if (first := firsts.setdefault(island.get(bus, bus), bus)) != bus:
            warn(
                f"buses {first} and {bus} are both reference buses, so their angles are held fixed"
            )
            shift_mw = base_mva * math.radians(angle - angles[first])
            ends = {"from_bus": first, "to_bus": bus}
            yield {
                "name": f"reference {bus}",
                **ends,
                "reactance": 1,
                "limit_mw": 0,
                "shift_mw": shift_mw,
            }
