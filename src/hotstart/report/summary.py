"""Results, verdicts and prices on the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.console import Console

from hotstart.model import BareResult, Case, Schedule, Verdict
from hotstart.report import headlines
from hotstart.report.plants import plant_tables
from hotstart.report.review import Review
from hotstart.report.scenarios import scenario_table, spread_lines
from hotstart.report.sheet import Sheet
from hotstart.report.switches import horizon_notes
from hotstart.report.text import money, print_table, printable
from hotstart.report.trades import product_table

if TYPE_CHECKING:
    from hotstart.pricing import Prices

_STATUS_STYLES = {"optimal": "green", "feasible": "cyan", "infeasible": "red", "unsolved": "yellow"}
_MOST_CHART_ROWS = 24
_MOST_TABLE_ROWS = 48
_LONGEST_NAME = 20
# Off, on for part of what a cell covers, and on.
_SHADES, _PLAIN_SHADES = "·░▒▓█", ".:+*#"


def print_summary(console: Console, result: BareResult, prices: Prices | None = None) -> None:
    case, review = result.case, Review.of(result)
    title = f"{case.name or 'Case'}: {headlines.size_text(case)}; method {result.method}"
    console.print(printable(title), soft_wrap=True)
    status, shortfalls = (
        headlines.status_text(result),
        headlines.shortfalls(case, review.verdict if review else None),
    )
    colour = "red" if shortfalls else _STATUS_STYLES[result.status]
    console.print(f"{result.status}: {status}", style=f"bold {colour}", soft_wrap=True)
    for line in shortfalls:
        console.print(f"SHORTFALL: {printable(line)}", style="bold red", soft_wrap=True)
    for line in headlines.forecast_lines(result):
        console.print(printable(line), style="bold", soft_wrap=True)
    if result.reason:
        console.print(f"\n{printable(result.reason)}", soft_wrap=True)
    console.print()
    figures = headlines.headline_figures(result)
    if result.costs is not None:
        parts = [(f"  {label}", text) for label, text in headlines.cost_lines(case, result.costs)]
        figures[1:1] = parts
    print_table(console, ["", ""], figures, "lr")
    if review is not None:
        review.prices = prices
        sheets = [each for each in (product_table(review), *plant_tables(review)) if each.rows]
        if review.scenarios:
            console.print()
            print_table(console, [case.objective.capitalize(), ""], spread_lines(review), "lr")
            sheets.insert(0, scenario_table(review))
        for sheet in sheets:
            console.print()
            print_some(console, sheet.headers, sheet.rows, sheet.label_count)
    if result.schedule is not None and case.units:
        console.print()
        for line in on_off_chart(case, result.schedule, console.width, console.options.ascii_only):
            console.print(line, soft_wrap=True)
    for line in horizon_notes(review) if review else ():
        console.print(f"\n{printable(line)}", style="yellow", soft_wrap=True)
    if result.alternatives:
        console.print(f"\n{len(result.alternatives)} other good schedules go in a .json result.")


def on_off_chart(case: Case, schedule: Schedule, width: int, plain: bool = False) -> list[str]:
    """A row per unit and a column per period, each merged into groups where they are too many."""
    on, shades = schedule.on, _PLAIN_SHADES if plain else _SHADES
    names = [printable(name).replace("\n", " ") for name in schedule.unit_names]
    notes = [f"{shades[-1]} on", f"{shades[0]} off"]
    share = schedule.on_share
    if len(on) > _MOST_CHART_ROWS:
        groups = np.array_split(np.argsort(-on.sum(axis=1), kind="stable"), _MOST_CHART_ROWS // 2)
        share = np.array([share[group].mean(axis=0) for group in groups])
        names = [f"{len(group)} units" for group in groups]
        notes.append("units are grouped by hours on")
    name_width = min(max(map(cell_len, names)), _LONGEST_NAME, width // 3)
    room = max(width - name_width - 1, 8)
    count = schedule.period_count
    merged, repeat = -(-count // room), max(1, min(2, room // count))
    firsts = np.arange(0, count, merged)
    share = np.add.reduceat(share, firsts, axis=1) / np.diff([*firsts, count])
    if merged > 1:
        notes.append(f"a column is {merged} periods")
    levels = np.where(share > 1 - 1e-9, 4, np.where(share == 0, 0, 1 + (3 * share).astype(int)))
    rows = [
        f"{set_cell_size(name, name_width)} {''.join(shades[level] * repeat for level in row)}"
        for name, row in zip(names, levels)
    ]
    spacing = 12 // repeat
    marks = [
        _mark(case, first, spacing * merged).ljust(spacing * repeat) for first in firsts[::spacing]
    ]
    while len("".join(marks).rstrip()) > room:
        marks.pop()
    return [f"{'':{name_width}} {''.join(marks).rstrip()}", *rows, ", ".join(notes)]


def _mark(case: Case, period: int, periods_apart: int) -> str:
    """What stands above a column of the chart."""
    if case.calendar is None:
        label = str(case.period_labels[period])
        return label if label.isdecimal() else str(period + 1)
    start = case.calendar.starts[period]
    is_new_day = case.calendar.has_dates and (not period or not start.hour + start.minute)
    if case.calendar.has_dates and (is_new_day or periods_apart * case.period_h >= 24):
        return f"{start.day} {start:%b}"
    return f"{start:%H:%M}"


def print_verdict(console: Console, case: Case, verdict: Verdict) -> None:
    count = len(verdict.violations)
    if verdict.ok:
        console.print("ok: the schedule keeps every rule", style="bold green")
    else:
        console.print(f"failed: {count:,} violation{'s' * (count > 1)}", style="bold red")
    console.print(printable(f"{case.name or 'Case'}: {headlines.size_text(case)}"), soft_wrap=True)
    for line in headlines.shortfalls(case, verdict):
        console.print(f"SHORTFALL: {printable(line)}", style="bold red", soft_wrap=True)
    parts = [(f"  {label}", text) for label, text in headlines.cost_lines(case, verdict.costs)]
    figures = [(headlines.objective_name(case), money(verdict.objective)), *parts]
    print_table(console, ["", ""], figures, "lr")
    if verdict.ok:
        return
    rows = [
        [
            v.rule,
            v.unit or "",
            case.period_labels[v.period - 1],
            f"{v.amount:,.6g} {v.measure}",
            v.detail,
        ]
        for v in verdict.violations[:_MOST_TABLE_ROWS]
    ]
    console.print()
    print_table(console, ["Rule", "Unit", "Period", "Amount", ""], rows, "llrrl")
    if count > len(rows):
        console.print(f"... and {count - len(rows):,} more; --json lists them all")
    if all(v.measure == "MW" and v.amount < 1 for v in verdict.violations):
        console.print("All are under 1 MW. If the table is rounded, allow for it with --tolerance.")


def print_prices(console: Console, prices: Prices) -> None:
    energy = prices.energy
    if len(energy.columns) > 6:
        energy = energy.agg(["min", "median", "max"], axis=1)
    headers = ["Energy" if column == "system" else f"Energy, {column}" for column in energy.columns]
    reserves = (
        prices.reserves if len(prices.reserves.columns) else prices.reserve.to_frame("Reserve")
    )
    for word, table in (("Heat", prices.heat), ("Water per hm³", prices.water)):
        for name, column in table.items():
            reserves = reserves.assign(**{word + f", {name}" * (name != "heat"): column})
    rows = [
        [_label(label), *(f"{price:z,.4f}" for price in (*row, *reserve))]
        for label, row, reserve in zip(energy.index, energy.to_numpy(), reserves.to_numpy())
    ]
    console.print(f"\nPrices ({prices.kind}), per MWh", style="bold")
    print_some(console, ["Period", *headers, *reserves], rows)
    uses = [use for use in prices.limits.to_dict("records") if use["binds"]]
    if rows := [[use["name"], use["first_period"], money(use["worth"])] for use in uses]:
        console.print()
        print_some(console, ["Limit that binds", "From", "Worth of one more"], rows, 2)
    accounts = prices.accounts[["energy_mwh", "revenue", "cost", "profit", "uplift"]]
    if len(accounts) > _MOST_TABLE_ROWS:
        accounts = accounts.sort_values(["uplift", "revenue"], ascending=False)
    rows = [[name, *map(money, row)] for name, row in zip(accounts.index, accounts.to_numpy())]
    console.print()
    print_some(console, ["Name", "MWh", "Revenue", "Cost", "Profit", "Uplift"], rows)


def _label(period: object) -> object:
    if not isinstance(period, datetime):
        return period
    return period.isoformat(" ", "seconds" if period.second else "minutes")


def print_some(
    console: Console, headers: list[str], rows: Sequence[Sequence[object]], label_count: int = 1
) -> None:
    layout = "l" * label_count + "r" * (len(headers) - label_count)
    print_table(console, headers, rows[:_MOST_TABLE_ROWS], layout)
    if len(rows) > _MOST_TABLE_ROWS:
        console.print(
            f"... and {len(rows) - _MOST_TABLE_ROWS:,} more; --out FILE.xlsx has them all"
        )


def print_findings(console: Console, lines: Sequence[str], sheets: Sequence[Sheet]) -> None:
    for line in lines:
        console.print(printable(line), soft_wrap=True)
    for sheet in sheets:
        console.print()
        print_some(console, sheet.headers, sheet.rows, sheet.label_count)
