"""Anyone's schedule, even if it says only which units are on."""

import numpy as np

from hotstart import formats
from hotstart.formats.atomic import PathLike
from hotstart.formats.source import blaming
from hotstart.model import Case, Flags, InputError, Schedule, Unit, warn
from hotstart.model.burning import fuel_prices
from hotstart.model.references import some_of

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
        if found.reserve_names and found.sold_mw is None:
            warn(
                f"{path}: does not say what is sold of {some_of(list(found.reserve_names))}, so "
                "each block sells what it has room for, unless it is called; add NAME.sold_mw"
            )
        return found
    with blaming(path):
        if case.scenarios:
            charts = np.broadcast_to(found, (len(case.scenarios), *found.shape[-2:]))
            schedule = Schedule.over(case, list(map(_dispatched, case.scenario_cases, charts)))
        else:
            schedule = _dispatched(case, found)
    warn(f"{path}: says only which units are on, so their outputs were chosen at least cost")
    return schedule


def _dispatched(case: Case, on: Flags) -> Schedule:
    from hotstart.infeasibility.relaxation import without_imbalance
    from hotstart.methods.dispatch import dispatch
    from hotstart.methods.run import Run
    from hotstart.solving.solve import usable_cores

    run = Run(case, gap=1e-6, time_limit=_SECONDS, threads=usable_cores())
    if schedule := dispatch(case, on, run):
        return schedule
    for keeps_ramps in (True, False):
        eased = _eased(case, keeps_ramps)
        if near := dispatch(eased, on, run.side_run(eased, gap=1e-6)):
            return without_imbalance(case, near)
    raise InputError("no dispatch was found for this on/off chart; give each unit's output in MW")


def _eased(case: Case, keeps_ramps: bool) -> Case:
    """Any statuses are allowed, and the rules of the system give way at a price."""
    from hotstart.infeasibility.relaxation import Penalties, with_penalties

    prices = [1.0, *(np.abs(each.price).max() for each in case.all_markets)]
    prices += [np.abs(resource.price).max() for resource in case.resources]
    prices += map(_dearest_mwh, case.units, np.abs(fuel_prices(case)).max(axis=1))
    penalty = min(_PENALTY_FACTOR * max(prices), 1e12)
    return with_penalties(
        case.replace(units=[_free(unit, keeps_ramps) for unit in case.units]),
        [bus.name for bus in case.power_buses] or [None],
        Penalties(penalty, penalty / 4, penalty / 2, penalty / 50),
    )


def _dearest_mwh(unit: Unit, fuel_price: float) -> float:
    curve = max((abs(point.cost_per_h) for point in unit.cost_curve), default=0.0)
    curve += fuel_price * max((point.fuel_per_h for point in unit.fuel_curve), default=0.0)
    slope = abs(unit.cost_linear) + 2 * abs(unit.cost_quadratic) * unit.p_max_mw
    return slope + fuel_price * unit.heat_rate + curve / max(unit.p_max_mw, 1e-6)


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
        max_up_h=None,
        must_run=False,
        initial_h=1 if unit.initially_on else -1,
        availability=deratings,
        **dict.fromkeys(() if keeps_ramps else limits),
    )
