"""The user's own limits, each added up straight from the schedule."""

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.model import Case, Flags, Floats, LimitUse, Rule, Schedule, Violation, by_period

# A long sum gathers rounding, so for each MW of tolerance it may also miss by this share of itself.
_SHARE_PER_MW = 1e-3
_BINDING_SHARE = 1e-6


def check_limits(
    case: Case, schedule: Schedule, worked: tuple[Flags, Floats, Floats, Floats], findings: Findings
) -> tuple[tuple[LimitUse, ...], float]:
    """`worked` is the starts, fuel, CO₂ and flows on lines. Also returns what excesses cost."""
    if not case.all_limits:
        return (), 0.0
    starts, fuel, co2_t, flow_mw = worked
    hours, count = case.counted_h, case.period_count
    net_mw = schedule.discharge_mw - schedule.charge_mw
    power_mw = np.vstack([schedule.output_mw, schedule.resource_mw, net_mw])
    amounts = {"energy_mwh": power_mw * hours, "fuel": fuel, "co2_t": co2_t, "starts": starts}
    levels = {
        "output_mw": power_mw,
        "units_on": schedule.on,
        "flow_mw": np.vstack([flow_mw, schedule.link_mw]),
    }
    uses, cost = [], 0.0
    for limit in case.all_limits:
        weights = case.weights_of(limit)
        members = np.flatnonzero(weights)
        each = weights[members, np.newaxis] * (amounts | levels)[limit.quantity][members]
        if limit.quantity in levels and limit.per != "period":
            each = each * hours
        net, gross = each.sum(axis=0), np.abs(each).sum(axis=0)
        lowest, highest = by_period(limit.min, count, -np.inf), by_period(limit.max, count, np.inf)
        for span in limit.spans(case):
            amount, size = float(net[span].sum()), float(gross[span].sum())
            least, most = float(lowest[span.start]), float(highest[span.start])
            excess = max(least - amount, amount - most)
            is_passed = excess > findings.tolerance_mw * (1 + _SHARE_PER_MW * size)
            if limit.price is not None and excess > 1e-9 * (1 + size):
                cost += excess * limit.price * (hours[span.start] if limit.is_of_a_level else 1.0)
            elif is_passed:
                side = "over the max" if amount > most else "under the min"
                detail = f"{limit.quantity} {side} of its {limit.per}"
                findings.violations.append(
                    Violation(Rule.LIMIT, limit.name, span.start + 1, excess, detail)
                )
            uses.append(
                LimitUse(
                    limit.name,
                    limit.quantity,
                    span.start + 1,
                    span.stop,
                    amount,
                    None if limit.min is None else least,
                    None if limit.max is None else most,
                    excess if is_passed else 0.0,
                    excess > -_BINDING_SHARE * (1 + size),
                )
            )
    return tuple(uses), float(cost)
