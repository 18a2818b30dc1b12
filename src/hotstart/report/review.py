"""A schedule with the checker's working, and the totals that its views share."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hotstart.checker import check
from hotstart.checker.units import UnitAudit
from hotstart.model import BareResult, Flags, Floats, Schedule, Verdict
from hotstart.model.joining import mean_case
from hotstart.model.record import series_table
from hotstart.model.trade_terms import trading_fields_of

if TYPE_CHECKING:
    from hotstart.pricing import Prices

NOISE_MW = 1e-4


class Review:
    """With scenarios, its case is their mean, and all its figures are expected ones."""

    def __init__(
        self, result: BareResult, schedule: Schedule, verdict: Verdict | None = None
    ) -> None:
        self.result, self.case, self.schedule = result, mean_case(result.case), schedule
        self.verdict = verdict or check(result.case, schedule)
        self.ledger = self.verdict.ledger
        self.prices: Prices | None = None
        # What the page and the workbook both need is worked out once, and kept here by its class.
        self.worked_out: dict[type, Any] = {}

    @cached_property
    def scenarios(self) -> dict[str, Review]:
        """By name, each with an ordinary result. Only the whole has a bound."""
        whole, reviews = self.result, {}
        for (name, schedule), case, verdict in zip(
            self.schedule.scenarios.items(), whole.case.scenario_cases, self.verdict.scenarios
        ):
            own = replace(
                whole,
                case=case,
                status="feasible",
                schedule=schedule,
                objective=verdict.objective,
                bound=None,
                costs=verdict.costs,
                history=(),
            )
            reviews[name] = Review(own, schedule, verdict)
        return reviews

    @classmethod
    def of(cls, result: BareResult) -> Review | None:
        return None if result.schedule is None else cls(result, result.schedule)

    @cached_property
    def units(self) -> UnitAudit:
        return UnitAudit(self.case, self.schedule)

    @property
    def is_trade(self) -> bool:
        return self.case.objective == "profit"

    @property
    def takes_prices(self) -> bool:
        """Whether one more MWh is worth just the market price."""
        return self.is_trade and set(trading_fields_of(self.case)) <= {"position_mw", "lot_mw"}

    @cached_property
    def load_mw(self) -> Floats:
        """Demand; or in a profit case what the plants deliver, less what they draw."""
        return self.ledger.delivered_mw if self.is_trade else self.case.bus_demand_mw.sum(axis=0)

    @property
    def power_mw(self) -> Floats:
        """By unit, resource and store."""
        return self.ledger.power_mw

    @property
    def levels_mwh(self) -> Floats:
        """By store: before period 1, and after each."""
        stores, level_mwh = self.case.storage, self.ledger.level_mwh
        first_mwh = [
            mwh[-1] if each.cyclic else each.initial_mwh for each, mwh in zip(stores, level_mwh)
        ]
        return np.column_stack([first_mwh, level_mwh])

    @cached_property
    def available_mw(self) -> Floats:
        return series_table(self.case.resources, "p_max_mw", self.case.period_count)

    @cached_property
    def is_renewable(self) -> Flags:
        """By resource: it only gives power, and that is free or follows a forecast."""
        return np.array(
            [
                each.carrier == "power"
                and np.min(each.p_min_mw) >= 0
                and (np.max(each.price) <= 0 or len(np.unique(mw)) > 3)
                for each, mw in zip(self.case.resources, self.available_mw)
            ],
            dtype=bool,
        )

    @cached_property
    def curtailed_mw(self) -> Floats:
        """By resource."""
        unused_mw = self.available_mw - self.schedule.resource_mw
        return np.where(self.is_renewable[:, np.newaxis] & (unused_mw > NOISE_MW), unused_mw, 0.0)

    @property
    def price(self) -> Floats | None:
        """By period: the market's, or else the marginal one, weighted by each bus's load."""
        if self.is_trade:
            return self.case.market_price
        if self.prices is None:
            return None
        weights = self.case.bus_demand_mw.clip(1e-9)
        return np.average(self.prices.energy.to_numpy().T, axis=0, weights=weights)

    def mwh(self, power_mw: Floats) -> Floats:
        return power_mw @ self.case.counted_h

    def per(self, measure: str) -> str:
        return f"{self.case.currency} per {measure}".strip()
