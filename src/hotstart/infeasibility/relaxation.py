"""Easier versions of a case, whose solutions show what stands in the way of the real one."""

from typing import Any

import numpy as np

from hotstart.methods import registry
from hotstart.methods.run import Run
from hotstart.model import Case, Resource, Unit
from hotstart.problem.system import system_of

# For each MW, against 1 for a MW of imbalance: reserve gives way before demand does, and lines
# before either, so that a shortage behind a weak line is laid at the line's door.
_RESERVE_PENALTY = 0.3
_OVERLOAD_PENALTY = 0.01
_GAP = 1e-3
_LONG_H = 1e9

_RULE_FIELDS = (
    *("name", "bus", "p_min_mw", "p_max_mw", "zones", "availability", "must_run", "gives_reserve"),
    *("min_up_h", "min_down_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h"),
    *("startup_limit_mw", "first_startup_limit_mw", "shutdown_limit_mw", "initial_mw"),
)


def without_costs(case: Case) -> Case:
    """The same rules with nothing to pay, so that the first schedule found is a best one."""

    def free(price: Any) -> float | None:
        return None if price is None else 0.0

    return case.replace(
        periods=case.period_labels,
        price=free(case.price),
        unserved_price=free(case.unserved_price),
        reserve_shortfall_price=free(case.reserve_shortfall_price),
        units=[_rules_of(unit) for unit in case.units],
        resources=[resource.replace(price=0.0) for resource in case.resources],
        storage=[store.replace(charge_cost=0.0, discharge_cost=0.0) for store in case.storage],
        lines=[line.replace(overload_price=free(line.overload_price)) for line in case.lines],
    )


def _rules_of(unit: Unit) -> Unit:
    # The state before period 1 is spelled out, so that it stays put when must_run is dropped.
    initial_h = unit.initial_h or (_LONG_H if unit.initially_on else -_LONG_H)
    return Unit(initial_h=initial_h, **{field: getattr(unit, field) for field in _RULE_FIELDS})


def with_penalties(case: Case, buses: list[str | None]) -> Case:
    """A free case in which balance (at these buses), reserve and lines give way at a price.

    The resources that stand for the imbalance come after the case's own.
    """
    system = system_of(case)
    ample_mw = 2 * (
        np.abs(system.demand_mw)
        + np.abs(case.bus_demand_mw).sum(axis=0) * (len(case.buses) > 1)
        + np.maximum(system.resource_max_mw, -system.resource_min_mw).sum(axis=0)
        + sum(unit.p_max_mw for unit in case.units)
        + sum(
            np.max(store.charge_max_mw) + np.max(store.discharge_max_mw) for store in case.storage
        )
    ).max(initial=1.0)
    ways = ({"p_max_mw": ample_mw, "price": 1}, {"p_min_mw": -ample_mw, "p_max_mw": 0, "price": -1})
    imbalances = [
        # No name from a spreadsheet holds a null character.
        Resource(name=f"\0{index} {way['price']}", bus=bus, **way)
        for index, bus in enumerate(buses)
        for way in ways
    ]
    return case.replace(
        resources=[*case.resources, *imbalances],
        reserve_shortfall_price=_RESERVE_PENALTY * (case.reserve_shortfall_price is None),
        lines=[
            line.replace(overload_price=_OVERLOAD_PENALTY * (line.overload_price is None))
            for line in case.lines
        ],
    )


def attempt(case: Case, run: Run, seconds: float) -> Run:
    """Solve a case on the side, for at most so long."""
    side = run.side_run(case, gap=_GAP)
    side.time_limit = min(seconds, run.remaining_seconds)
    if not side.should_stop():
        schedule = registry.method("auto").solve(case, side)
        if schedule is not None:
            side.offer(schedule)
    return side
