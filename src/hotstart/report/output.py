"""A result as a file, of the kind that the path's ending names."""

from __future__ import annotations

import math
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hotstart import formats
from hotstart.formats.atomic import PathLike, check_writable, write_atomically
from hotstart.formats.result_tables import csv_rows, schedule_sheets
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.scenarios import stacked
from hotstart.model import BareResult, Fault, InputError, by_period, warn
from hotstart.model.errors import SolverFailure
from hotstart.model.trade_terms import trading_fields_of
from hotstart.model.trades import position_series
from hotstart.report.kinds import kind_series
from hotstart.report.review import Review

if TYPE_CHECKING:
    from hotstart.pricing import Prices

_ENDINGS = (".json", ".csv", ".xlsx", ".html")
# Prices take a dispatch of the whole horizon. Above this many unit-periods they must be asked for.
_LARGEST_PRICED_UNASKED = 200_000
# On a large grid they take many seconds, so there they get what is left of the time limit.
_MOST_SECONDS_UNASKED, _LARGE_GRID_LINE_PERIODS = 15.0, 200_000


def check_result_path(path: PathLike, endings: tuple[str, ...] = _ENDINGS) -> None:
    if Path(path).suffix.lower() not in endings:
        message = f"a result is saved by its ending; use one of {', '.join(endings)}"
        raise InputError(Fault(message, file=str(path)))
    check_writable(path)


def write_result(result: BareResult, path: PathLike) -> None:
    Outputs(result, find_prices=not result.interrupted).write(path)


def prices_document(prices: Prices) -> dict[str, Any]:
    return {
        "kind": prices.kind,
        "energy": {bus: column.tolist() for bus, column in prices.energy.items()},
        "reserve": prices.reserve.tolist(),
        "accounts": prices.accounts.to_dict("index"),
        "reserves": {name: column.tolist() for name, column in prices.reserves.items()},
        "limits": prices.limits[["name", "first_period", "worth"]].to_dict("records"),
        **{
            key: {name: column.tolist() for name, column in table.items()}
            for key, table in (("heat", prices.heat), ("water", prices.water))
            if len(table.columns)
        },
    }


class Outputs:
    """Pages and workbooks hold prices. JSON and CSV hold them if given, or if there are buses,
    reserves, limits, heat or rivers."""

    def __init__(
        self, result: BareResult, prices: Prices | None = None, find_prices: bool = True
    ) -> None:
        self._result, self._given, self._find_prices = result, prices, find_prices
        self._review = Review.of(result)

    def priced(self) -> Review | None:
        if self._review is not None:
            self._review.prices = self.prices
        return self._review

    def write(self, path: PathLike) -> None:
        check_result_path(path)
        match Path(path).suffix.lower():
            case ".json":
                write_atomically(path, self.json())
            case ".csv":
                write_atomically(path, formats.csv_bytes(self._csv_rows()))
            case ".xlsx":
                write_atomically(path, self.workbook())
            case _:
                from hotstart.report.page import result_page

                write_atomically(path, result_page(self._result, self.priced()))

    def json(self) -> str:
        prices = self._data_prices
        extras = None if prices is None else {"prices": prices_document(prices)}
        return formats.result_to_json(
            self._result, extras, verdict=self._review.verdict if self._review else None
        )

    @property
    def _data_prices(self) -> Prices | None:
        case = self._result.case
        has_rules = case.reserves or case.all_limits or case.heat_networks or case.reservoirs
        return self.prices if case.power_buses or has_rules else self._given

    @cached_property
    def prices(self) -> Prices | None:
        """Those given; or else marginal ones, if they come quickly."""
        schedule = self._result.schedule
        if (
            self._given is not None
            or schedule is None
            or schedule.scenarios
            or not self._find_prices
        ):
            return self._given
        if schedule.on.size > _LARGEST_PRICED_UNASKED:
            warn("prices are left out of a result this large; ask with --prices marginal")
            return None
        from hotstart.pricing import prices_within

        case, limit = self._result.case, self._result.options.get("time_limit") or math.inf
        seconds = _MOST_SECONDS_UNASKED if case.lines else None
        if len(case.lines) * case.period_count > _LARGE_GRID_LINE_PERIODS:
            seconds = min(limit - self._result.seconds, _MOST_SECONDS_UNASKED)
            if seconds <= 0:
                warn("prices are left out, since time is up; ask with --prices marginal")
                return None
        try:
            return prices_within(case, schedule, "marginal", seconds)
        except (InputError, SolverFailure) as error:
            warn(f"prices are left out: {error}")
            return None

    def _csv_rows(self) -> list[list[Cell]]:
        if (review := self._review) is None:
            return csv_rows(self._result, {})
        if not review.scenarios:
            return csv_rows(self._result, self._columns(review, self._data_prices))
        own = review.scenarios.items()
        return stacked(((name, csv_rows(e.result, self._columns(e, None))) for name, e in own), 0)

    def _schedule_sheets(self, review: Review) -> dict[str, list[list[Cell]]]:
        if not review.scenarios:
            return schedule_sheets(review.result, self._columns(review, review.prices))
        own = {name: self._schedule_sheets(each) for name, each in review.scenarios.items()}
        titles = next(iter(own.values()))
        return {
            title: stacked(((n, book[title]) for n, book in own.items()), 0) for title in titles
        }

    @staticmethod
    def _columns(review: Review, prices: Prices | None) -> dict[str, Any]:
        case, ledger = review.case, review.ledger
        columns: dict[str, Any] = {}
        if case.objective == "cost":
            columns["demand_mw"] = case.bus_demand_mw.sum(axis=0).tolist()
        elif trading_fields_of(case):
            series = position_series(case, ledger)
            columns |= {
                key: series[key].tolist() for key in ("position_mw", "sold_mw", "bought_mw")
            }
        for name, values in (
            ("loss_mw", ledger.loss_mw),
            ("reserve_mw", by_period(case.reserve_mw, case.period_count)),
            ("unserved_mw", ledger.unserved_mw),
            ("reserve_shortfall_mw", ledger.reserve_shortfall_mw),
        ):
            if values.any():
                columns[name] = values.tolist()
        for store, level_mwh in zip(case.storage, ledger.level_mwh):
            columns[f"{store.name}.level_mwh"] = level_mwh.tolist()
        for store, spill_mw in zip(case.storage, ledger.spill_mw):
            columns |= {f"{store.name}.spill_mw": spill_mw.tolist()} if spill_mw.any() else {}
        for name, table in (("fuel_burnt", ledger.fuel), ("co2_t", ledger.co2_t)):
            columns |= {name: table.sum(axis=0).tolist()} if table.any() else {}
        columns |= {name: row.tolist() for name, row in kind_series(review, prices).items()}
        if prices is not None:
            if len(case.power_buses) <= 1:
                columns["energy_price"] = prices.energy.iloc[:, 0].tolist()
            columns["reserve_price"] = prices.reserve.tolist()
        return columns

    def workbook(self) -> bytes:
        from hotstart.report import workbook

        if (review := self.priced()) is None:
            return formats.result_workbook(self._result)
        return formats.result_workbook(
            self._result,
            self._schedule_sheets(review) | workbook.result_sheets(review),
            workbook.summary_facts(review),
            partial(workbook.dispatch_chart, review) if review.power_mw.any() else None,
        )
