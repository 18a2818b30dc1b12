"""Who runs when and how hard."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hotstart.model.case import Case
from hotstart.model.errors import Fault, InputError
from hotstart.model.record import Flags, Floats
from hotstart.model.references import some_of

_TABLES = (
    *("on", "output_mw", "resource_mw", "charge_mw", "discharge_mw"),
    *("unserved_mw", "link_mw", "level_mwh", "heat_mw", "second_fuel", "spill_m3s", "sold_mw"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Read-only arrays, each with a row per element and a column per period. Build one with `of`.

    `unserved_mw` has a row per bus. A case without buses has none: there the checker works out
    what is unserved from the balance. `level_mwh`, at the end of each period, is needed only for
    stores that are cyclic or have an inflow. Without it, they spill as little as they can.

    `output_mw` is power, or heat for a heat unit. A unit that is not `on` has the output of its
    run-up or run-down. `heat_mw` is by unit, and counts only for extraction units. `second_fuel` is
    what each unit burns of it in the period, and `spill_m3s` is by reservoir. Each of these three
    is None in a case that has no use for it.

    `sold_mw` is by reserve that is sold in blocks or steps, or is called. Without it, the checker
    sells what each block has room for throughout, and none that would be called.

    With `scenarios`, the arrays are the expected values, and a unit is `on` if it is in any.
    """

    unit_names: tuple[str, ...]
    on: Flags
    output_mw: Floats
    resource_names: tuple[str, ...]
    resource_mw: Floats
    storage_names: tuple[str, ...]
    charge_mw: Floats
    discharge_mw: Floats
    bus_names: tuple[str, ...]
    unserved_mw: Floats
    link_names: tuple[str, ...] = ()
    link_mw: Floats = field(default_factory=lambda: np.zeros((0, 1)))
    level_mwh: Floats | None = None
    scenarios: Mapping[str, Schedule] = field(default_factory=dict)
    _on_share: Floats | None = None
    heat_mw: Floats | None = None
    second_fuel: Floats | None = None
    reservoir_names: tuple[str, ...] = ()
    spill_m3s: Floats | None = None
    reserve_names: tuple[str, ...] = ()
    sold_mw: Floats | None = None

    @classmethod
    def of(
        cls,
        case: Case,
        on: ArrayLike,
        output_mw: ArrayLike,
        *,
        resource_mw: ArrayLike | None = None,
        charge_mw: ArrayLike | None = None,
        discharge_mw: ArrayLike | None = None,
        unserved_mw: ArrayLike | None = None,
        link_mw: ArrayLike | None = None,
        level_mwh: ArrayLike | None = None,
        heat_mw: ArrayLike | None = None,
        second_fuel: ArrayLike | None = None,
        spill_m3s: ArrayLike | None = None,
        sold_mw: ArrayLike | None = None,
    ) -> Schedule:
        """A schedule from arrays in the order of the case. Those left out are zero."""
        count, stated = case.period_count, case.stated_reserves
        has_levels = level_mwh is not None and any(store.chooses_level for store in case.storage)

        def table(label: str, values: ArrayLike | None, rows: int, kind: type = float) -> Any:
            try:
                array = np.zeros((rows, count)) if values is None else np.array(values, dtype=float)
            except (TypeError, ValueError) as error:
                raise InputError(f"the schedule's {label} is not a table of numbers") from error
            if array.size == 0 and rows == 0:
                array = np.zeros((0, count))
            if array.shape != (rows, count):
                raise InputError(
                    f"the schedule's {label} has shape {array.shape}, but the case needs "
                    f"{rows} rows by {count} periods"
                )
            if not np.isfinite(array).all():
                raise InputError(f"the schedule's {label} holds NaN or infinity")
            if kind is bool and np.abs(array - (array > 0.5)).max(initial=0.0) > 1e-4:
                raise InputError(f"the schedule's {label} must hold only 0 and 1")
            array = array > 0.5 if kind is bool else array + 0.0  # Adding 0.0 turns -0.0 into 0.0.
            array.flags.writeable = False
            return array

        optional = {
            name: table(name, values, len(elements))
            for name, values, elements, has_use in (
                ("heat_mw", heat_mw, case.units, any(u.is_extraction for u in case.units)),
                ("second_fuel", second_fuel, case.units, any(u.second_fuel for u in case.units)),
                ("spill_m3s", spill_m3s, case.reservoirs, case.reservoirs),
                ("sold_mw", sold_mw, stated, stated and sold_mw is not None),
            )
            if has_use
        }
        return cls(
            _names(case.units),
            table("on", on, len(case.units), bool),
            table("output_mw", output_mw, len(case.units)),
            _names(case.resources),
            table("resource_mw", resource_mw, len(case.resources)),
            _names(case.storage),
            table("charge_mw", charge_mw, len(case.storage)),
            table("discharge_mw", discharge_mw, len(case.storage)),
            _names(case.power_buses),
            table("unserved_mw", unserved_mw, len(case.power_buses)),
            _names(case.links),
            table("link_mw", link_mw, len(case.links)),
            table("level_mwh", level_mwh, len(case.storage)) if has_levels else None,
            reservoir_names=_names(case.reservoirs),
            reserve_names=_names(stated),
            **optional,
        )

    @classmethod
    def over(cls, case: Case, schedules: Sequence[Schedule]) -> Schedule:
        """For a case with scenarios, from a schedule for each of them, in their order."""
        if len(schedules) != len(case.scenarios) or not schedules:
            raise InputError(
                f"{len(schedules)} schedules are given for {len(case.scenarios)} scenarios"
            )
        own = [each.aligned_to(plain) for each, plain in zip(schedules, case.scenario_cases)]
        tables = [each.tables() for each in own]
        means = {
            name: np.tensordot(case.probabilities, [each[name] for each in tables], 1)
            for name in set(tables[0]).intersection(*tables)
        }
        on_share = means.pop("on")
        by_name = {scenario.name: each for scenario, each in zip(case.scenarios, own)}
        return replace(cls.of(case, on_share > 0, **means), scenarios=by_name, _on_share=on_share)

    @property
    def on_share(self) -> Floats:
        """The chance that each unit is on in each period."""
        return self.on.astype(float) if self._on_share is None else self._on_share

    @property
    def period_count(self) -> int:
        return int(self.on.shape[1])

    def tables(self, span: slice = slice(None)) -> dict[str, Any]:
        """Its arrays in these periods, by the names that `of` takes."""
        tables = {name: getattr(self, name) for name in _TABLES}
        return {name: table[:, span] for name, table in tables.items() if table is not None}

    def aligned_to(self, case: Case) -> Schedule:
        """The same schedule with its rows in the order of `case`, which it must match by name."""
        if self.scenarios or case.scenarios:
            return Schedule.over(case, self._for_scenarios_of(case))
        problems: list[Fault] = []
        if self.period_count != case.period_count:
            message = f"the schedule has {self.period_count} periods, the case {case.period_count}"
            problems.append(Fault(message))

        def rows(noun: str, held: tuple[str, ...], wanted: tuple[str, ...]) -> list[int]:
            position = {name: index for index, name in enumerate(held)}
            problems.extend(
                Fault(f"the schedule has no {noun} {name}; add it")
                for name in wanted
                if name not in position
            )
            problems.extend(
                Fault(f"the case has no {noun} {name}; take it out of the schedule")
                for name in sorted(set(held) - set(wanted))
            )
            return [position.get(name, 0) for name in wanted]

        units = rows("unit", self.unit_names, _names(case.units))
        resources = rows("resource", self.resource_names, _names(case.resources))
        storage = rows("storage", self.storage_names, _names(case.storage))
        links = rows("link", self.link_names, _names(case.links))
        spills = self.spill_m3s is not None
        dams = rows("reservoir", self.reservoir_names, _names(case.reservoirs)) if spills else []
        sells = self.sold_mw is not None and bool(case.stated_reserves)
        sold = rows("reserve", self.reserve_names, _names(case.stated_reserves)) if sells else []
        sheds = self.unserved_mw.any()
        buses = rows("bus", self.bus_names, _names(case.power_buses)) if sheds else []
        if problems:
            raise InputError(problems)
        return Schedule.of(
            case,
            self.on[units],
            self.output_mw[units],
            resource_mw=self.resource_mw[resources],
            charge_mw=self.charge_mw[storage],
            discharge_mw=self.discharge_mw[storage],
            unserved_mw=self.unserved_mw[buses] if sheds else None,
            link_mw=self.link_mw[links],
            level_mwh=None if self.level_mwh is None else self.level_mwh[storage],
            heat_mw=None if self.heat_mw is None else self.heat_mw[units],
            second_fuel=None if self.second_fuel is None else self.second_fuel[units],
            spill_m3s=None if self.spill_m3s is None else self.spill_m3s[dams],
            sold_mw=None if self.sold_mw is None else self.sold_mw[sold],
        )

    def _for_scenarios_of(self, case: Case) -> list[Schedule]:
        names = _names(case.scenarios)
        if set(names) != self.scenarios.keys():
            held, wanted = (some_of(list(each)) or "none" for each in (self.scenarios, names))
            raise InputError(
                f"the schedule's scenarios are {held}, and the case's {wanted}; match them"
            )
        return [self.scenarios[name] for name in names]

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.unit_names)} units, {self.period_count} periods>"


def _names(elements: Sequence[Any]) -> tuple[str, ...]:
    return tuple(element.name for element in elements)
