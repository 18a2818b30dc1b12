"""Finds limits whose removal alone gives a schedule, by trying each."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hotstart.infeasibility.quick import quick_reason
from hotstart.infeasibility.relaxation import attempt, without_costs
from hotstart.infeasibility.wording import listed
from hotstart.methods.run import Run
from hotstart.model import Case, Record, Unit

# A field is dropped by putting it back to its default, and a limit or a reserve by letting it give
# way for nothing. The likeliest culprits come first.
_LIMITS = {
    "limits": ("price",),
    "reserves": ("shortfall_price", "initial_mw"),
    "lines": ("contingency", "emergency_limit_mw", "limit_mw", "flow_min_mw", "flow_max_mw"),
    "storage": (
        *("final_min_mwh", "final_max_mwh", "energy_min_mwh"),
        *("charge_min_mw", "discharge_min_mw", "cyclic", "max_cycles_per_day"),
    ),
    "units": (
        *("max_energy_mwh", "max_starts", "max_up_h"),
        *("min_up_h", "min_down_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h", "must_run"),
        *("startup_limit_mw", "shutdown_limit_mw", "availability", "zones", "p_min_mw"),
        *("notice_h", "start_profile", "stop_profile", "run_up_mw_per_min", "run_down_mw_per_min"),
        *("starts_in_h", "heat_max_mw"),
    ),
    "resources": ("p_min_mw",),
    "links": ("p_min_mw",),
    "reservoirs": ("min_release_m3s", "final_min_hm3", "volume_min_hm3"),
}
_MOST_SECONDS = 8.0


def tested_cures(case: Case, run: Run) -> list[str]:
    """Each as in "min_up_h of G3 and G4". The case is free of costs, and infeasible."""
    trials = run.side_run()
    trials.time_limit = min(0.7 * run.remaining_seconds, _MOST_SECONDS)
    cures = []
    if np.any(case.reserve_mw) and _has_schedule(case.replace(reserve_mw=0.0), trials):
        cures.append("reserve_mw")
    if case.min_inertia_mws and _has_schedule(case.replace(min_inertia_mws=None), trials):
        cures.append("min_inertia_mws")
    for field in ("export_max_mw", "import_max_mw", "lot_mw"):
        if getattr(case, field) is not None and _has_schedule(
            case.replace(**{field: None}), trials
        ):
            cures.append(field)
    for plant in dict.fromkeys(each.plant for each in case.transitions):
        others = [each for each in case.transitions if each.plant != plant]
        if _has_schedule(case.replace(transitions=others), trials):
            cures.append(f"the transitions of {plant}")
    for table, field, rows in _limits_in_use(case):
        suffices = partial(_dropping_suffices, case, table, field, trials)
        if suffices(rows):
            elements = getattr(case, table)
            names = [elements[row].name for row in sorted(_fewest(suffices, [], rows))]
            what = f"the {elements[0].noun}" if field.endswith("price") else f"{field} of"
            cures.append(f"{what} {listed(names)}")
    return cures


def forced_cure(case: Case, run: Run) -> str | None:
    """For an infeasible case that would have a schedule if some planned outages were forced."""
    planned = [row for row, unit in enumerate(case.units) if as_forced(unit) != unit]
    if case.scenarios or not planned:
        return None
    free = without_costs(case)

    def suffices(rows: list[int]) -> bool:
        units = [as_forced(unit) if row in rows else unit for row, unit in enumerate(free.units)]
        trial = free.replace(units=units)
        return not run.should_stop() and not quick_reason(trial) and _has_schedule(trial, run)

    if not suffices(planned):
        return None
    names = listed([case.units[row].name for row in sorted(_fewest(suffices, [], planned))])
    return (
        f"A planned outage or derating of {names} waives no minimum time, ramp or shut-down limit. "
        "If it comes with no warning, give it the status forced, or use --trip: there is then a "
        "schedule."
    )


def as_forced(unit: Unit) -> Unit:
    entries = [
        each.replace(status="forced", p_min_mw=None, p_max_mw=None if each.is_outage else mw)
        if each.status == "off" or (each.status is None and mw is not None)
        else each
        for each in unit.availability
        for mw in [each.p_max_mw]
    ]
    return unit.replace(availability=entries) if entries else unit


def _limits_in_use(case: Case) -> Iterator[tuple[str, str, list[int]]]:
    for table, fields in _LIMITS.items():
        for field in fields:
            rows = [
                row
                for row, element in enumerate(getattr(case, table))
                if getattr(element, field) != _dropped(element, field)
                # Below zero, a minimum is room and not a limit to drop.
                and (field != "p_min_mw" or np.min(element.p_min_mw) >= 0)
                and not (field == "p_min_mw" and table == "units" and element.fuel_curve)
                and (field != "shortfall_price" or element.price is None)
            ]
            if rows:
                yield table, field, rows


def _dropped(element: Record, field: str) -> object:
    return 0.0 if field.endswith("price") else type(element).model_fields[field].default


def _dropping_suffices(case: Case, table: str, field: str, run: Run, rows: list[int]) -> bool:
    if run.should_stop():
        return False
    elements = list(getattr(case, table))
    for row in rows:
        elements[row] = elements[row].replace(**{field: _dropped(elements[row], field)})
    return _has_schedule(case.replace(**{table: elements}), run)


def _has_schedule(case: Case, run: Run) -> bool:
    return attempt(case, run, _MOST_SECONDS / 4).best is not None


def _fewest(suffices: Callable[[list[int]], bool], given: list[int], rows: list[int]) -> list[int]:
    """Those of `rows` that are needed, where `given` suffices with all of them but not alone."""
    if len(rows) == 1:
        return rows
    first, second = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    for half in (first, second):
        if suffices(given + half):
            return _fewest(suffices, given, half)
    needed = _fewest(suffices, given + second, first)
    return needed + _fewest(suffices, given + needed, second)
