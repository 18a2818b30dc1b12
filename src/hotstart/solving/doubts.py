"""Doubts that rest on the state before period 1, which may be changed after a case is read."""

from collections.abc import Iterator

import numpy as np

from hotstart.audience import reworded
from hotstart.infeasibility.wording import mw, period_name
from hotstart.model import Case, Unit, warn
from hotstart.model.case import remember_warnings
from hotstart.model.references import some_of
from hotstart.model.spans import CALENDAR_SPANS, block_starts


def question(case: Case) -> None:
    """Warn of those that the case has not been warned of, and keep them with its warnings."""
    plain = case.scenario_cases[0] if case.scenarios else case
    doubts = [*(line for unit in plain.units for line in _stops(plain, unit)), *_budgets(plain)]
    doubts = list(map(reworded, [*doubts, *_blocks(plain)]))
    for doubt in (doubt for doubt in doubts if doubt not in case.warnings):
        warn(doubt)
    remember_warnings(case, [*case.warnings, *doubts])


def _stops(case: Case, unit: Unit) -> Iterator[str]:
    """Deratings that a unit can keep only by stopping."""
    sudden = [each.first_period for each in unit.availability if each.status == "forced"]
    fall_mw = np.inf if unit.ramp_down_mw_per_h is None else unit.ramp_down_mw_per_h * case.period_h
    outages = [each.first_period for each in unit.availability if each.is_outage]
    for entry in sorted(unit.availability, key=lambda each: each.first_period):
        if entry.is_outage or entry.p_max_mw is None:
            continue
        first, when = entry.first_period, period_name(case, entry.first_period - 1)
        derating = f"{unit.name} is derated to {mw(entry.p_max_mw)} from {when}"
        if entry.p_max_mw < unit.p_min_mw:
            yield f"{derating}, which is below its minimum, so it counts as an outage"
            return
        is_tied = first < min([*sudden, *outages], default=np.inf)
        if is_tied and (unit.initial_mw or 0.0) - first * fall_mw > entry.p_max_mw + 1e-6:
            yield (
                f"{derating}, but cannot ramp down to that from {mw(unit.initial_mw or 0.0)} in "
                "time, so it has to stop; if the derating is sudden, give it the status forced"
            )
            return


def _budgets(case: Case) -> Iterator[str]:
    """A limit is whole in any part of its day or month, which for a long one is seldom meant."""
    begun = [
        limit.name
        for limit in case.all_limits
        if limit.used is None
        and (case.elapsed_h or limit.per in CALENDAR_SPANS)
        and limit.began_earlier(case)
    ]
    if begun:
        yield (
            f"what was used before the first period does not count against {some_of(begun)}; "
            "give it as the limit's used, or go on --after an earlier plan"
        )
    unfinished = [
        limit.name
        for limit in case.limits
        if (limit.per in CALENDAR_SPANS or limit.min is not None) and limit.goes_on(case)
    ]
    if unfinished:
        yield (
            f"the case ends part way through the last day, week, month or year of "
            f"{some_of(unfinished)}, but the whole limit holds for that part; scale it, or solve "
            "to the end"
        )


def _blocks(case: Case) -> Iterator[str]:
    for each in (reserve for reserve in case.reserves if reserve.block_h):
        is_under_way = not block_starts(case, each.block_h or 0.0)[0]
        if is_under_way and each.initial_mw is None:
            yield (
                f"the case begins part way through a block of {each.name}, whose rest is sold "
                "afresh; give what was sold as its initial_mw, or go on --after an earlier plan"
            )
        elif each.initial_mw and not is_under_way:
            yield f"a block of {each.name} begins with the case, so its initial_mw does not count"
