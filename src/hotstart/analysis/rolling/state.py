"""All that one window hands to the next."""

from typing import NamedTuple

import numpy as np

from hotstart.checker import TOLERANCE_MW
from hotstart.kernels.fleet import fleet_of
from hotstart.kernels.storage import stores_of
from hotstart.model import Case, Flags, Floats, Ledger, Schedule, by_period
from hotstart.model.record import LARGEST_NUMBER


class State(NamedTuple):
    """By unit, or by store, at the end of the last period kept."""

    initial_h: list[float | None]
    initial_mw: list[float | None]
    level_mwh: Floats
    # Deliverable reserve depends on the period after: a stop then caps it at the shut-down limit.
    reserve_at_stake_mw: Floats
    spare_reserve_mw: float

    def reserve_lost_mw(self, on: Flags) -> float:
        """How far the last period kept falls short of reserve if only these units go on running."""
        return float(self.reserve_at_stake_mw[~on].sum() - self.spare_reserve_mw)

    def units_to_hold(self, case: Case) -> Flags:
        """Units to keep on as `case` begins, so that any of the others may stop."""
        held = np.zeros(len(case.units), dtype=bool)
        if self.reserve_lost_mw(held) <= 0:
            return held
        fleet = fleet_of(case)
        must_stop = fleet.must_be_off[:, 0]
        at_stake_mw = self.reserve_at_stake_mw * ~(must_stop | fleet.must_be_on[:, 0])
        order = np.argsort(at_stake_mw, kind="stable")
        held[order] = at_stake_mw[order].cumsum() + self.reserve_lost_mw(~must_stop) > 1e-6
        return held & (at_stake_mw > 0)


def first_state(case: Case) -> State:
    return State(
        initial_h=[unit.initial_h for unit in case.units],
        initial_mw=[unit.initial_mw for unit in case.units],
        level_mwh=np.array([store.initial_mwh for store in case.storage]),
        reserve_at_stake_mw=np.zeros(len(case.units)),
        spare_reserve_mw=0.0,
    )


def state_after(before: State, case: Case, schedule: Schedule, ledger: Ledger, kept: int) -> State:
    """`case` is a window that began in the state `before`."""
    on, output_mw = schedule.on[:, kept - 1], schedule.output_mw[:, kept - 1]
    limits = [unit.shutdown_limit_mw for unit in case.units]
    limit_mw = np.array([np.inf if limit is None else limit for limit in limits])
    # A solver's rounding must not leave a unit a hair too high to stop.
    output_mw = np.where(np.abs(output_mw - limit_mw) < TOLERANCE_MW / 2, limit_mw, output_mw)
    output_mw = output_mw.clip(0.0, [unit.p_max_mw for unit in case.units])

    reserve_mw = ledger.unit_reserve_mw[:, kept - 1]
    at_stake_mw = (reserve_mw - (limit_mw - output_mw).clip(0)).clip(0)
    required_mw = by_period(case.reserve_mw, case.period_count)[kept - 1]
    # A window starts from a level within the limits. What that rounds away is put back here.
    stores = stores_of(case)
    rounding_mwh = (before.level_mwh - stores.initial_mwh) * stores.kept_share[:, :kept].prod(
        axis=1
    )
    return State(
        initial_h=_signed_hours(case, schedule.on[:, :kept]),
        initial_mw=[float(mw) if running else None for mw, running in zip(output_mw, on)],
        level_mwh=ledger.level_mwh[:, kept - 1] + rounding_mwh,
        reserve_at_stake_mw=at_stake_mw * (case.reserve_rule == "deliverable"),
        spare_reserve_mw=max(reserve_mw.sum() - required_mw, 0.0),
    )


def _signed_hours(case: Case, on: Flags) -> list[float | None]:
    """None for a unit that is still in the state that it has been in for ever."""
    unchanged = (on == on[:, -1:])[:, ::-1].cumprod(axis=1).sum(axis=1)
    signed_h: list[float | None] = []
    for unit, running, periods in zip(case.units, on[:, -1], unchanged.tolist()):
        hours = periods * case.period_h
        if periods == on.shape[1] and running == unit.initially_on:
            if unit.initial_h is None:
                signed_h.append(None)
                continue
            hours = min(hours + abs(unit.initial_h), LARGEST_NUMBER)
        signed_h.append(hours if running else -hours)
    return signed_h
