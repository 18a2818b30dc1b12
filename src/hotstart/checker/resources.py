"""The rules and costs of resources and storage."""

from collections.abc import Sequence

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.model import Case, Floats, Record, Rule, Schedule
from hotstart.model.record import series_table


def table(case: Case, elements: Sequence[Record], field: str, missing: float = 0.0) -> Floats:
    return series_table(elements, field, case.period_count, missing)


def check_resources(case: Case, schedule: Schedule, findings: Findings) -> float:
    """Returns their cost."""
    names, output_mw = schedule.resource_names, schedule.resource_mw
    under_mw = table(case, case.resources, "p_min_mw") - output_mw
    over_mw = output_mw - table(case, case.resources, "p_max_mw")
    findings.add(Rule.RESOURCE_LIMIT, names, under_mw, "below the minimum")
    findings.add(Rule.RESOURCE_LIMIT, names, over_mw, "above the maximum")
    return float((table(case, case.resources, "price") * output_mw * case.counted_h).sum())


def check_storage(case: Case, schedule: Schedule, findings: Findings) -> tuple[float, Floats]:
    """Returns its cost, and its level at the end of each period."""
    if not case.storage:
        return 0.0, np.zeros_like(schedule.charge_mw)
    names = schedule.storage_names
    cost = 0.0
    for way, power_mw in (("charge", schedule.charge_mw), ("discharge", schedule.discharge_mw)):
        over_mw = power_mw - table(case, case.storage, f"{way}_max_mw")
        # Power may be zero, or at least the minimum.
        between_mw = np.minimum(power_mw, table(case, case.storage, f"{way}_min_mw") - power_mw)
        findings.add(Rule.STORAGE_POWER, names, over_mw, f"above the most {way}")
        findings.add(Rule.STORAGE_POWER, names, between_mw, f"from zero or the least {way}")
        findings.add(Rule.STORAGE_POWER, names, -power_mw, f"of negative {way}")
        cost += float((table(case, case.storage, f"{way}_cost") * power_mw * case.counted_h).sum())
    both_mw = np.minimum(schedule.charge_mw, schedule.discharge_mw)
    both_mw = both_mw * (table(case, case.storage, "simultaneous") == 0)
    findings.add(Rule.STORAGE_SIMULTANEOUS, names, both_mw, "charged and discharged at once")

    level_mwh = _levels_mwh(case, schedule)
    is_last = np.arange(case.period_count) == case.period_count - 1
    for rule, applies, low, high in (
        (Rule.STORAGE_LEVEL, True, "energy_min_mwh", "energy_max_mwh"),
        (Rule.STORAGE_FINAL_LEVEL, is_last, "final_min_mwh", "final_max_mwh"),
    ):
        under_mwh = table(case, case.storage, low, -np.inf) - level_mwh
        over_mwh = level_mwh - table(case, case.storage, high, np.inf)
        findings.add(rule, names, np.where(applies, under_mwh, 0.0), "too low")
        findings.add(rule, names, np.where(applies, over_mwh, 0.0), "too high")
    return cost, level_mwh


def _levels_mwh(case: Case, schedule: Schedule) -> Floats:
    kept = (1 - table(case, case.storage, "standing_loss_per_h")) ** case.counted_h
    gain_mwh = case.counted_h * (
        schedule.charge_mw * table(case, case.storage, "charge_efficiency")
        - schedule.discharge_mw / table(case, case.storage, "discharge_efficiency")
    )
    level_mwh = np.empty_like(gain_mwh)
    current_mwh = np.array([store.initial_mwh for store in case.storage])
    for period in range(case.period_count):
        current_mwh = level_mwh[:, period] = current_mwh * kept[:, period] + gain_mwh[:, period]
    return level_mwh
