"""The columns and rows of storage."""

from typing import Any, NamedTuple

import numpy as np

from hotstart.kernels.storage import Stores
from hotstart.methods.milp.program import ABSENT, Program, shifted
from hotstart.methods.milp.solver import load, require
from hotstart.model import Floats, Integers


class StorageColumns(NamedTuple):
    """By store and period. A mode is ABSENT where no rule needs it."""

    charge: Integers
    discharge: Integers
    charging: Integers
    discharging: Integers


def add_storage(program: Program, stores: Stores, hours: Floats) -> StorageColumns:
    every = np.ones(stores.kept_share.shape, dtype=bool)
    level = program.add_columns(every, lower=stores.level_min_mwh, upper=stores.level_max_mwh)
    columns = []
    for least_mw, most_mw, cost in (
        (stores.charge_min_mw, stores.charge_max_mw, stores.charge_cost),
        (stores.discharge_min_mw, stores.discharge_max_mw, stores.discharge_cost),
    ):
        power = program.add_columns(every, upper=most_mw, cost=cost * hours)
        mode = program.add_columns(~stores.simultaneous | (least_mw > 0), upper=1, integer=True)
        program.add_rows(mode != ABSENT, [(power, 1), (mode, -most_mw)], upper=0)
        program.add_rows(least_mw > 0, [(power, 1), (mode, -least_mw)], lower=0)
        columns.append((power, mode))
    (charge, charging), (discharge, discharging) = columns
    # With no minimum, idling is a mode at zero power, so one binary decides both.
    needs_idle = (stores.charge_min_mw > 0) & (stores.discharge_min_mw > 0)
    modes = [(charging, 1), (discharging, 1)]
    program.add_rows(~stores.simultaneous, modes, lower=1.0 * ~needs_idle, upper=1)

    carried_mwh = stores.kept_share * shifted(np.zeros(every.shape), 1, stores.initial_mwh[:, None])
    change = [(charge, -stores.stored_mwh), (discharge, stores.drawn_mwh)]
    terms = [(level, 1), (shifted(level, 1), -stores.kept_share), *change]
    program.add_rows(every, terms, lower=carried_mwh, upper=carried_mwh)
    return StorageColumns(charge, discharge, charging, discharging)


def append_storage(highs: Any, stores: Stores, hours: Floats, balance_rows: Integers) -> None:
    """Add storage, with its modes relaxed, to a HiGHS model that has a balance row per period.

    It takes the next columns, of which the first are its net output, by store and period.
    """
    program = Program()
    every = np.ones(stores.kept_share.shape, dtype=bool)
    net = program.add_columns(every, lower=-np.inf)
    columns = add_storage(program, stores, hours)
    terms = [(net, 1), (columns.charge, 1), (columns.discharge, -1)]
    program.add_rows(every, terms, lower=0, upper=0, priced=True)
    first = highs.getNumCol()
    load(highs, program, program.take(), first)
    for column, row in enumerate(np.broadcast_to(balance_rows, every.shape).flat, first):
        require(highs.changeCoeff(row, column, 1.0), "connect the storage")
