"""Anyone's schedule, even if it says only which units are on."""

import numpy as np

from hotstart import formats
from hotstart.formats.atomic import PathLike
from hotstart.formats.source import blaming
from hotstart.model import Case, Flags, InputError, Resource, Schedule, Unit, by_period, warn

_SECONDS = 60.0
# A broken rule costs this many times the dearest MWh, so that no more is broken than must be.
_PENALTY_FACTOR = 100


def read_schedule(path: PathLike, case: Case) -> Schedule:
    """A schedule for `case`, from a result or from a table of MW with units across or down.

    An on/off chart is given its cheapest dispatch. If it has none, the outputs come as near as they
    can, and `check` tells which rules it breaks.
    """
    found = formats.read_schedule(path, case)
    if isinstance(found, Schedule):
        return found
    with blaming(path):
        schedule = _dispatched(case, found)
    warn(f"{path}: says only which units are on, so their outputs were chosen at least cost")
    return schedule


def _dispatched(case: Case, on: Flags) -> Schedule:
    from hotstart.methods.dispatch import dispatch
    from hotstart.methods.run import Run
    from hotstart.solving.solve import usable_cores

    run = Run(case, gap=1e-6, time_limit=_SECONDS, threads=usable_cores())
    if schedule := dispatch(case, on, run):
        return schedule
    for keeps_ramps in (True, False):
        eased = _eased(case, keeps_ramps)
        if near := dispatch(eased, on, run.side_run(eased, gap=1e-6)):
            return Schedule.of(
                case,
                on,
                near.output_mw,
                resource_mw=near.resource_mw[: len(case.resources)],
                charge_mw=near.charge_mw,
                discharge_mw=near.discharge_mw,
                unserved_mw=near.unserved_mw,
            )
    raise InputError("no dispatch was found for this on/off chart; give each unit's output in MW")


def _eased(case: Case, keeps_ramps: bool) -> Case:
    """Any statuses are allowed, and balance, reserve and lines give way at a price."""
    prices = [np.abs(by_period(case.price, case.period_count)).max(), 1.0]
    prices += [np.abs(resource.price).max() for resource in case.resources]
    prices += [_dearest_mwh(unit) for unit in case.units]
    penalty = min(_PENALTY_FACTOR * max(prices), 1e12)
    demand_mw = np.nan_to_num(np.abs(case.bus_demand_mw), posinf=0.0).sum(axis=0).max()
    ample_mw = 2 * (demand_mw + sum(unit.p_max_mw for unit in case.units)) + 1
    ways = [{"p_min_mw": -ample_mw, "p_max_mw": 0, "price": -penalty}]
    ways += [{"p_max_mw": ample_mw, "price": penalty}]
    imbalances = [
        # No name from a spreadsheet holds a null character.
        Resource(name=f"\0{index} {way['price']}", bus=bus, **way)
        for index, bus in enumerate([bus.name for bus in case.buses] or [None])
        for way in ways
    ]
    return case.replace(
        units=[_free(unit, keeps_ramps) for unit in case.units],
        resources=[*case.resources, *imbalances],
        reserve_shortfall_price=case.reserve_shortfall_price or penalty / 4,
        lines=[
            line.replace(overload_price=line.overload_price or penalty / 2) for line in case.lines
        ],
    )


def _dearest_mwh(unit: Unit) -> float:
    curve = max((abs(point.cost_per_h) for point in unit.cost_curve), default=0.0)
    slope = abs(unit.cost_linear) + 2 * abs(unit.cost_quadratic) * unit.p_max_mw
    return slope + curve / max(unit.p_max_mw, 1e-6)


def _free(unit: Unit, keeps_ramps: bool) -> Unit:
    limits = [field for field in Unit.model_fields if field.endswith(("_limit_mw", "_mw_per_h"))]
    deratings = [
        entry.replace(status=None)
        for entry in unit.availability
        if keeps_ramps and (entry.p_max_mw or 0) >= max(unit.p_min_mw, 1e-9)
    ]
    return unit.replace(
        min_up_h=0,
        min_down_h=0,
        must_run=False,
        initial_h=1 if unit.initially_on else -1,
        availability=deratings,
        **dict.fromkeys(() if keeps_ramps else limits),
    )
