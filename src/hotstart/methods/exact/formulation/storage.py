"""The columns and rows of storage."""

from typing import NamedTuple

import numpy as np

from hotstart.lp.program import ABSENT, Label, Program, Term
from hotstart.model import Floats, Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.storage import Stores, backings_of


class StorageColumns(NamedTuple):
    """By store and period. A mode, or room for reserve, is ABSENT where no rule needs it."""

    charge: Integers
    discharge: Integers
    level: Integers
    up: Integers
    down: Integers
    charging: Integers
    discharging: Integers
    balance: Integers  # The rows that carry the level on, whose prices are the value of water.


def add_storage(program: Program, stores: Stores, hours: Floats) -> StorageColumns:
    every = np.ones(stores.kept_share.shape, dtype=bool)
    level = program.add_columns(
        every, lower=stores.level_min_mwh, upper=stores.level_max_mwh, name=Label("level", "store")
    )
    columns, is_costly = [], stores.start_cost.any(axis=1, keepdims=True)
    for way, least_mw, most_mw, cost in (
        ("charge", stores.charge_min_mw, stores.charge_max_mw, stores.charge_cost),
        ("discharge", stores.discharge_min_mw, stores.discharge_max_mw, stores.discharge_cost),
    ):
        power = program.add_columns(
            every, upper=most_mw, cost=cost * hours, name=Label(way, "store")
        )
        mode = program.add_columns(
            ~stores.simultaneous | (least_mw > 0) | is_costly,
            upper=1,
            integer=True,
            name=Label(f"may_{way}", "store"),
        )
        program.add_rows(
            mode != ABSENT,
            [(power, 1), (mode, -most_mw)],
            upper=0,
            name=Label(f"{way}_max", "store"),
        )
        program.add_rows(
            least_mw > 0,
            [(power, 1), (mode, -least_mw)],
            lower=0,
            name=Label(f"{way}_min", "store"),
        )
        columns.append((power, mode))
    (charge, charging), (discharge, discharging) = columns
    for way, mode, cost, was_running in zip(
        ("charge", "discharge"), (charging, discharging), stores.start_cost.T, stores.was_running.T
    ):
        pays = every & (cost > 0)[:, np.newaxis]
        name = Label(f"{way}_start", "store")
        start = program.add_columns(pays, upper=1, cost=cost[:, np.newaxis], name=name)
        first = shifted(np.zeros(every.shape), 1, was_running[:, np.newaxis])
        program.add_rows(
            pays, [(start, 1), (mode, -1), (shifted(mode, 1), 1)], lower=-first, name=name
        )

    # With no minimum, idling is a mode at zero power, so one binary decides both.
    needs_idle = (stores.charge_min_mw > 0) & (stores.discharge_min_mw > 0) | is_costly
    modes = [(charging, 1), (discharging, 1)]
    program.add_rows(
        ~stores.simultaneous,
        modes,
        lower=1.0 * ~needs_idle,
        upper=1,
        name=Label("one_way", "store"),
    )

    program.add_cost(level[:, -1], -stores.final_value)
    before = shifted(level, 1, level[:, -1:] * stores.cyclic[:, np.newaxis])
    first_mwh = shifted(np.zeros(every.shape), 1, (stores.initial_mwh * ~stores.cyclic)[:, None])
    carried_mwh = stores.kept_share * first_mwh
    change: list[Term] = [(charge, -stores.stored_mwh), (discharge, stores.drawn_mwh)]
    terms: list[Term] = [(level, 1), (before, -stores.kept_share), *change]
    # Whatever of the inflow is not taken up is spilled.
    most_mwh = carried_mwh + stores.inflow_mwh
    balance = program.add_rows(
        every,
        terms,
        lower=carried_mwh,
        upper=most_mwh,
        priced=True,
        name=Label("level_balance", "store"),
    )

    holds = every & stores.holds_reserve[:, np.newaxis]
    rooms = []
    for way, side, stopped in zip(
        ("room_up", "room_down"), backings_of(stores), (charge, discharge)
    ):
        sign, backing_h = side.sign, side.hours
        room = program.add_columns(
            holds, upper=stores.charge_max_mw + stores.discharge_max_mw, name=Label(way, "store")
        )
        program.add_rows(
            holds,
            [(room, 1), (discharge, sign), (charge, -sign)],
            upper=side.most_mw,
            name=Label(f"{way}_power", "store"),
        )
        program.add_rows(
            holds,
            [(level, sign), (room, -backing_h)],
            lower=sign * side.last_mwh,
            name=Label(f"{way}_energy", "store"),
        )
        program.add_rows(
            holds,
            [(before, sign), (room, -backing_h), (stopped, backing_h)],
            lower=sign * (side.first_mwh - first_mwh),
            name=Label(f"{way}_energy_before", "store"),
        )
        rooms.append(room)
    return StorageColumns(
        charge, discharge, level, rooms[0], rooms[1], charging, discharging, balance
    )
