"""What every view of a result says first."""

import dataclasses

import numpy as np

from hotstart.checker import check
from hotstart.model import BareResult, Case, Costs, Ledger
from hotstart.model.references import some_of
from hotstart.report.text import money, percent

_COST_NAMES = {
    "fuel": "Fuel",
    "upkeep": "Upkeep",
    "carbon": "Carbon",
    "startup": "Start-ups",
    "shutdown": "Shut-downs",
    "resources": "Resources",
    "storage": "Storage",
    "stored_value": "Left in storage",
    "links": "Links",
    "limits": "Limits passed",
    "unserved": "Unserved demand",
    "reserve_shortfall": "Reserve shortfall",
    "overload": "Line overloads",
}


def ledger_of(result: BareResult) -> Ledger | None:
    return None if result.schedule is None else check(result.case, result.schedule).ledger


def size_text(case: Case) -> str:
    counts = {
        ("unit", "units"): len(case.units),
        ("resource", "resources"): len(case.resources),
        ("store", "stores"): len(case.storage),
        ("bus", "buses"): len(case.buses),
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


def headline_figures(result: BareResult) -> list[tuple[str, str]]:
    figures = []
    if result.objective is not None:
        figures.append((result.case.objective.capitalize(), money(result.objective)))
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


def cost_lines(case: Case, costs: Costs) -> list[tuple[str, str]]:
    amounts = dataclasses.asdict(costs)
    lines = [
        (label, money(amounts[field]))
        for field, label in _COST_NAMES.items()
        if amounts[field] or field in ("fuel", "startup")
    ]
    return [("Revenue", money(costs.revenue))] * (case.objective == "profit") + lines


def shortfalls(case: Case, ledger: Ledger | None) -> list[str]:
    """Rules that the schedule pays to break, which no reader must miss."""
    if ledger is None:
        return []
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
