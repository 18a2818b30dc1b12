"""Heat networks, and the plants that give heat, alone or with power.

A heat unit is an ordinary unit that feeds no power bus. A back-pressure unit feeds both, in a fixed
ratio. An extraction unit's output is the power that it would give with no heat taken off; its heat
is a variable, which takes `power_loss` of that from its bus.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from hotstart.model import Case, Floats, by_period
from hotstart.problem.blocks.block import Block, BlockRows, Variable
from hotstart.problem.rows import ON, OUTPUT


class Heat(Block):
    @staticmethod
    def is_in(case: Case) -> bool:
        return bool(case.heat_networks)

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._output_per_heat: dict[int, float] = {}  # Of extraction units, at the least.
        for row, unit in enumerate(case.units):
            if unit.power_loss is not None:
                ratio = self._output_per_heat[row] = unit.power_loss + (unit.power_to_heat or 0.0)
                most_mw = unit.p_max_mw / ratio
                most_mw = most_mw if unit.heat_max_mw is None else min(most_mw, unit.heat_max_mw)
                self.variables["heat", row] = Variable(
                    f"{unit.name} heat", most_mw, gain=-unit.power_loss, bus=unit.bus
                )
            elif unit.cop is not None:
                most_mw = unit.p_max_mw / np.min(unit.cop)
                self.variables["draw", row] = Variable(
                    f"{unit.name} draw", most_mw, gain=-1.0, bus=unit.bus
                )

    def add_rows(self, rows: BlockRows) -> None:
        case = self.case
        for network, name in enumerate(case.heat_networks):
            rows.add("heat_balance", name, case.network_heat_demand_mw[network], exactly=True)
            own = {
                row: plant
                for row, plant in enumerate(case.plants)
                if plant.gives_heat and case.heat_network_of(plant) == network
            }
            plain = own.keys() - self._output_per_heat
            ratios = {row: getattr(own[row], "power_to_heat", None) or 1.0 for row in plain}
            rows.plants(OUTPUT, {row: 1 / ratio for row, ratio in ratios.items()})
            rows.variables({("heat", row): 1.0 for row in own.keys() - plain})
            ends = [(link.from_bus, link.to_bus, link.efficiency) for link in case.links]
            ends += [(to_bus, from_bus, efficiency) for from_bus, to_bus, efficiency in ends]
            gains = (
                share * (to_bus == name) - (from_bus == name) for from_bus, to_bus, share in ends
            )
            rows.links(dict(enumerate(gains)) if case.heat_buses else {})
        for row, ratio in self._output_per_heat.items():
            name, heat = case.units[row].name, ("heat", row)
            rows.add("back_pressure", name)
            rows.plants(OUTPUT, {row: 1.0})
            rows.variables({heat: -ratio})
            rows.add("heat_max", name)
            rows.plants(ON, {row: float(self.variables[heat].most_mw)})
            rows.variables({heat: -1.0})
        for row, unit in enumerate(case.units):
            if unit.cop is not None:
                rows.add("heat_pump", unit.name, exactly=True)
                rows.plants(OUTPUT, {row: 1.0}, 1 / by_period(unit.cop, case.period_count))
                rows.variables({("draw", row): -1.0})

    def fill_in(self, values: Mapping[Hashable, Floats], tables: dict[str, Any]) -> None:
        heat_mw = tables["heat_mw"] = np.zeros(tables["output_mw"].shape)
        for row in self._output_per_heat:
            heat_mw[row] = values["heat", row].clip(0.0) * tables["on"][row]
            tables["output_mw"][row] -= self.case.units[row].power_loss * heat_mw[row]
