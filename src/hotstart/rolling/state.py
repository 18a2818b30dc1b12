"""All that one window hands to the next."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hotstart.checker import TOLERANCE_MW
from hotstart.checker.units import UnitAudit
from hotstart.model import Case, Flags, Floats, Ledger, Schedule, by_period
from hotstart.model.record import LARGEST_NUMBER
from hotstart.problem.storage import stores_of


class LastPeriod(NamedTuple):
    """The last period kept. Arrays are by unit."""

    label: str | int
    output_mw: Floats
    reserve_mw: Floats
    required_mw: float
    shortfall_price: float
    weight: float
    loss_mw: float


class State(NamedTuple):
    """By unit, or by store, at the end of the last period kept.

    `last_period` is given only if stops in the next could leave it short of `reserve_mw`. With a
    table of reserves, the units that could do so are `held_on` for one more period instead.
    """

    initial_h: list[float | None]
    initial_mw: list[float | None]
    level_mwh: Floats
    last_period: LastPeriod | None = None
    held_on: frozenset[int] = frozenset()


def first_state(case: Case) -> State:
    return State(
        initial_h=[unit.initial_h for unit in case.units],
        initial_mw=[unit.initial_mw for unit in case.units],
        level_mwh=np.array([store.initial_mwh for store in case.storage]),
    )


def state_after(before: State, case: Case, schedule: Schedule, ledger: Ledger, kept: int) -> State:
    """`case` is a window that began in the state `before`."""
    on, output_mw = schedule.on[:, kept - 1], schedule.output_mw[:, kept - 1]
    limits = [unit.shutdown_limit_mw for unit in case.units]
    limit_mw = np.array([np.inf if limit is None else limit for limit in limits])
    # A solver's rounding must not leave a unit a hair too high to stop.
    output_mw = np.where(np.abs(output_mw - limit_mw) < TOLERANCE_MW / 2, limit_mw, output_mw)
    output_mw = output_mw.clip(0.0, [unit.p_max_mw for unit in case.units])

    reserve_mw = _reserve_if_nothing_stops(case, schedule, kept)
    at_stake_mw = (reserve_mw - (limit_mw - output_mw).clip(0)).clip(0)
    required_mw, shortfall_price, weight = (
        float(by_period(series, case.period_count)[kept - 1])
        for series in (case.reserve_mw, case.reserve_shortfall_price, case.weight)
    )
    # What the checker let pass, or what is paid for whatever comes next, is not asked for again.
    is_hard = case.reserve_shortfall_price is None
    held_mw = ledger.unit_reserve_mw[:, kept - 1] if is_hard else reserve_mw
    required_mw = min(required_mw, float(held_mw.sum()))
    last = LastPeriod(
        case.period_labels[kept - 1],
        output_mw * on,
        reserve_mw,
        required_mw,
        shortfall_price,
        weight,
        float(ledger.loss_mw[kept - 1]),
    )
    is_at_stake = reserve_mw.sum() - at_stake_mw.sum() < required_mw - 1e-9
    # A window starts from a level within the limits. What that rounds away is put back here.
    stores = stores_of(case)
    rounding_mwh = (before.level_mwh - stores.initial_mwh) * ~stores.cyclic
    rounding_mwh *= stores.kept_share[:, :kept].prod(axis=1)
    is_deliverable, planned_on = case.reserve_rule == "deliverable", schedule.on[:, kept:][:, :1]
    could_stop = (at_stake_mw > 0) & (output_mw <= limit_mw) & planned_on.all(axis=1)
    return State(
        initial_h=_signed_hours(case, schedule.on[:, :kept]),
        initial_mw=[float(mw) if running else None for mw, running in zip(output_mw, on)],
        level_mwh=ledger.level_mwh[:, kept - 1] + rounding_mwh,
        last_period=last if is_deliverable and is_at_stake and not case.reserves else None,
        held_on=frozenset(
            np.flatnonzero(could_stop & is_deliverable & bool(case.reserves)).tolist()
        ),
    )


def _reserve_if_nothing_stops(case: Case, schedule: Schedule, kept: int) -> Floats:
    """In the last period kept. The stops that the window planned after it are not yet decided."""
    on = schedule.on.copy()
    on[:, kept:] = on[:, kept - 1 : kept]
    return UnitAudit(case, replace(schedule, on=on)).reserve_mw()[:, kept - 1]


def _signed_hours(case: Case, on: Flags) -> list[float | None]:
    """None for a unit that is still in the state that it has been in for ever."""
    unchanged = (on == on[:, -1:])[:, ::-1].cumprod(axis=1).sum(axis=1)
    signed_h: list[float | None] = []
    for unit, running, periods, is_free in zip(
        case.units, on[:, -1], unchanged.tolist(), case.starts_free
    ):
        hours = periods * case.period_h
        if periods == on.shape[1] and (is_free or running == unit.initially_on):
            if unit.initial_h is not None:
                hours = min(hours + abs(unit.initial_h), LARGEST_NUMBER)
            elif running and unit.max_up_h is not None:
                hours = max(hours, unit.min_up_h)  # Its run counts from period 1, and may end.
            elif running and is_free:
                hours = LARGEST_NUMBER
            else:
                signed_h.append(None)
                continue
        signed_h.append(hours if running else -hours)
    return signed_h
