"""Prices for a schedule, and what each unit earns and is owed at them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from hotstart.methods.run import DEFAULT_TIME_LIMIT, Run
from hotstart.model import BareResult, Case, InputError, Record, Schedule
from hotstart.model.frames import limit_frame, period_frame
from hotstart.model.joining import require_plain
from hotstart.pricing.books import Books

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["marginal", "convex-hull"]


def _no_rows() -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame()


@dataclass(frozen=True, eq=False, repr=False)
class Prices:
    """`energy` is per MWh, with a row per period and a column per bus (or the one, "system").
    `reserve` is per MW and hour, and so is each column of `reserves`. `accounts` has a row per
    unit, resource and store. `limits` is the result's, with the `worth` of easing each by one unit.
    `heat` is per MWh, with a column per heat network, and `water` per hm³, with one per reservoir.

    `converged` is False if the search for convex-hull prices ran out of time.
    """

    kind: Kind
    energy: pd.DataFrame
    reserve: pd.Series
    accounts: pd.DataFrame
    converged: bool = True
    reserves: pd.DataFrame = field(default_factory=_no_rows)
    limits: pd.DataFrame = field(default_factory=_no_rows)
    heat: pd.DataFrame = field(default_factory=_no_rows)
    water: pd.DataFrame = field(default_factory=_no_rows)

    def __repr__(self) -> str:
        energy, uplift = self.energy.to_numpy(), self.accounts["uplift"].sum()
        span = f"{energy.min():,.2f} to {energy.max():,.2f} per MWh"
        return f"<Prices, {self.kind}: {span}, uplift {uplift:,.2f}>"


class _Request(Record):
    kind: Kind
    time_limit: float | None = Field(gt=0)


def prices(
    result: BareResult, kind: Kind = "marginal", *, time_limit: float | None = None
) -> Prices:
    """Price a result's schedule.

    `marginal` prices are the cost of one more MWh with the commitment fixed, and uplift makes
    good a loss over the horizon. `convex-hull` prices are those that leave the least uplift,
    counted as what each would gain by scheduling itself. The search for them takes at most
    `time_limit` seconds (60 unless given).
    """
    request = _Request(kind=kind, time_limit=time_limit)
    if kind == "marginal" and time_limit is not None:
        raise InputError("marginal prices take one dispatch, and no time limit; drop it")
    if not isinstance(result, BareResult):
        raise InputError("prices takes a Result, from solve, simulate or read_result")
    if result.schedule is None:
        raise InputError(f"the result is {result.status}, and has no schedule to price")
    require_plain(result.case, "pricing", "pick one with --scenario, or result.scenario(name)")
    return prices_within(result.case, result.schedule, kind, request.time_limit)


def prices_within(case: Case, schedule: Schedule, kind: Kind, time_limit: float | None) -> Prices:
    books = Books(case, schedule.aligned_to(case))
    if kind == "marginal":
        from hotstart.methods.dispatch import marginal_prices

        run = Run(case, gap=0.0, time_limit=time_limit)
        duals, converged = marginal_prices(case, books.schedule, run), True
        accounts = books.accounts(duals)
        accounts["uplift"] = (-accounts["profit"]).clip(lower=0.0) + 0.0
    else:
        from hotstart.pricing.hull import hull_prices

        duals, uplift, converged = hull_prices(books, time_limit or DEFAULT_TIME_LIMIT)
        accounts = books.accounts(duals).assign(uplift=uplift)
    energy = period_frame(case, duals.energy, [bus.name for bus in case.power_buses] or ["system"])
    reserve = period_frame(case, duals.reserve[np.newaxis], ["reserve"])["reserve"]
    reserves = period_frame(case, duals.reserves, [each.name for each in case.all_reserves])
    limits = limit_frame(case, books.ledger)
    limits["worth"] = duals.limits * (limits["binds"] | (kind != "marginal")) + 0.0
    heat = period_frame(case, duals.heat, case.heat_networks)
    water = period_frame(case, duals.water, [each.name for each in case.reservoirs])
    return Prices(kind, energy, reserve, accounts, converged, reserves, limits, heat, water)
