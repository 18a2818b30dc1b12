"""A second fuel. A unit pays for all that it burns at the price of its first. A variable says how
much of that is the second, and pays the difference."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from hotstart.model import Case, Floats, by_period
from hotstart.model.burning import fuel_co2_t, fuel_prices, second_fuels
from hotstart.model.curves import fuel_within_limits
from hotstart.problem.blocks.block import Block, BlockRows, Variable
from hotstart.problem.rows import FUEL


class SecondFuel(Block):
    """`fuel_per_mwh` is by unit: what its variable is counted in."""

    @staticmethod
    def is_in(case: Case) -> bool:
        return any(unit.second_fuel for unit in case.units)

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        price, rate = second_fuels(case)
        carbon = np.outer(rate - fuel_co2_t(case), by_period(case.co2_price, case.period_count))
        extra, self.fuel_per_mwh = price - fuel_prices(case) + carbon, dict[int, float]()
        for row, unit in enumerate(case.units):
            if unit.second_fuel is not None:
                per_h = max(fuel for _, fuel in fuel_within_limits(unit))
                per_start = max([unit.start_fuel, *(step.fuel for step in unit.start_fuel_steps)])
                size = self.fuel_per_mwh[row] = per_h / (unit.p_max_mw or 1.0) or 1.0
                most_mw = (per_h + per_start / case.counted_h) / size
                self.variables["second fuel", row] = Variable(
                    f"{unit.name} {unit.second_fuel}", most_mw, price=extra[row] * size
                )

    def add_rows(self, rows: BlockRows) -> None:
        for row, size in self.fuel_per_mwh.items():
            rows.add("second_fuel", self.case.units[row].name)
            rows.plants(FUEL, {row: 1 / size}, 1 / self.case.counted_h)
            rows.variables({("second fuel", row): -1.0})

    def fill_in(self, values: Mapping[Hashable, Floats], tables: dict[str, Any]) -> None:
        burnt = tables["second_fuel"] = np.zeros(tables["output_mw"].shape)
        for row, size in self.fuel_per_mwh.items():
            burnt[row] = values["second fuel", row].clip(0.0) * size * self.case.counted_h
