"""The rules and costs of resources and storage."""

from collections.abc import Sequence

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.model import Case, Flags, Floats, Record, Rule, Schedule
from hotstart.model.record import series_table

_WORKING_MW = 1e-4


def table(case: Case, elements: Sequence[Record], field: str, missing: float = 0.0) -> Floats:
    return series_table(elements, field, case.period_count, missing)


def check_resources(case: Case, schedule: Schedule, findings: Findings) -> Floats:
    """Returns their cost by period."""
    names, output_mw = schedule.resource_names, schedule.resource_mw
    under_mw = table(case, case.resources, "p_min_mw") - output_mw
    over_mw = output_mw - table(case, case.resources, "p_max_mw")
    findings.add(Rule.RESOURCE_LIMIT, names, under_mw, "below the minimum")
    findings.add(Rule.RESOURCE_LIMIT, names, over_mw, "above the maximum")
    return (table(case, case.resources, "price") * output_mw * case.counted_h).sum(axis=0)


def check_links(case: Case, schedule: Schedule, findings: Findings) -> Floats:
    """Returns their cost by period."""
    names, flow_mw = schedule.link_names, schedule.link_mw
    findings.add(Rule.LINK_LIMIT, names, table(case, case.links, "p_min_mw") - flow_mw, "too low")
    findings.add(Rule.LINK_LIMIT, names, flow_mw - table(case, case.links, "p_max_mw"), "too high")
    return (table(case, case.links, "price") * np.abs(flow_mw) * case.counted_h).sum(axis=0)


def check_storage(
    case: Case, schedule: Schedule, findings: Findings
) -> tuple[Floats, Floats, Floats]:
    """Returns its cost by period, its level at the end of each, and what it spills."""
    cost = np.zeros(case.period_count)
    if not case.storage:
        return cost, schedule.charge_mw, schedule.charge_mw
    names = schedule.storage_names
    for way, power_mw in (("charge", schedule.charge_mw), ("discharge", schedule.discharge_mw)):
        over_mw = power_mw - table(case, case.storage, f"{way}_max_mw")
        # Power may be zero, or at least the minimum.
        between_mw = np.minimum(power_mw, table(case, case.storage, f"{way}_min_mw") - power_mw)
        findings.add(Rule.STORAGE_POWER, names, over_mw, f"above the most {way}")
        findings.add(Rule.STORAGE_POWER, names, between_mw, f"from zero or the least {way}")
        findings.add(Rule.STORAGE_POWER, names, -power_mw, f"of negative {way}")
        cost += (table(case, case.storage, f"{way}_cost") * power_mw * case.counted_h).sum(axis=0)
    both_mw = np.minimum(schedule.charge_mw, schedule.discharge_mw)
    both_mw = both_mw * (table(case, case.storage, "simultaneous") == 0)
    findings.add(Rule.STORAGE_SIMULTANEOUS, names, both_mw, "charged and discharged at once")

    level_mwh, spill_mwh = _levels_and_spill_mwh(case, schedule)
    inflow_mwh = table(case, case.storage, "inflow_mw") * case.counted_h
    findings.add(Rule.STORAGE_LEVEL, names, -spill_mwh, "more than flowed in or was carried over")
    findings.add(Rule.STORAGE_LEVEL, names, spill_mwh - inflow_mwh, "lost, beyond any spill")
    is_last = np.arange(case.period_count) == case.period_count - 1
    for rule, applies, low, high in (
        (Rule.STORAGE_LEVEL, True, "energy_min_mwh", "energy_max_mwh"),
        (Rule.STORAGE_FINAL_LEVEL, is_last, "final_min_mwh", "final_max_mwh"),
    ):
        under_mwh = table(case, case.storage, low, -np.inf) - level_mwh
        over_mwh = level_mwh - table(case, case.storage, high, np.inf)
        findings.add(rule, names, np.where(applies, under_mwh, 0.0), "too low")
        findings.add(rule, names, np.where(applies, over_mwh, 0.0), "too high")
    return cost, level_mwh, spill_mwh.clip(0.0) / case.counted_h


def store_modes(case: Case, schedule: Schedule) -> Flags:
    """By way (charge, discharge), store, and then before period 1 and in each: whether its pump or
    turbine runs. With no least power, one runs on through idle periods until the other is used."""
    modes = np.zeros((2, len(case.storage), case.period_count + 1), dtype=bool)
    works = np.array([schedule.charge_mw, schedule.discharge_mw]) > _WORKING_MW
    for side, way in enumerate(("charge", "discharge")):
        modes[side, :, 0] = [store.initial_mode in (way, "both") for store in case.storage]
        may_idle = table(case, case.storage, f"{way}_min_mw") == 0
        may_idle &= ~works[1 - side] | (table(case, case.storage, "simultaneous") > 0)
        for now in range(case.period_count):
            modes[side, :, now + 1] = works[side, :, now] | modes[side, :, now] & may_idle[:, now]
    return modes


def store_start_cost(case: Case, schedule: Schedule) -> Floats:
    """By store and period."""
    if not any(store.has_start_costs for store in case.storage):
        return np.zeros(schedule.charge_mw.shape)
    modes = store_modes(case, schedule)
    costs = [table(case, case.storage, f"{way}_start_cost") for way in ("charge", "discharge")]
    return np.sum((modes[..., 1:] & ~modes[..., :-1]) * costs, axis=0)


def _levels_and_spill_mwh(case: Case, schedule: Schedule) -> tuple[Floats, Floats]:
    """Where a level is a choice, the spill is whatever it leaves unaccounted for."""
    stores, hours = case.storage, case.counted_h
    kept = (1 - table(case, stores, "standing_loss_per_h")) ** hours
    inflow_mwh = table(case, stores, "inflow_mw") * hours
    gain_mwh = inflow_mwh + hours * (
        schedule.charge_mw * table(case, stores, "charge_efficiency")
        - schedule.discharge_mw / table(case, stores, "discharge_efficiency")
    )
    top_mwh = table(case, stores, "energy_max_mwh")
    top_mwh[:, -1] = np.minimum(top_mwh, table(case, stores, "final_max_mwh", np.inf))[:, -1]
    first_mwh = np.array([store.initial_mwh for store in stores])
    cyclic = np.array([store.cyclic for store in stores])
    chosen = np.array([store.chooses_level for store in stores])
    flows = kept, gain_mwh, inflow_mwh, top_mwh
    if cyclic.any() and schedule.level_mwh is None:
        first_mwh = np.where(cyclic, _highest_cyclic_mwh(*flows), first_mwh)
    level_mwh = _spilling_least(first_mwh, *flows)
    if schedule.level_mwh is not None:
        level_mwh[chosen] = schedule.level_mwh[chosen]
    before_mwh = np.column_stack([np.where(cyclic, level_mwh[:, -1], first_mwh), level_mwh[:, :-1]])
    return level_mwh, (before_mwh * kept + gain_mwh - level_mwh) * chosen[:, np.newaxis]


def _spilling_least(
    level_mwh: Floats, kept: Floats, gain_mwh: Floats, inflow_mwh: Floats, top_mwh: Floats
) -> Floats:
    """The levels that follow from a first one, if inflow is spilled only to leave room later."""
    top_mwh = (
        _highest_mwh(kept, gain_mwh - inflow_mwh, top_mwh)[:, 1:] if inflow_mwh.any() else top_mwh
    )
    levels_mwh = np.empty_like(gain_mwh)
    for store, level in enumerate(level_mwh.tolist()):
        flows, levels = (
            (table[store].tolist() for table in (kept, gain_mwh, inflow_mwh, top_mwh)),
            [],
        )
        for share, gain, inflow, top in zip(*flows):
            level = level * share + gain
            level -= min(level - top, inflow) if level > top else 0.0
            levels.append(level)
        levels_mwh[store] = levels
    return levels_mwh


def _highest_mwh(kept: Floats, least_gain_mwh: Floats, top_mwh: Floats) -> Floats:
    """Before period 1 and after each: the highest level from which no later one is too high."""
    highest_mwh = np.column_stack([top_mwh[:, -1], top_mwh])
    for period in reversed(range(kept.shape[1])):
        leading_on_mwh = (highest_mwh[:, period + 1] - least_gain_mwh[:, period]) / kept[:, period]
        highest_mwh[:, period] = np.minimum(highest_mwh[:, period], leading_on_mwh)
    return highest_mwh


def _highest_cyclic_mwh(
    kept: Floats, gain_mwh: Floats, inflow_mwh: Floats, top_mwh: Floats
) -> Floats:
    first_mwh = _highest_mwh(kept, gain_mwh - inflow_mwh, top_mwh)[:, 0]
    first_mwh = np.minimum(
        first_mwh, _spilling_least(first_mwh, kept, gain_mwh, inflow_mwh, top_mwh)[:, -1]
    )
    # With a standing loss, no higher level comes back than that at which the gains make it good.
    gained_mwh = _spilling_least(0 * first_mwh, kept, gain_mwh, 0 * inflow_mwh, top_mwh)[:, -1]
    lost = 1 - kept.prod(axis=1)
    return np.minimum(first_mwh, np.where(lost > 1e-12, gained_mwh / lost.clip(1e-12), np.inf))
