"""A price-taker's offer curves, from scenarios of the price."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hotstart.formats.atomic import PathLike
from hotstart.model import Case, InputError, warn
from hotstart.model.frames import period_index
from hotstart.report import offers
from hotstart.solving.result import Result
from hotstart.solving.solve import solve

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Bids:
    """`result` has the schedule that the offers lead to in each scenario, with its proved gap."""

    result: Result

    @property
    def curves(self) -> pd.DataFrame:
        """A row for each step, by period: from this `price` up, sell `mw` in all. A period's first
        row holds at any lower price too. Negative MW are bought."""
        import pandas as pd

        frame = pd.DataFrame(offers.steps_of(self.result), columns=offers.Step._fields)
        return frame.set_axis(period_index(self.result.case)[frame.pop("period").tolist()])

    @property
    def profit(self) -> pd.Series:
        """The expected profit, and its spread."""
        import pandas as pd

        return pd.Series(offers.profit_spread(self.result), name="profit", dtype=float)

    def write(self, path: PathLike) -> None:
        """Save as .csv, .xlsx, .html or .json, by the path's ending."""
        offers.write_offers(self.result, path)

    def __repr__(self) -> str:
        return f"<Bids: {repr(self.result)[1:-1]}>"


def bids(case: Case, **options: Any) -> Bids:
    """For each period, the rising curve of MW against price that earns most over the scenarios.

    Whichever of them comes, what is accepted keeps every rule. `options` are those of `solve`.
    """
    if not isinstance(case, Case):
        raise InputError("bids takes a Case; use hotstart.read for a path")
    if case.objective != "profit":
        raise InputError("bids are for a profit case; set objective to profit, and give prices")
    if len({each.price for each in case.scenario_cases}) < 2:
        warn("there is one price for each period, so each curve has one step; give scenarios of it")
    return Bids(solve(case.replace(bidding=True) if case.scenarios else case, **options))
