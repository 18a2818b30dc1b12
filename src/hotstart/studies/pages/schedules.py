"""A table's exhibits as sheets: a row for each unit and a column for each period."""

from collections.abc import Iterable, Iterator

from hotstart.model import Rule, by_period
from hotstart.report.sheet import BLANK, Sheet
from hotstart.report.text import money
from hotstart.studies.exhibits import Exhibit, Shown

# Papers round their outputs, which alone can miss the balance by this much.
_ROUNDING_MW = 0.25


def schedule_sheets(exhibit: Exhibit) -> Iterator[Sheet]:
    case = exhibit.case
    word = "Profit" if case.objective == "profit" else "Cost"
    totals = [["Demand, MW", *_figures(case.bus_demand_mw.sum(axis=0), 1)]]
    if case.objective == "profit":
        totals.append(["Price", *_figures(by_period(case.price, case.period_count), 2)])
    totals += [[f"{word}: {s.label}", *_figures(s.by_period, 2)] for s in exhibit.schedules]
    if exhibit.printed_by_period:
        totals.append([f"{word}: as printed", *_figures(exhibit.printed_by_period, 2)])
    others = [f"{s.label.capitalize()}: {money(_total(s, exhibit))}." for s in exhibit.schedules]
    yield _sheet(exhibit, exhibit.ours, totals, f"{word} in all. {' '.join(others)}")
    if exhibit.published:
        yield _sheet(exhibit, exhibit.published, [], _judgement(exhibit.published))


def _total(shown: Shown, exhibit: Exhibit) -> float:
    """Within a cent of the optimum, a schedule is shown at it, so as not to seem to beat it."""
    own, optimum = shown.verdict.objective, (exhibit.optimum or shown).verdict.objective
    return optimum if abs(own - optimum) < min(0.01, 1e-5 * abs(optimum)) else own


def _sheet(exhibit: Exhibit, shown: Shown, totals: list[list[str]], caption: str) -> Sheet:
    schedule = shown.schedule
    rows = [
        [name, *(f"{mw:,.1f}" if state else BLANK for state, mw in zip(on, output_mw))]
        for name, on, output_mw in zip(schedule.unit_names, schedule.on, schedule.output_mw)
    ]
    headers = ["MW in period", *map(str, exhibit.case.period_labels)]
    return Sheet(f"{exhibit.title}, {shown.label}", headers, rows + totals, 1, caption)


def _figures(values: Iterable[float], decimals: int) -> list[str]:
    return [f"{value:z,.{decimals}f}" for value in values]


def _judgement(shown: Shown) -> str:
    verdict = shown.verdict
    broken = [v for v in verdict.violations if v.rule != Rule.BALANCE or v.amount > _ROUNDING_MW]
    text = f"By the case's own data it comes to {money(verdict.objective)}"
    if not broken:
        return f"{text}, and keeps every rule, but for rounding."
    worst = max(broken, key=lambda violation: violation.amount)
    return f"{text}. The checker finds {len(broken)} broken rules; the largest is {worst}."
