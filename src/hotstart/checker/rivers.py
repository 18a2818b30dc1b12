"""Reservoirs: their volumes follow from what the turbines take and what is spilled."""

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.resources import table
from hotstart.model import Case, Floats, Rule, Schedule
from hotstart.model.reservoir import HM3_PER_M3S_H

# For each MW of tolerance, a volume may be out by this many hm³, and by this share of the largest.
_HM3_PER_MW, _SHARE_PER_MW = 0.01, 1e-5


def arrived_hm3(case: Case, release_m3s: Floats, hours: Floats, until_h: float = np.inf) -> Floats:
    """By reservoir: all that has reached it from upstream by each of these times. That counts what
    was released before period 1, and nothing that is released after `until_h`."""
    names, edges_h = [each.name for each in case.reservoirs], np.arange(case.period_count + 1.0)
    edges_h *= case.period_h

    def passed_hm3(flow_m3s: Floats, by_h: Floats) -> Floats:
        return HM3_PER_M3S_H * np.interp(by_h, edges_h, [0, *np.cumsum(flow_m3s * case.counted_h)])

    given = table(case, case.reservoirs, "arriving_m3s")
    totals = np.array([passed_hm3(flow_m3s, hours) for flow_m3s in given])
    for each, own_m3s in zip(case.reservoirs, release_m3s):
        if each.downstream is not None:
            earlier = HM3_PER_M3S_H * each.initial_release_m3s * np.minimum(hours, each.travel_h)
            totals[names.index(each.downstream)] += earlier + passed_hm3(
                own_m3s, np.minimum(hours - each.travel_h, until_h)
            )
    return totals


def check_rivers(
    case: Case, schedule: Schedule, output_mw: Floats, findings: Findings
) -> tuple[Floats, Floats, float]:
    """Returns the volumes, the releases, and the worth of the water that is left."""
    dams, count = case.reservoirs, case.period_count
    if schedule.spill_m3s is None:
        return np.zeros((0, count)), np.zeros((0, count)), 0.0
    names, release_m3s = schedule.reservoir_names, schedule.spill_m3s.copy()
    for unit, own_mw in zip(case.units, output_mw):
        if unit.reservoir is not None:
            release_m3s[names.index(unit.reservoir)] += own_mw / (unit.mw_per_m3s or 1.0)
    ends_h = np.append(np.arange(1, count + 1) * case.period_h, np.inf)
    arrived = arrived_hm3(case, release_m3s, ends_h)
    gained = (table(case, dams, "inflow_m3s") - release_m3s) * case.counted_h * HM3_PER_M3S_H
    volume_hm3 = table(case, dams, "initial_hm3") + gained.cumsum(axis=1) + arrived[:, :-1]

    most_hm3, is_last = table(case, dams, "volume_max_hm3"), np.arange(count) == count - 1
    rounding_hm3 = findings.tolerance_mw * (_HM3_PER_MW + _SHARE_PER_MW * most_hm3)
    for excess_hm3, detail in (
        (volume_hm3 - most_hm3, "too high"),
        (table(case, dams, "volume_min_hm3") - volume_hm3, "too low"),
        ((table(case, dams, "final_min_hm3", -1e300) - volume_hm3) * is_last, "too low at the end"),
    ):
        findings.add(Rule.VOLUME, names, excess_hm3, detail, rounding_hm3)
    findings.add(Rule.RELEASE, names, -schedule.spill_m3s, "of negative spill")
    short_m3s = table(case, dams, "min_release_m3s") - release_m3s
    findings.add(Rule.RELEASE, names, short_m3s, "below the least release")

    left_hm3 = volume_hm3[:, -1] + arrived[:, -1] - arrived[:, -2]
    worths = (
        x.final_value_per_hm3 * (hm3 - x.final_reference_hm3) for x, hm3 in zip(dams, left_hm3)
    )
    return volume_hm3, release_m3s, float(sum(worths))
