"""The rules between scenarios, and the objective over all of them."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.units import UnitAudit
from hotstart.model import Case, Costs, Flags, Floats, Ledger, Rule, Schedule, Verdict, by_period

_TOLERANCE_H = 1e-9


def join_verdicts(
    case: Case, schedule: Schedule, verdicts: Sequence[Verdict], tolerance_mw: float
) -> Verdict:
    """`verdicts` are those of each scenario by itself."""
    findings, chances = Findings(tolerance_mw), case.probabilities
    if not case.foresight:
        _check_statuses(case, schedule, findings)
    if case.bidding:
        _check_offers(
            case, np.array([each.ledger.traded_mw.sum(axis=0) for each in verdicts]), findings
        )
    violations = findings.violations + [
        dataclasses.replace(each, detail=f"{each.detail}, in scenario {scenario.name}")
        for scenario, verdict in zip(case.scenarios, verdicts)
        for each in verdict.violations
    ]
    sign = -1.0 if case.objective == "profit" else 1.0
    losses, weight = sign * np.array([each.objective for each in verdicts]), case.risk_weight
    objective = (1 - weight) * chances @ losses + weight * worst_mean(
        losses, chances, case.risk_share
    )
    costs = chances @ np.array([dataclasses.astuple(each.costs) for each in verdicts])
    return Verdict(
        float(sign * objective),
        tuple(sorted(violations, key=lambda each: each.period)),
        Costs(*costs.tolist()),
        _expected_ledger([each.ledger for each in verdicts], chances),
        tuple(verdicts),
    )


def worst_mean(losses: Floats, chances: Floats, share: float) -> float:
    """The mean loss in the worst share of outcomes: CVaR, by Rockafellar and Uryasev's formula."""
    return float(min(edge + chances @ (losses - edge).clip(0.0) / share for edge in losses))


def _check_statuses(case: Case, schedule: Schedule, findings: Findings) -> None:
    own = list(schedule.scenarios.values())
    out = np.array([UnitAudit(*each).out for each in zip(case.scenario_cases, own)])
    on = np.array([each.on for each in own])
    is_quick = np.array([unit.quick_start for unit in case.units], dtype=bool)[:, np.newaxis]
    bound = ~is_quick & ~_excused(case, out & ~out.all(axis=0))
    for unit, period in np.argwhere((on & bound).any(axis=0) & (~on & bound).any(axis=0)).tolist():
        running, resting = (
            case.scenarios[int(np.argmax((state & bound)[:, unit, period]))].name
            for state in (on, ~on)
        )
        excess_h = case.period_h * (np.arange(case.period_count) == period)
        detail = f"on in scenario {running}, but off in {resting}"
        findings.add(Rule.SHARED_STATUS, [case.units[unit].name], excess_h, detail, 0.0)


def _excused(case: Case, out: Flags) -> Flags:
    """Where a unit is out in this scenario alone, or may still be resting from that stop."""
    excused, elapsed_h = out.copy(), np.arange(case.period_count) * case.period_h
    for scenario, unit, period in np.argwhere(out).tolist():
        if not (period and out[scenario, unit, period - 1]):
            since_h = elapsed_h[period:] - elapsed_h[period]
            excused[scenario, unit, period:] |= since_h < case.units[unit].min_down_h - _TOLERANCE_H
    return excused


def _check_offers(case: Case, sold_mw: Floats, findings: Findings) -> None:
    prices = np.array([by_period(each.price, case.period_count) for each in case.scenario_cases])
    for scenario, price, own_mw in zip(case.scenarios, prices, sold_mw):
        more_mw = own_mw - np.where(prices >= price, sold_mw, np.inf).min(axis=0)
        detail = f"more sold in scenario {scenario.name} than at a price as high or higher"
        findings.add(Rule.OFFER_CURVE, [None], more_mw, detail)


def _expected_ledger(ledgers: Sequence[Ledger], chances: Floats) -> Ledger:
    def mean(tables: list[Any]) -> Floats:
        # `reserve_mw` has a row among the reserves only where a scenario asks for some.
        total = np.zeros(max(table.shape for table in tables))
        for chance, table in zip(chances, tables):
            total[: len(table)] += chance * table
        return total

    names = [field.name for field in dataclasses.fields(Ledger) if field.name != "limits"]
    tables: dict[str, Any] = {n: mean([getattr(each, n) for each in ledgers]) for n in names}
    limits = tuple(
        uses[0]._replace(
            amount=float(chances @ [use.amount for use in uses]),
            excess=float(chances @ [use.excess for use in uses]),
            binds=any(use.binds for use in uses),
        )
        for uses in zip(*(each.limits for each in ledgers))
    )
    return Ledger(**tables, limits=limits)
