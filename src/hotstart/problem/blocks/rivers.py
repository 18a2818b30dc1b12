"""Reservoirs in cascade. Each has its volume and its release as variables, and its balance as a
row, whose price is the value of water. Its turbines take at most what it releases; the rest spills.
"""

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from hotstart.model import Case, Floats, Reservoir, by_period
from hotstart.model.reservoir import HM3_PER_M3S_H
from hotstart.problem.blocks.block import Block, BlockRows, Variable
from hotstart.problem.rows import OUTPUT


def lags_of(case: Case, reservoir: Reservoir) -> Iterator[tuple[int, float]]:
    """How many periods later its water arrives, and what share of it does so."""
    periods = round(reservoir.travel_h / case.period_h, 9)
    yield math.floor(periods), 1 - periods % 1
    if periods % 1:
        yield math.ceil(periods), periods % 1


class Rivers(Block):
    """Water is counted as the MW that it would give in a usual turbine, `mw_per_m3s`. A volume is
    counted as the flow that would fill it in a usual period, `mw_per_hm3`."""

    @staticmethod
    def is_in(case: Case) -> bool:
        return bool(case.reservoirs)

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        count, hours = case.period_count, case.counted_h
        self.mw_per_m3s = float(np.median([u.mw_per_m3s for u in case.units if u.mw_per_m3s] or 1))
        self.mw_per_hm3 = self.mw_per_m3s / HM3_PER_M3S_H / hours.mean()
        self._shares = hours / hours.mean()
        self._by_name = {each.name: each for each in case.reservoirs}
        is_last = np.arange(count) == count - 1
        for each in case.reservoirs:
            least_hm3 = np.maximum(each.volume_min_hm3, (each.final_min_hm3 or 0.0) * is_last)
            self.variables["volume", each.name] = Variable(
                f"{each.name} volume",
                (each.volume_max_hm3 - self.origin_hm3(each)) * self.mw_per_hm3,
                (least_hm3 - self.origin_hm3(each)) * self.mw_per_hm3,
                -each.final_value_per_hm3 / self.mw_per_hm3 * is_last / hours,
            )
            late = sum(
                share * (np.arange(count) + lag >= count) for lag, share in lags_of(case, each)
            )
            below = self._by_name.get(each.downstream or "")
            worth_per_hm3 = below.final_value_per_hm3 * late if below else 0.0
            least_m3s = by_period(each.min_release_m3s, count)
            self.variables["release", each.name] = Variable(
                f"{each.name} release",
                np.maximum(self._most_hm3(each) / HM3_PER_M3S_H / hours, least_m3s)
                * self.mw_per_m3s,
                least_m3s * self.mw_per_m3s,
                -worth_per_hm3 * HM3_PER_M3S_H / self.mw_per_m3s,
            )

    def origin_hm3(self, reservoir: Reservoir) -> float:
        """Its volume is counted from here, so that it is worth just its final value at the end."""
        end_h = self.case.period_count * self.case.period_h
        late = (x.initial_release_m3s * max(x.travel_h - end_h, 0) for x in self._above(reservoir))
        return reservoir.final_reference_hm3 - HM3_PER_M3S_H * sum(late)

    def add_rows(self, rows: BlockRows) -> None:
        case = self.case
        for each in case.reservoirs:
            volume, release = ("volume", each.name), ("release", each.name)
            given_hm3 = self._given_hm3(each)
            given_hm3[0] += each.initial_hm3 - self.origin_hm3(each)
            rows.add("water_balance", each.name, -given_hm3 * self.mw_per_hm3, exactly=True)
            rows.variables({volume: -1.0})
            rows.variables({volume: 1.0}, lag=1)
            rows.variables({release: -1.0}, self._shares)
            for above in self._above(each):
                for lag, share in lags_of(case, above):
                    factor = share * np.roll(self._shares, lag)
                    rows.variables({("release", above.name): 1.0}, factor, lag)
            rows.add("turbines", each.name)
            rows.variables({release: 1.0})
            rows.plants(OUTPUT, {u: -self.mw_per_m3s / k for u, k in self._turbines(each).items()})

    def fill_in(self, values: Mapping[Hashable, Floats], tables: dict[str, Any]) -> None:
        tables["spill_m3s"] = [
            np.maximum(
                values["release", each.name] / self.mw_per_m3s
                - sum(tables["output_mw"][row] / k for row, k in self._turbines(each).items()),
                0.0,
            )
            for each in self.case.reservoirs
        ]

    def _turbines(self, reservoir: Reservoir) -> dict[int, float]:
        units = enumerate(self.case.units)
        return {row: u.mw_per_m3s or 1.0 for row, u in units if u.reservoir == reservoir.name}

    def _above(self, reservoir: Reservoir) -> list[Reservoir]:
        return [each for each in self.case.reservoirs if each.downstream == reservoir.name]

    def _given_hm3(self, reservoir: Reservoir) -> Floats:
        """By period: what reaches it, whatever is released within the horizon."""
        case, count = self.case, self.case.period_count
        own = by_period(reservoir.inflow_m3s, count) + by_period(reservoir.arriving_m3s, count)
        flow_h = own * case.counted_h
        for above in self._above(reservoir):
            hours = (above.travel_h - np.arange(count) * case.period_h).clip(0.0, case.period_h)
            flow_h += above.initial_release_m3s * hours
        return HM3_PER_M3S_H * flow_h

    def _most_hm3(self, reservoir: Reservoir) -> float:
        """No period's release can be more."""
        own_hm3 = reservoir.volume_max_hm3 + self._given_hm3(reservoir).clip(0.0).max()
        return float(own_hm3 + sum(map(self._most_hm3, self._above(reservoir))))
