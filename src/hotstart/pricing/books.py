"""What each unit, resource and store earns and spends, at some prices."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hotstart.checker import check
from hotstart.checker.reserves import counts_of
from hotstart.model import Case, Floats, InputError, Schedule, by_period
from hotstart.model.record import series_table
from hotstart.problem.duals import Duals
from hotstart.problem.storage import stores_of
from hotstart.problem.system import system_of

if TYPE_CHECKING:
    import pandas as pd


class Books:
    """Tables have a row per unit, then per resource, then per store."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case, self.schedule = case, schedule
        self.elements = case.plants
        verdict = check(case, schedule)
        if not verdict.ok:
            raise InputError(f"the schedule breaks a rule ({verdict.violations[0]}); solve again")
        self.ledger = ledger = verdict.ledger
        self.power_mw = ledger.power_mw
        stores, resource_price = stores_of(case), system_of(case).resource_price
        per_h = (
            resource_price[: len(case.resources)] * schedule.resource_mw,
            stores.charge_cost * schedule.charge_mw + stores.discharge_cost * schedule.discharge_mw,
        )
        self.cost = np.concatenate(
            [ledger.unit_cost.sum(axis=1), np.vstack(per_h) @ case.counted_h]
        )
        left_mwh = ledger.level_mwh[:, -1] - [store.final_reference_mwh for store in case.storage]
        self.cost[len(self.cost) - len(left_mwh) :] -= stores.final_value * left_mwh
        self.cost[len(self.cost) - len(left_mwh) :] += ledger.store_start_cost.sum(axis=1)

    def accounts(self, rates: Duals | None = None) -> pd.DataFrame:
        """A profit case needs no `rates`."""
        import pandas as pd

        case = self.case
        if rates is None or case.objective == "profit":
            # The owner is paid by the market, and holds what reserve it does not sell for nothing.
            market = case.market_price
            sold = series_table(case.all_reserves, "price", case.period_count)
            # An output holds what is called, which earns its own price and not the market's.
            for row, each in enumerate(case.all_reserves):
                called = each.called_share * by_period(each.called_price, case.period_count)
                sold[row] += called - each.called_gain * market
            rates = Duals(market[np.newaxis], 0 * market, sold, np.zeros(0))
        reserve_revenue = self.reserve_revenue(rates)
        revenue = self.energy_revenue(rates.energy) + reserve_revenue
        if len(rates.heat):
            heat = rates.heat[[case.heat_network_of(each) for each in self.elements]]
            revenue += (heat * self.ledger.heat_mw) @ case.counted_h
        columns = {
            "type": [element.noun for element in self.elements],
            "energy_mwh": self.power_mw @ case.counted_h,
            "revenue": revenue,
            "reserve_revenue": reserve_revenue,
            "cost": self.cost,
            "profit": revenue - self.cost,
        }
        return pd.DataFrame(columns, pd.Index([each.name for each in self.elements], name="name"))

    def energy_revenue(self, energy: Floats) -> Floats:
        position = {bus.name: index for index, bus in enumerate(self.case.power_buses)}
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

    def reserve_revenue(self, rates: Duals) -> Floats:
        """Only the reserve that is required or sold is paid for, shared out as it is held."""
        case, ledger = self.case, self.ledger
        if case.all_reserves:
            held_mw = np.tensordot(counts_of(case.all_reserves), ledger.held_mw, axes=1)
            paid_mw, price = ledger.required_mw + ledger.sold_mw, rates.reserves
        else:
            held_mw, price = ledger.unit_reserve_mw[np.newaxis], rates.reserve
            paid_mw = by_period(case.reserve_mw, case.period_count)
        paid_share = (paid_mw / held_mw.sum(axis=1).clip(1e-9)).clip(max=1.0)
        revenue = np.einsum("ret,rt->e", held_mw, paid_share * price * case.counted_h)
        return np.pad(revenue, (0, len(self.elements) - len(revenue)))
