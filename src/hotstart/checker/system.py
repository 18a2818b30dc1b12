"""The whole check: each element's own rules, then balance and reserve, then the bill."""

import dataclasses
import math

import numpy as np

from hotstart.checker.burning import check_burning
from hotstart.checker.configurations import check_configurations
from hotstart.checker.findings import Findings
from hotstart.checker.heat import check_heat, power_and_heat_mw
from hotstart.checker.limits import Amounts, check_limits
from hotstart.checker.reserves import check_reserves
from hotstart.checker.resources import (
    check_links,
    check_resources,
    check_storage,
    store_start_cost,
    table,
)
from hotstart.checker.rivers import check_rivers
from hotstart.checker.scenarios import join_verdicts
from hotstart.checker.trades import check_trades
from hotstart.checker.units import UnitAudit
from hotstart.model import (
    Case,
    Costs,
    Floats,
    InputError,
    Ledger,
    Rule,
    Schedule,
    Verdict,
    by_period,
)

TOLERANCE_MW = 1e-4
# Beside a billion MW no solver is as exact as that, so this share of the peak is always allowed.
_ROUNDING_SHARE = 1e-9

# A priced shortfall this small is the rounding of a sum, and not worth a line on the bill.
_NOISE_MW = 1e-7


def check(case: Case, schedule: Schedule, tolerance: float = TOLERANCE_MW) -> Verdict:
    """Price `schedule` on the true cost curves; list each rule broken by over `tolerance` MW."""
    if not isinstance(schedule, Schedule):
        raise InputError("there is no schedule to check; pass one such as result.schedule")
    if not (math.isfinite(tolerance) and tolerance >= 0):
        raise InputError(f"the tolerance must be 0 MW or more, not {tolerance}")
    schedule = schedule.aligned_to(case)
    findings = Findings(
        max(tolerance, _ROUNDING_SHARE * _peak_mw(case, schedule)) if tolerance else 0.0
    )
    if case.scenarios:
        pairs = zip(case.scenario_cases, schedule.scenarios.values())
        verdicts = [check(plain, own, tolerance) for plain, own in pairs]
        return join_verdicts(case, schedule, verdicts, findings.tolerance_mw)
    units = UnitAudit(case, schedule)
    units.check_status(findings)
    units.check_output(findings)
    resource_cost = check_resources(case, schedule, findings)
    link_cost = check_links(case, schedule, findings)
    storage_cost, level_mwh, spill_mw = check_storage(case, schedule, findings)

    move_cost = check_configurations(units, findings)
    power_mw, heat_mw = power_and_heat_mw(case, schedule)
    check_heat(case, schedule, heat_mw, findings)
    volume_hm3, release_m3s, water_worth = check_rivers(case, schedule, units.output_mw, findings)
    loss_mw, heated = _loss_mw(case, schedule.output_mw), [bus.name for bus in case.heat_buses]
    for link, flow_mw in zip(case.links, schedule.link_mw):
        loss_mw += (1 - link.efficiency) * np.abs(flow_mw) * (link.to_bus not in heated)
    delivered_mw = power_mw.sum(axis=0) - loss_mw
    flow_mw = headroom_mw = np.zeros((0, case.period_count))
    if len(case.power_buses) > 1:
        from hotstart.checker.network import check_network  # SciPy is slow to import.

        flow_mw, headroom_mw = check_network(case, schedule, power_mw, findings)
        unserved_mw = _check_unserved(case, schedule, findings)
    elif case.objective == "profit":
        unserved_mw = np.zeros(case.period_count)
    else:
        unserved_mw = _check_balance(case, delivered_mw, findings)
    is_priced = np.isfinite(table(case, case.lines, "overload_price", np.inf))
    unit_reserve_mw = units.reserve_mw()
    reserves = check_reserves(case, schedule, units, level_mwh, delivered_mw, findings)
    called_mw = np.dot([each.called_gain for each in case.all_reserves], reserves.sold_mw)
    trades = check_trades(case, delivered_mw - called_mw, findings)
    shortfall_mw = reserves.short_mw.sum(axis=0)
    if not case.all_reserves:
        shortfall_mw = _check_reserve(case, unit_reserve_mw.sum(axis=0), findings)
    ledger = Ledger(
        **check_burning(units, schedule, move_cost, findings),
        unit_reserve_mw=unit_reserve_mw,
        level_mwh=level_mwh,
        flow_mw=flow_mw,
        headroom_mw=headroom_mw,
        overload_mw=np.where(is_priced & (headroom_mw < -_NOISE_MW), -headroom_mw, 0.0),
        loss_mw=loss_mw,
        delivered_mw=delivered_mw,
        unserved_mw=unserved_mw,
        reserve_shortfall_mw=shortfall_mw,
        spill_mw=spill_mw,
        **reserves._asdict(),
        limits=(),
        starts=units.starts,
        cost_parts=np.zeros(0),
        power_mw=power_mw,
        heat_mw=heat_mw,
        store_start_cost=store_start_cost(case, schedule),
        volume_hm3=volume_hm3,
        release_m3s=release_m3s,
        traded_mw=trades.traded_mw,
        trade_revenue=trades.trade_revenue,
    )
    at_minimum = units.on & (units.output_mw <= units.lower_mw + TOLERANCE_MW)
    amounts = Amounts(case, schedule, ledger)
    uses, limit_cost = check_limits(case, amounts, units.on, at_minimum, findings)
    parts = _bill(
        case,
        ledger,
        water_worth,
        resources=resource_cost,
        storage=storage_cost + ledger.store_start_cost.sum(axis=0),
        links=link_cost,
        limits=limit_cost,
        fees=trades.fees,
    )
    ledger = dataclasses.replace(ledger, limits=uses, cost_parts=parts)
    costs = Costs(*(parts.sum(axis=1) + 0.0).tolist())
    objective = costs.revenue - costs.total if case.objective == "profit" else costs.total
    violations = sorted(findings.violations, key=lambda violation: violation.period)
    return Verdict(objective, tuple(violations), costs, ledger)


def _peak_mw(case: Case, schedule: Schedule) -> float:
    if case.objective == "cost":
        return float(np.abs(case.bus_demand_mw).sum(axis=0).max())
    tables = schedule.output_mw, schedule.resource_mw, schedule.charge_mw, schedule.discharge_mw
    return float(np.abs(np.vstack(tables)).sum(axis=0).max())


def _loss_mw(case: Case, output_mw: Floats) -> Floats:
    loss_mw = np.full(case.period_count, case.loss_constant_mw)
    if case.losses and case.units:
        loss_mw += (output_mw * (np.array(case.losses.matrix) @ output_mw)).sum(axis=0)
        if case.losses.linear:
            loss_mw += np.array(case.losses.linear) @ output_mw
    return loss_mw


def _check_balance(case: Case, delivered_mw: Floats, findings: Findings) -> Floats:
    """Returns the demand that goes unserved at a price."""
    demand_mw = case.bus_demand_mw[0]
    findings.add(Rule.BALANCE, [None], delivered_mw - demand_mw, "over")
    unserved_mw = np.zeros(case.period_count)
    short_mw = demand_mw - delivered_mw
    if case.unserved_price is not None:
        unserved_mw = np.minimum(short_mw, np.maximum(demand_mw, 0.0)) * (short_mw > _NOISE_MW)
    findings.add(Rule.BALANCE, [None], short_mw - unserved_mw, "short")
    return unserved_mw


def _check_unserved(case: Case, schedule: Schedule, findings: Findings) -> Floats:
    allowed_mw = np.maximum(case.bus_demand_mw, 0.0) * (case.unserved_price is not None)
    names, unserved_mw = schedule.bus_names, schedule.unserved_mw
    findings.add(Rule.UNSERVED, names, unserved_mw - allowed_mw, "more than may go unserved")
    findings.add(Rule.UNSERVED, names, -unserved_mw, "below zero")
    return unserved_mw.sum(axis=0)


def _check_reserve(case: Case, held_mw: Floats, findings: Findings) -> Floats:
    """Returns the reserve that is missing at a price."""
    short_mw = by_period(case.reserve_mw, case.period_count) - held_mw
    if case.reserve_shortfall_price is not None:
        return np.where(short_mw > _NOISE_MW, short_mw, 0.0)
    findings.add(Rule.RESERVE, [None], short_mw, "short")
    return np.zeros(case.period_count)


def _bill(case: Case, ledger: Ledger, water_worth: float, **known: Floats) -> Floats:
    """By field of `Costs` and period."""
    count, hours = case.period_count, case.counted_h

    def worth(power_mw: Floats, price: float | tuple[float, ...] | None) -> Floats:
        return power_mw * by_period(price, count) * hours

    shortfall_prices = table(case, case.all_reserves, "shortfall_price")
    shortfall = (ledger.short_mw * shortfall_prices * hours).sum(axis=0)
    if not case.all_reserves:
        shortfall = worth(ledger.reserve_shortfall_mw, case.reserve_shortfall_price)
    earnings = ledger.trade_revenue, ledger.reserve_revenue, ledger.called_revenue
    stored_value = np.zeros(count)
    stored_value[-1] -= water_worth
    for store, left_mwh in zip(case.storage, ledger.level_mwh[:, -1]):
        stored_value[-1] -= store.final_value_per_mwh * (left_mwh - store.final_reference_mwh)
    overloads = ledger.overload_mw * table(case, case.lines, "overload_price") * hours
    parts = known | {
        "fuel": ledger.fuel_cost.sum(axis=0),
        "startup": ledger.startup_cost.sum(axis=0),
        "shutdown": ledger.shutdown_cost.sum(axis=0),
        "unserved": worth(ledger.unserved_mw, case.unserved_price),
        "reserve_shortfall": shortfall,
        "overload": overloads.sum(axis=0),
        "revenue": np.vstack(earnings).sum(axis=0),
        "upkeep": ledger.upkeep_cost.sum(axis=0),
        "carbon": ledger.carbon_cost.sum(axis=0),
        "stored_value": stored_value,
    }
    return np.array([parts[field.name] for field in dataclasses.fields(Costs)])
