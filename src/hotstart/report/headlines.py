"""What every view of a result says first."""

import dataclasses
from datetime import time, timedelta

import numpy as np

from hotstart.model import BareResult, Case, Costs, Ledger, Verdict
from hotstart.model.references import some_of
from hotstart.report.review import Review
from hotstart.report.text import amount, money, percent, whole

_MOST_LINES = 4
COST_NAMES = {
    "fuel": "Fuel",
    "upkeep": "Upkeep",
    "carbon": "Carbon",
    "startup": "Start-ups",
    "shutdown": "Shut-downs",
    "resources": "Resources",
    "storage": "Storage",
    "stored_value": "Left in storage",
    "links": "Links",
    "fees": "Connection fees",
    "limits": "Limits passed",
    "unserved": "Unserved demand",
    "reserve_shortfall": "Reserve shortfall",
    "overload": "Line overloads",
}


def dates_text(case: Case) -> str:
    """From the start of the first period to the end of the last."""
    hours = f"{round(case.period_count * case.period_h, 2):,g} h"
    steps = f"{hours} in steps of {case.period_minutes:g} min"
    if (calendar := case.calendar) is None or not calendar.has_dates:
        return steps
    first, end = calendar.starts[0], calendar.starts[-1] + calendar.step
    if first.time() == end.time() == time():
        ends = [f"{day:%A} {day.day} {day:%B %Y}" for day in (first, end - timedelta(days=1))]
    else:
        ends = [f"{day:%a} {day.day} {day:%b %Y, %H:%M}" for day in (first, end)]
    zone = case.time_zone if first.tzinfo is None else case.time_zone or first.tzname()
    return f"{' to '.join(dict.fromkeys(ends))}{f' ({zone})' if zone else ''}; {steps}"


def objective_name(case: Case) -> str:
    if not case.scenarios:
        return case.objective.capitalize()
    return f"{'Risk-weighted' if case.risk_weight else 'Expected'} {case.objective}"


def tiles(review: Review) -> list[tuple[str, str]]:
    case, ledger, load_mw = review.case, review.ledger, review.load_mw
    served_mwh = float(review.mwh(load_mw - ledger.unserved_mw))
    currency = f", {case.currency}" * bool(case.currency)
    figure = (money if abs(review.verdict.objective) < 1e6 else whole)(review.verdict.objective)
    found = [
        (objective_name(review.result.case) + currency, figure),
        ("Net output" if review.is_trade else "Energy served", f"{whole(served_mwh)} MWh"),
        ("Peak", f"{whole(load_mw.max())} MW"),
    ]
    heat_mwh = float(review.mwh(case.network_heat_demand_mw.sum(axis=0)))
    found += [("Heat served", f"{whole(heat_mwh)} MWh")] * bool(case.heat_networks)
    found += [("Starts", whole(ledger.starts.sum()))] * bool(case.units)
    return found + [("Carbon", f"{whole(ledger.co2_t.sum())} t CO₂")] * bool(ledger.co2_t.any())


def size_text(case: Case) -> str:
    counts = {
        ("unit", "units"): len(case.units),
        ("resource", "resources"): len(case.resources),
        ("store", "stores"): len(case.storage),
        ("reservoir", "reservoirs"): len(case.reservoirs),
        ("heat network", "heat networks"): len(case.heat_networks),
        ("bus", "buses"): len(case.power_buses),
        ("scenario", "scenarios"): len(case.scenarios),
        ("period", "periods"): case.period_count,
    }
    parts = [f"{count:,} {nouns[count > 1]}" for nouns, count in counts.items() if count]
    labels = case.calendar.labels if case.calendar else case.periods
    extent = ", " + " to ".join(labels[:: max(len(labels) - 1, 1)]) if labels else ""
    zone = f" ({case.time_zone})" if case.calendar and case.time_zone else ""
    return f"{', '.join(parts)} of {case.period_minutes:g} min{extent}{zone}"


def status_text(result: BareResult) -> str:
    if result.status in ("infeasible", "unsolved"):
        return "no schedule keeps every rule" if result.status == "infeasible" else "not finished"
    if result.gap is None:
        return "checked; its distance from the optimum is not proved"
    if result.gap == 0:
        return "checked, and proved to be the best"
    stopped = "interrupted; " * result.interrupted
    return f"{stopped}checked, and proved within {percent(result.gap)} of the best"


def forecast_lines(result: BareResult) -> list[str]:
    if (cost := result.forecast_cost) is None or (foresight := result.foresight_objective) is None:
        return []
    case, share = result.case, f" ({percent(abs(cost / foresight))})" if foresight else ""
    line = (
        f"Planned on forecasts, and settled on what happened. With perfect forecasts the "
        f"{case.objective} would have been {amount(foresight, case)}"
    )
    if cost < -0.005:
        luck = "which is luck, or within the windows' gaps"
        return [f"{line}: worse by {amount(-cost, case)}{share}, {luck}."]
    return [f"{line}, so their errors cost {amount(abs(cost), case)}{share}."]


def headline_figures(result: BareResult) -> list[tuple[str, str]]:
    figures = []
    if result.objective is not None:
        figures.append((objective_name(result.case), money(result.objective)))
    if result.raw_objective is not None and result.raw_objective != result.objective:
        figures.append(("Before polishing", money(result.raw_objective)))
    if result.bound is not None:
        figures.append(("Proved bound", money(result.bound)))
    if result.gap is not None:
        figures.append(("Gap", percent(result.gap)))
    if result.evaluations is not None:
        figures.append(("Evaluations", f"{result.evaluations:,}"))
    figures.append(("Time", f"{result.seconds:.2f} s"))
    for label, seconds in (
        ("Polishing", result.polish_seconds),
        ("Bounding", result.bound_seconds),
    ):
        if seconds:
            figures.append((label, f"{seconds:.2f} s"))
    return figures


def cost_parts(case: Case, costs: Costs) -> dict[str, float]:
    amounts = dataclasses.asdict(costs)
    parts = {
        label: amounts[field]
        for field, label in COST_NAMES.items()
        if amounts[field] or field in ("fuel", "startup")
    }
    return {"Revenue": costs.revenue, **parts} if case.objective == "profit" else parts


def cost_lines(case: Case, costs: Costs) -> list[tuple[str, str]]:
    return [(label, money(part)) for label, part in cost_parts(case, costs).items()]


def shortfalls(case: Case, verdict: Verdict | None) -> list[str]:
    """Rules that the schedule pays to break, which no reader must miss."""
    if verdict is None or not case.scenarios:
        return [] if verdict is None else _shortfalls(case, verdict.ledger)
    lines = [
        f"In scenario {scenario.name} ({chance:.1%}): {line}"
        for scenario, chance, own in zip(case.scenarios, case.probabilities, verdict.scenarios)
        for line in _shortfalls(case, own.ledger)
    ]
    return lines[:_MOST_LINES] + [f"... and {len(lines) - _MOST_LINES} more"] * (
        len(lines) > _MOST_LINES
    )


def _shortfalls(case: Case, ledger: Ledger) -> list[str]:
    lines = []
    for label, short_mw in (
        ("Demand is not met", ledger.unserved_mw),
        ("Reserve is not met", ledger.reserve_shortfall_mw),
        ("Lines are overloaded", ledger.overload_mw.max(axis=0, initial=0.0)),
    ):
        periods = np.flatnonzero(short_mw > 1e-4)
        if periods.size:
            shown = ", ".join(str(case.period_labels[period]) for period in periods[:8])
            more = f" and {len(periods) - 8:,} more" if len(periods) > 8 else ""
            lines.append(
                f"{label} in period{'s' * (len(periods) > 1)} {shown}{more}: by up to "
                f"{short_mw.max():,.6g} MW, {short_mw @ case.counted_h:,.6g} MWh in all"
            )
    if passed := list(dict.fromkeys(use.name for use in ledger.limits if use.excess)):
        lines.append(f"Limits are passed: {some_of(passed)}")
    return lines
