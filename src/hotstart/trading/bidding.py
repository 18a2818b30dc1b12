"""A price-taker's bids, from scenarios of the price."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from hotstart.formats.atomic import PathLike
from hotstart.formats.json_text import parse_json
from hotstart.formats.source import as_path, blaming
from hotstart.model import Case, Fault, Floats, InputError, Record, Schedule, warn
from hotstart.model.frames import period_frame, period_index
from hotstart.model.joining import in_each_scenario, mean_case
from hotstart.model.record import Number, Positive
from hotstart.model.references import some_of
from hotstart.report import offers
from hotstart.report.offers import ProfileBlock, Step
from hotstart.solving.result import Result, read_result
from hotstart.solving.solve import solve
from hotstart.trading import blocks as profile_blocks
from hotstart.trading import curves
from hotstart.trading.batch import Batch

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Bids:
    """Curves, or else a `group` of blocks. `result` has the schedule that they lead to in each
    scenario, with its proved gap."""

    result: Result
    group: tuple[ProfileBlock, ...] = ()

    @cached_property
    def offers(self) -> offers.Offers:
        steps = [] if self.group else curves.steps_of(self.result)
        return offers.Offers(self.result, steps, self.group)

    @property
    def curves(self) -> pd.DataFrame:
        """A row for each step, by period: from this `price` up, sell `mw` in all. A period's first
        row is at the floor. Negative MW are bought."""
        import pandas as pd

        frame = pd.DataFrame(self.offers.steps, columns=Step._fields)
        return frame.set_axis(period_index(self.result.case)[frame.pop("period").tolist()])

    @property
    def blocks(self) -> pd.DataFrame:
        """A row for each: its net MWh, its cost, that cost per MWh, and its chance to be taken."""
        import pandas as pd

        header, *rows = offers.block_rows(self.offers)
        return pd.DataFrame(rows, columns=header).set_index("block").astype(float)

    @property
    def profiles(self) -> pd.DataFrame:
        """The MW of each block by period. Those of the base are traded at any price, and each
        other block adds to them."""
        case, names = self.result.case, [each.name for each in self.group]
        table = np.reshape([each.mw for each in self.group], (len(names), case.period_count))
        return period_frame(case, table, names)

    @property
    def profit(self) -> pd.Series:
        """The expected profit, and its spread."""
        import pandas as pd

        return pd.Series(offers.profit_spread(self.result), name="profit", dtype=float)

    def schedule(self, block: str) -> Schedule:
        """What to run if this block is accepted."""
        if block not in (own := {each.name: each.schedule for each in self.group}):
            cure = f"choose from {some_of(list(own))}" if own else "these bids are curves"
            raise InputError(f"there is no block {block}; {cure}")
        return own[block]

    def cleared_mw(self, price: Floats) -> Floats:
        """By period, what an auction with these prices has the bids sell. Negative is bought."""
        price = np.asarray(price, dtype=float)
        if not self.group:
            return curves.cleared_mw(self.offers.steps, price)
        block = profile_blocks.accepted(self.group, self.result.case, price)
        return block.mw + self.group[0].mw * (block is not self.group[0])

    def write(self, path: PathLike) -> None:
        """Save as .csv, .xlsx, .html or .json, by the path's ending."""
        offers.write_offers(self.offers, path)

    def __repr__(self) -> str:
        return f"<Bids: {repr(self.result)[1:-1]}>"


class _Terms(Record):
    blocks: int | None = Field(ge=1, le=1000)
    price_floor: Number | None
    price_cap: Number | None
    lot: Positive | None

    def _contradictions(self) -> Iterator[Fault]:
        floor, cap = self.price_floor, self.price_cap
        if floor is not None and cap is not None and floor >= cap:
            yield Fault("is not below price_cap; swap the two", ("price_floor",))


def bids(
    case: Case,
    *,
    blocks: int | None = None,
    price_floor: float | None = None,
    price_cap: float | None = None,
    lot: float | None = None,
    **options: Any,
) -> Bids:
    """For each period, the rising curve of MW against price that earns most over the scenarios.
    Or with `blocks`, an exclusive group of at most so many schedules, each offered at its cost.

    Whichever of the scenarios comes, what is accepted keeps every rule. At other prices only blocks
    are sure to. MW are whole numbers of `lot`, and come on top of the case's position. `options`
    are those of `solve`; with `blocks` they apply to each solve, and are those of `value`.
    """
    if not isinstance(case, Case):
        raise InputError("bids takes a Case; use hotstart.read for a path")
    if case.objective != "profit":
        raise InputError("bids are for a profit case; set objective to profit, and give prices")
    terms = _Terms(blocks=blocks, price_floor=price_floor, price_cap=price_cap, lot=lot)
    # Also where there are no scenarios, this refuses what cannot go with an auction.
    case = case.replace(bidding=True, lot_mw=terms.lot or case.lot_mw)
    floor, cap = curves.price_range(case, terms.price_floor, terms.price_cap)
    if floor >= cap:
        raise InputError(f"the floor, {floor:g}, is not below the cap, {cap:g}; give both")
    case, ends = _within(case, floor, cap), {"price_floor": floor, "price_cap": cap}
    group: tuple[ProfileBlock, ...] = ()
    if terms.blocks:
        if case.risk_weight:
            warn("blocks are chosen for their expected profit, so risk_weight does not count")
        if unknown := options.keys() - {*Batch.OPTIONS, "threads"}:
            raise InputError(f"blocks take no {min(unknown)}; drop it")
        batch = Batch(**options)
        result, group = profile_blocks.exclusive_group(case, terms.blocks, floor, cap, batch)
    else:
        if len({each.price for each in case.scenario_cases}) < 2:
            warn("there is one price for each period, so the curves rest on that; give scenarios")
        result = solve(case if case.scenarios else case.replace(bidding=False), **options)
    return Bids(replace(result, options={**result.options, **ends}), group)


def _within(case: Case, floor: float, cap: float) -> Case:
    prices = np.array([each.market_price for each in case.scenario_cases or [case]])
    if floor <= prices.min() and prices.max() <= cap:
        return case
    warn(f"prices beyond {floor:g} or {cap:g} cannot come about, and were cut to those")
    return in_each_scenario(case, lambda x: x.replace(price=x.market_price.clip(floor, cap)))


def holds_bids(result: Any) -> bool:
    """Whether a result is one that `bids` made."""
    return result.case.bidding or "price_floor" in result.options


def read_bids(path: PathLike) -> Bids:
    """Bids that were saved as .json."""
    if not holds_bids(result := read_result(path)):
        raise InputError(Fault("holds no bids; save them with hotstart bids", file=str(path)))
    if "blocks" not in result.options:
        return Bids(result)
    with blaming(path):
        document = parse_json(as_path(path).read_text("utf-8-sig"))
        return Bids(result, offers.group_from(document.get("blocks"), mean_case(result.case)))
