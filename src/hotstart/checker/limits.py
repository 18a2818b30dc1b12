"""The user's own limits, each added up straight from the schedule."""

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.units import equivalent_output_mw
from hotstart.model import (
    Case,
    Flags,
    Floats,
    Integers,
    Ledger,
    Limit,
    LimitUse,
    Rule,
    Schedule,
    Violation,
    by_period,
)

# A long sum gathers rounding, so for each MW of tolerance it may also miss by this share of itself.
_SHARE_PER_MW = 1e-3
_BINDING_SHARE = 1e-6


class Amounts:
    """What the elements of a schedule add to the sum of any limit."""

    def __init__(self, case: Case, schedule: Schedule, ledger: Ledger) -> None:
        starts, fuel, co2_t, flow_mw = ledger.starts, ledger.fuel, ledger.co2_t, ledger.flow_mw
        self._second = {"fuel": ledger.second_fuel, "co2_t": ledger.second_fuel_co2_t}
        net_mw = schedule.discharge_mw - schedule.charge_mw
        power_mw = np.vstack([equivalent_output_mw(case, schedule), schedule.resource_mw, net_mw])
        self._case, self._hours = case, case.counted_h
        self._amounts: dict[str, Floats] = {
            "fuel": fuel,
            "co2_t": co2_t,
            "starts": starts.astype(float),
        }
        self._amounts["energy_mwh"] = power_mw * self._hours
        self._amounts["charge_mwh"] = schedule.charge_mw * self._hours
        self._amounts["discharge_mwh"] = schedule.discharge_mw * self._hours
        self._levels: dict[str, Floats] = {
            "output_mw": power_mw,
            "units_on": schedule.on.astype(float),
            "flow_mw": np.vstack([flow_mw, schedule.link_mw]),
        }

    def of(self, limit: Limit) -> tuple[Integers, Floats]:
        """Its members among the elements that have its quantity, and what each adds by period."""
        weights = self._case.weights_of(limit)
        members = np.flatnonzero(weights)
        if (second := self._second.get(limit.quantity)) is not None and second.any():
            own = self._case.second_fuel_weights_of(limit)
            each = weights[:, np.newaxis] * self._amounts[limit.quantity]
            each[: len(own)] += (own - weights[: len(own)])[:, np.newaxis] * second
            members = np.union1d(members, np.flatnonzero(own))
            return members, each[members]
        each = (
            weights[members, np.newaxis] * (self._amounts | self._levels)[limit.quantity][members]
        )
        is_summed_level = limit.quantity in self._levels and limit.per != "period"
        return members, each * self._hours if is_summed_level else each


def check_limits(
    case: Case, amounts: Amounts, on: Flags, at_minimum: Flags, findings: Findings
) -> tuple[tuple[LimitUse, ...], Floats]:
    """Also returns what excesses cost, by period."""
    hours, count = case.counted_h, case.period_count
    uses, cost = [], np.zeros(count)
    for limit in case.all_limits:
        (members, each), spans = amounts.of(limit), limit.spans(case)
        net, gross = each.sum(axis=0), np.abs(each).sum(axis=0)
        net[spans[0].start] += limit.used or 0.0
        units = members[(members < len(on)) & limit.counts_units]
        only_just_on = (on if limit.quantity in ("starts", "units_on") else at_minimum)[units]
        fall, rise = (
            _largest_spells(sign * each[: len(units)], only_just_on, spans) for sign in (1, -1)
        )
        lowest, highest = by_period(limit.min, count, -np.inf), by_period(limit.max, count, np.inf)
        for span, most_fall, most_rise in zip(spans, fall, rise):
            amount, size = float(net[span].sum()), float(gross[span].sum())
            least, most = float(lowest[span.start]), float(highest[span.start])
            excess, rounding = max(least - amount, amount - most), _BINDING_SHARE * (1 + size)
            is_passed = excess > findings.tolerance_mw * (1 + _SHARE_PER_MW * size)
            if limit.price is not None and excess > 1e-9 * (1 + size):
                paid_h = hours[span.start] if limit.is_of_a_level else 1.0
                cost[span.stop - 1] += excess * limit.price * paid_h
            elif is_passed:
                side = "over the max" if amount > most else "under the min"
                detail = f"{limit.quantity} {side} of its {limit.per}"
                findings.violations.append(
                    Violation(Rule.LIMIT, limit.name, span.start + 1, excess, detail)
                )
            holds_on = max(least - amount + most_fall, amount + most_rise - most) > rounding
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
                    excess > -rounding or holds_on,
                )
            )
    return tuple(uses), cost


def _largest_spells(each: Floats, within: Flags, spans: list[slice]) -> list[float]:
    """By span: the most that one unit adds to the sum in an unbroken spell of these periods."""
    each, firsts = each.clip(0.0) * within, [span.start for span in spans]
    if not each.any():
        return [0.0] * len(spans)
    begins, sums = ~within, each.cumsum(axis=1)
    begins[:, firsts] = True
    spells = sums - np.maximum.accumulate((sums - each) * begins, axis=1)
    return np.maximum.reduceat(spells.max(axis=0)[: spans[-1].stop], firsts).tolist()
