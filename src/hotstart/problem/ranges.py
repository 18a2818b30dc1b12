"""The least and the most that plants can give, whatever their other rules."""

from functools import partial

import numpy as np

from hotstart.model import Case, Floats, by_period
from hotstart.model.record import series_table
from hotstart.model.trade_terms import delivery_limits_mw


def plant_ranges_mw(case: Case) -> tuple[Floats, Floats]:
    """By unit, resource and store, and then period: the least and the most that it can give."""
    table = partial(series_table, period_count=case.period_count)
    capacity_mw = table(case.units, "p_max_mw")
    least = (
        0 * capacity_mw,
        table(case.resources, "p_min_mw"),
        -table(case.storage, "charge_max_mw"),
    )
    most = capacity_mw, table(case.resources, "p_max_mw"), table(case.storage, "discharge_max_mw")
    has_power = case.has_power[:, np.newaxis]
    return np.vstack(least) * has_power, np.vstack(most) * has_power


def sales_range_mw(case: Case) -> tuple[Floats, Floats]:
    """Of a profit case, beyond its position. No schedule can pass these, and they are finite."""
    capacity_mw = np.array([unit.p_max_mw for unit in case.units])
    least_mw, most_mw = (mw.sum(axis=0) - case.loss_constant_mw for mw in plant_ranges_mw(case))
    least_mw -= sum(unit.p_max_mw / np.min(unit.cop) for unit in case.units if unit.cop)
    if case.losses and case.units:
        swing_mw = capacity_mw @ np.abs(case.losses.matrix) @ capacity_mw
        swing_mw += np.abs(case.losses.linear) @ capacity_mw if case.losses.linear else 0.0
        least_mw, most_mw = least_mw - swing_mw, most_mw + swing_mw
    ends_mw = np.clip([least_mw, most_mw], *delivery_limits_mw(case))
    least_mw, most_mw = ends_mw - by_period(case.position_mw, case.period_count)
    return least_mw, most_mw
