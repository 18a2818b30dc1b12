"""Prices for a schedule, and what each unit earns and is owed at them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hotstart.checker import check
from hotstart.methods.run import DEFAULT_TIME_LIMIT, Run
from hotstart.model import (
    BareResult,
    Case,
    Feature,
    Floats,
    InputError,
    Record,
    Resource,
    Schedule,
    Storage,
    Unit,
    by_period,
    features_of,
    warn,
)
from hotstart.model.result import period_frame
from hotstart.problem.storage import stores_of
from hotstart.problem.system import system_of

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["marginal", "convex-hull"]

_HULL_FEATURES = {Feature.PROFIT, Feature.STORAGE, Feature.NETWORK}


@dataclass(frozen=True, eq=False, repr=False)
class Prices:
    """`energy` is per MWh, with a row per period and a column per bus (or the one, "system").
    `reserve` is per MW and hour. `accounts` has a row per unit, resource and store.

    `converged` is False if the search for convex-hull prices ran out of time.
    """

    kind: Kind
    energy: pd.DataFrame
    reserve: pd.Series
    accounts: pd.DataFrame
    converged: bool = True

    def __repr__(self) -> str:
        energy, uplift = self.energy.to_numpy(), self.accounts["uplift"].sum()
        span = f"{energy.min():,.2f} to {energy.max():,.2f} per MWh"
        return f"<Prices, {self.kind}: {span}, uplift {uplift:,.2f}>"


class _Request(Record):
    kind: Kind
    time_limit: float | None = Field(gt=0)


class _Rates(NamedTuple):
    energy: Floats  # By bus and period.
    reserve: Floats


def prices(
    result: BareResult, kind: Kind = "marginal", *, time_limit: float | None = None
) -> Prices:
    """Price a result's schedule.

    `marginal` prices are the cost of one more MWh with the commitment fixed, and uplift makes
    good a loss over the horizon. `convex-hull` prices are those that leave the least uplift,
    counted as what each would gain by scheduling itself. The search for them takes at most
    `time_limit` seconds (60 unless given).
    """
    request = _Request(kind=kind, time_limit=time_limit)
    if kind == "marginal" and time_limit is not None:
        raise InputError("marginal prices take one dispatch, and no time limit; drop it")
    if not isinstance(result, BareResult):
        raise InputError("prices takes a Result, from solve, simulate or read_result")
    if result.schedule is None:
        raise InputError(f"the result is {result.status}, and has no schedule to price")
    return prices_within(result.case, result.schedule, kind, request.time_limit)


def prices_within(case: Case, schedule: Schedule, kind: Kind, time_limit: float | None) -> Prices:
    books = _Books(case, schedule.aligned_to(case))
    if kind == "marginal":
        from hotstart.methods.dispatch import marginal_prices

        run = Run(case, gap=0.0, time_limit=time_limit)
        rates, converged = _Rates(*marginal_prices(case, books.schedule, run)), True
        accounts = books.accounts(rates)
        accounts["uplift"] = (-accounts["profit"]).clip(lower=0.0) + 0.0
    else:
        rates, best_profit, converged = _convex_hull(case, time_limit or DEFAULT_TIME_LIMIT)
        accounts = books.accounts(rates)
        accounts["uplift"] = (best_profit - books.revenue(rates) + books.cost).clip(0.0)
    buses = [bus.name for bus in case.buses] or ["system"]
    reserve = period_frame(case, rates.reserve[np.newaxis], ["reserve"])["reserve"]
    return Prices(kind, period_frame(case, rates.energy, buses), reserve, accounts, converged)


def _convex_hull(case: Case, time_limit: float) -> tuple[_Rates, Floats, bool]:
    """Also returns the most that each unit, resource and store could earn at these prices."""
    if beyond := features_of(case) - _HULL_FEATURES:
        raise InputError(
            f"convex-hull prices cannot handle {' or '.join(sorted(beyond))}; use marginal prices"
        )
    from hotstart.methods.decomposition import convex_hull_prices

    hull = convex_hull_prices(case, Run(case, gap=0.0, time_limit=time_limit))
    if not hull.converged:
        warn(
            "the convex-hull prices did not converge, so their uplift is too high; allow more time"
        )
    system, own = system_of(case), slice(len(case.resources))
    margin = (hull.energy[system.resource_bus[own]] - system.resource_price[own]) * case.counted_h
    resource_mw = np.where(margin > 0, system.resource_max_mw[own], system.resource_min_mw[own])
    best_profit = np.concatenate(
        [
            hull.best_unit_profit,
            (margin * resource_mw).sum(axis=1),
            [
                _best_storage_profit(case, row, hull.energy[bus])
                for row, bus in enumerate(stores_of(case).bus)
            ],
        ]
    )
    return _Rates(hull.energy, hull.reserve), best_profit, hull.converged


def _best_storage_profit(case: Case, row: int, energy: Floats) -> float:
    alone = Case(
        objective="profit",
        price=energy,
        period_minutes=case.period_minutes,
        weight=case.weight,
        storage=[case.storage[row].replace(bus=None)],
    )
    from hotstart.methods.milp import Milp

    run = Run(alone, gap=0.0, time_limit=DEFAULT_TIME_LIMIT)
    Milp().solve(alone, run)
    if not run.is_proved():
        raise InputError(f"the best profit of {case.storage[row].name} was not proved in time")
    return -run.best_cost


class _Books:
    """Tables have a row per unit, then per resource, then per store."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case, self.schedule = case, schedule
        self.elements: list[Unit | Resource | Storage] = [
            *case.units,
            *case.resources,
            *case.storage,
        ]
        verdict = check(case, schedule)
        if not verdict.ok:
            raise InputError(f"the schedule breaks a rule ({verdict.violations[0]}); solve again")
        self.ledger = ledger = verdict.ledger
        net_mw = schedule.discharge_mw - schedule.charge_mw
        self.power_mw = np.vstack([schedule.output_mw, schedule.resource_mw, net_mw])
        stores, resource_price = stores_of(case), system_of(case).resource_price
        per_h = (
            resource_price[: len(case.resources)] * schedule.resource_mw,
            stores.charge_cost * schedule.charge_mw + stores.discharge_cost * schedule.discharge_mw,
        )
        unit_cost = ledger.fuel_cost + ledger.startup_cost + ledger.shutdown_cost
        self.cost = np.concatenate([unit_cost.sum(axis=1), np.vstack(per_h) @ case.counted_h])

    def revenue(self, rates: _Rates) -> Floats:
        return self._energy_revenue(rates.energy) + self._reserve_revenue(rates.reserve)

    def accounts(self, rates: _Rates) -> pd.DataFrame:
        import pandas as pd

        case = self.case
        if case.objective == "profit":
            # The owner is paid by the market, and holds its reserve for nothing.
            market = by_period(case.price, case.period_count)
            rates = _Rates(market[np.newaxis], np.zeros_like(market))
        revenue = self.revenue(rates)
        columns = {
            "type": [element.noun for element in self.elements],
            "energy_mwh": self.power_mw @ case.counted_h,
            "revenue": revenue,
            "reserve_revenue": self._reserve_revenue(rates.reserve),
            "cost": self.cost,
            "profit": revenue - self.cost,
        }
        return pd.DataFrame(columns, pd.Index([each.name for each in self.elements], name="name"))

    def _energy_revenue(self, energy: Floats) -> Floats:
        position = {bus.name: index for index, bus in enumerate(self.case.buses)}
        buses = [position.get(element.bus or "", 0) for element in self.elements]
        paid_mw = self.power_mw.copy()
        paid_mw[: len(self.case.units)] *= self._delivered_share()
        return (energy[buses] * paid_mw) @ self.case.counted_h

    def _delivered_share(self) -> Floats | float:
        """The share of each unit's output that is paid for, where some is lost on the way."""
        losses = self.case.losses
        if losses is None or not self.case.units:
            return 1.0
        matrix = np.array(losses.matrix)
        linear = np.array(losses.linear or np.zeros(len(matrix)))[:, np.newaxis]
        # A price at the load holds for the last MW's loss. A market pays for all that arrives,
        # and the average loss is half as steep.
        steepness = 0.5 if self.case.objective == "profit" else 1.0
        return 1 - linear - steepness * (matrix + matrix.T) @ self.schedule.output_mw

    def _reserve_revenue(self, reserve: Floats) -> Floats:
        """Only the reserve that is required is paid for, shared out as it is held."""
        held_mw = self.ledger.unit_reserve_mw
        required_mw = by_period(self.case.reserve_mw, self.case.period_count)
        paid_share = (required_mw / held_mw.sum(axis=0).clip(1e-9)).clip(max=1.0)
        revenue = held_mw @ (paid_share * reserve * self.case.counted_h)
        return np.pad(revenue, (0, len(self.elements) - len(revenue)))
