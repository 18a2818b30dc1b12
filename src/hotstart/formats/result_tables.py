"""A result as a table for a spreadsheet: .csv or .xlsx. `read_schedule` reads both back."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hotstart.formats.tables.grid import Cell, Rows
from hotstart.formats.tables.headers import squeezed
from hotstart.formats.tables.workbooks.writing import Formatted, Sheet, workbook_bytes
from hotstart.model import BareResult, Case, Schedule

SCHEDULE_SHEET = "schedule"
ON_SHEET = "on"
_GAINS = ("revenue", "stored_value")

Columns = Mapping[str, Iterable[Any]]


def csv_rows(result: BareResult, columns: Columns) -> list[list[Cell]]:
    """A row per period: each output, then `columns`, then whether each unit is on."""
    extra = dict(columns)
    if schedule := result.schedule:
        extra |= {f"{name}.on": on for name, on in zip(schedule.unit_names, 1 * schedule.on)}
    header, *rows = _schedule_rows(result, extra)
    return [header, *([label, *row[1:]] for label, row in zip(result.case.period_labels, rows))]


def schedule_sheets(result: BareResult, columns: Columns) -> dict[str, list[list[Cell]]]:
    """The outputs, with `columns`, and the statuses."""
    assert result.schedule is not None
    header, *rows = period_rows(result.case, result.schedule.unit_names, 1 * result.schedule.on)
    # The corner gives way to a unit that is called "period".
    corner = "" if any(squeezed(name) == header[0] for name in header[1:]) else header[0]
    return {
        SCHEDULE_SHEET: _schedule_rows(result, columns),
        ON_SHEET: [[corner, *header[1:]], *rows],
    }


def result_workbook(
    result: BareResult,
    sheets: Mapping[str, Rows] | None = None,
    facts: Rows = (),
    chart: Callable[[Any], Any] | None = None,
) -> bytes:
    """The sheet summary, with `facts` and `chart`; then `sheets`, each header first."""
    pages = {"summary": Sheet(_summary_rows(result, facts), chart=chart)}
    for title, table in (sheets or {}).items():
        pages[title] = Sheet([list(row) for row in table], is_report=True)
    return workbook_bytes(pages)


def period_cells(case: Case) -> Sequence[Cell]:
    """Real dates where they lose nothing. A sheet has no zones, so mixed offsets stay text."""
    calendar = case.calendar
    if not (calendar and calendar.has_dates) or len({s.utcoffset() for s in calendar.starts}) > 1:
        return case.period_labels
    first = calendar.starts[0]
    if (
        first.tzinfo
        and calendar.zone
        and first.astimezone(calendar.zone).utcoffset() != first.utcoffset()
    ):
        return case.period_labels
    return [start.replace(tzinfo=None) for start in calendar.starts]


def period_rows(case: Case, names: Iterable[str], table: Iterable[Any]) -> list[list[Cell]]:
    """A table with a row per element, as a header and a row per period."""
    columns = [row.tolist() if isinstance(row, np.ndarray) else row for row in table]
    return [["period", *names], *map(list, zip(period_cells(case), *columns, strict=True))]


def _schedule_rows(result: BareResult, extra: Columns) -> list[list[Cell]]:
    own = (
        _schedule_columns(result.schedule, {"period", "scenario", *extra})
        if result.schedule
        else {}
    )
    columns = {**own, **{header: extra[header] for header in extra if header not in own}}
    return period_rows(result.case, columns, columns.values())


def _schedule_columns(schedule: Schedule, taken: set[str]) -> dict[str, Any]:
    def named(names: Sequence[str], field: str) -> list[str]:
        return [f"{name}.{field}" for name in names]

    others = dict(zip(named(schedule.storage_names, "charge_mw"), schedule.charge_mw))
    others |= zip(named(schedule.storage_names, "discharge_mw"), schedule.discharge_mw)
    others |= zip(named(schedule.link_names, "flow_mw"), schedule.link_mw)
    if schedule.sold_mw is not None:
        others |= zip(named(schedule.reserve_names, "sold_mw"), schedule.sold_mw)
    if schedule.unserved_mw.any():
        others |= zip(named(schedule.bus_names, "unserved_mw"), schedule.unserved_mw)
    names = schedule.unit_names + schedule.resource_names
    # A unit called "period" or "price" must not pass for that column.
    clashing = not (taken | others.keys()).isdisjoint(names)
    headers = named(names, "output_mw") if clashing else names
    return dict(zip(headers, [*schedule.output_mw, *schedule.resource_mw])) | others


def _summary_rows(result: BareResult, more: Rows) -> list[list[Cell]]:
    costs = dataclasses.asdict(result.costs) if result.costs else {}
    facts = {
        "case": result.case.name,
        "status": result.status,
        "reason": result.reason,
        result.case.objective: result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "with_foresight": result.foresight_objective,
        "forecast_cost": result.forecast_cost,
        **{name if name in _GAINS else f"{name}_cost": x for name, x in costs.items() if x},
        "method": result.method,
        "seed": result.seed,
        "seconds": result.seconds,
        "interrupted": result.interrupted or None,
        "version": result.version,
    }
    formats = {"gap": "0.0000%"}
    rows: list[list[Cell]] = [
        [name, Formatted(x, formats.get(name, "#,##0.00")) if isinstance(x, float) else x]
        for name, x in facts.items()
        if x is not None
    ]
    # After the status, and before the money.
    at = 1 + [row[0] for row in rows].index("status")
    rows[at:at] = map(list, more)
    return [["item", "value"], *rows, *(["warning", text] for text in result.warnings)]
