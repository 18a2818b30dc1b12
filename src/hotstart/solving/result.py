"""The public result, which can save and show itself."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from hotstart.checker import check
from hotstart.model import BareResult, Case, Floats, InputError, Ledger, Schedule, trades
from hotstart.model.frames import limit_frame, period_frame, period_index
from hotstart.model.joining import mean_case
from hotstart.model.references import some_of
from hotstart.model.totals import fuel_totals, held_reserves, spans_of, totals_by, unit_totals

if TYPE_CHECKING:
    import pandas as pd

    from hotstart.report.review import Review


class Result(BareResult):
    """The outcome of a solve: `status`, `objective`, `bound`, `gap`, `schedule` and its frames."""

    # Readers and reports are imported on use, since most solves need neither.

    @property
    def by_unit(self) -> pd.DataFrame:
        """Hours on, starts, energy, fuel, tonnes of CO₂ and each part of the cost."""
        import pandas as pd

        schedule, ledger = self._working()
        index = pd.Index(schedule.unit_names, name="name")
        return pd.DataFrame(unit_totals(self.case, schedule, ledger), index)

    @property
    def by_fuel(self) -> pd.DataFrame:
        """The same, added up over the units that name each fuel."""
        import pandas as pd

        rows = fuel_totals(self.case, *self._working())
        return pd.DataFrame(rows).set_index("name") if rows else self.by_unit.iloc[:0]

    @property
    def by_month(self) -> pd.DataFrame:
        """Energy, starts, fuel, CO₂ and each part of the cost."""
        return self.totals("month")

    @property
    def by_period(self) -> pd.DataFrame:
        return self.totals("period")

    def totals(self, per: str = "month", by: str | None = None) -> pd.DataFrame:
        """Energy, starts, fuel, CO₂ and costs `per` period, day, week, month or year: for the whole
        system, or `by` unit or fuel."""
        import pandas as pd

        if per == "period":
            index, firsts = period_index(self.case), np.arange(self.case.period_count)
        else:
            labels, firsts = spans_of(self.case, per)
            index = pd.Index(labels, name=per)
        names, columns = totals_by(self.case, *self._working(), firsts, by)
        index = pd.MultiIndex.from_product([index, names], names=[per, "name"]) if by else index
        return pd.DataFrame(columns, index)

    @property
    def reserve_held_mw(self) -> pd.DataFrame:
        """A column for each reserve and each plant that holds any of it."""
        import pandas as pd

        held = held_reserves(self.case, self._working()[1])
        frame = pd.DataFrame(dict(enumerate(held.values())), period_index(self.case))
        return frame.set_axis(pd.MultiIndex.from_tuples(held, names=["reserve", "name"]), axis=1)

    @property
    def reserve_sold_mw(self) -> pd.DataFrame:
        """A column for each reserve that has a price."""
        reserves, sold_mw = self.case.all_reserves, self._working()[1].sold_mw
        rows = [row for row, each in enumerate(reserves) if each.price is not None]
        return period_frame(self.case, sold_mw[rows], [reserves[row].name for row in rows])

    @property
    def level_mwh(self) -> pd.DataFrame:
        """Of each store, at the end of each period."""
        schedule, ledger = self._working()
        return period_frame(self.case, ledger.level_mwh, schedule.storage_names)

    @property
    def cycles(self) -> pd.DataFrame:
        """A row for each day, by its first period, and a column for each store."""
        import pandas as pd

        schedule = self._working()[0]
        firsts, cycles = trades.daily_cycles(self.case, schedule)
        return pd.DataFrame(cycles.T, period_index(self.case)[firsts], list(schedule.storage_names))

    @property
    def position(self) -> pd.DataFrame:
        """In a profit case: what is delivered, was already sold, and is now sold and bought."""
        return self._trade_frame(trades.position_series)

    @property
    def profit_by_product(self) -> pd.DataFrame:
        """In a profit case: a column for each market, reserve and cost, adding up to profit."""
        return self._trade_frame(trades.profit_series)

    def _trade_frame(self, series_of: Callable[[Case, Ledger], dict[str, Floats]]) -> pd.DataFrame:
        if self.case.objective != "profit":
            raise InputError("a cost case has no trades; see by_period")
        series = series_of(mean_case(self.case), self._working()[1])
        return period_frame(self.case, np.array(list(series.values())), list(series))

    @property
    def limits(self) -> pd.DataFrame:
        """The amount of each limit in each of its periods, days or weeks, and whether it binds."""
        return limit_frame(self.case, self._working()[1])

    @property
    def heat_mw(self) -> pd.DataFrame:
        """A column for each plant that gives heat. A store's is net of charging."""
        plants, heat_mw = self.case.plants, self._working()[1].heat_mw
        rows = [row for row, each in enumerate(plants) if each.gives_heat]
        return period_frame(self.case, heat_mw[rows], [plants[row].name for row in rows])

    @property
    def rivers(self) -> pd.DataFrame:
        """By `volume_hm3`, `release_m3s` or `spill_m3s`, and then by reservoir."""
        import pandas as pd

        (schedule, ledger), case = self._working(), self.case
        spill_m3s = ledger.release_m3s if schedule.spill_m3s is None else schedule.spill_m3s
        tables = {"volume_hm3": ledger.volume_hm3, "release_m3s": ledger.release_m3s}
        frames = {
            key: period_frame(case, table, schedule.reservoir_names)
            for key, table in (tables | {"spill_m3s": spill_m3s}).items()
        }
        return pd.concat(frames, axis=1)

    @property
    def starts_and_stops(self) -> pd.DataFrame:
        """A row for each, in order of time: the unit, its output, hours before and cost. A
        store has one whenever it turns to charge, to discharge or to stand idle."""
        import pandas as pd

        from hotstart.report.switches import Switch, switch_fields, switches

        rows = switches(self._review())
        frame = pd.DataFrame(rows, columns=Switch._fields).astype(
            {"output_mw": float, "after_h": float, "grid_minutes": float}
        )[switch_fields(self.case)]
        return frame.set_axis(period_index(self.case)[frame.pop("period").tolist()])

    @property
    def by_scenario(self) -> pd.DataFrame:
        """The probability, cost or profit, energy and starts of each."""
        import pandas as pd

        from hotstart.report.scenarios import scenario_rows

        header, *rows = scenario_rows(self._review())
        return pd.DataFrame(rows, columns=header).set_index("scenario")

    def scenario(self, name: str) -> Result:
        """What comes about in one scenario, as an ordinary result."""
        own = self._review().scenarios
        if name not in own:
            cure = f"choose from {some_of(list(own))}" if own else "the result has none"
            raise InputError(f"there is no scenario {name}; {cure}")
        return cast(Result, own[name].result)

    def _review(self) -> Review:
        from hotstart.report.review import Review

        return Review(self, self._working()[0])

    def figures(self) -> dict[str, Any]:
        """The report's charts as Plotly figures, by name, such as "dispatch" and "prices"."""
        from hotstart.report.notebook import plotly_figures
        from hotstart.report.output import Outputs

        review = Outputs(self).priced()
        return {} if review is None else plotly_figures(review)

    def _working(self) -> tuple[Schedule, Ledger]:
        if self.schedule is None:
            raise InputError(f"the result is {self.status}, and has no schedule")
        return self.schedule, check(self.case, self.schedule).ledger

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as .json, .csv, .xlsx or .html, by the path's ending."""
        from hotstart.report.output import write_result

        write_result(self, path)

    def _repr_html_(self) -> str:
        from hotstart.report.notebook import result_html

        return result_html(self)


def read_result(path: str | os.PathLike[str]) -> Result:
    """A result that was saved as .json, with its case. Its figures are taken as they stand."""
    from hotstart import formats

    return Result(**vars(formats.read_result(path)))
