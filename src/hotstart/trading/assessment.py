"""What a commitment or a bid is worth in each scenario, beside two other ways to decide."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from hotstart.checker import check
from hotstart.formats.atomic import PathLike
from hotstart.model import BareResult, Case, Flags, Floats, InputError, Market, by_period
from hotstart.model.holding import with_statuses
from hotstart.model.joining import mean_case
from hotstart.problem.fleet import availability_of
from hotstart.problem.scenarios import shared_statuses, with_rest
from hotstart.report import worth
from hotstart.report.worth import BIDS, FORESIGHT, MEAN, OWN, Trial
from hotstart.solving.result import Result
from hotstart.solving.solve import DEFAULT_GAP, solve
from hotstart.trading.batch import Batch
from hotstart.trading.bidding import Bids, holds_bids

if TYPE_CHECKING:
    import pandas as pd

# To miss a MWh costs so many usual prices, which is more than any start that would avoid it.
_PENALTY_FACTOR = 1_000
_MISSED_MW = 1e-3
_SIDES: dict[Any, int] = {"sell": -1, "buy": 1}


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """`case` has the scenarios that were tried, and `trials` how each way to commit did in them."""

    case: Case
    trials: Mapping[str, list[Trial]]

    @property
    def by_scenario(self) -> pd.DataFrame:
        """The cost or profit of each way to commit; NaN where it has no schedule."""
        import pandas as pd

        header, *rows = worth.trial_rows(self.case, self.trials)
        return pd.DataFrame(rows, columns=header).set_index("scenario").astype(float)

    @property
    def expected(self) -> dict[str, float | None]:
        """Of each way to commit; None if it has no schedule in some scenario."""
        return {way: worth.expected(self.case, trials) for way, trials in self.trials.items()}

    @property
    def findings(self) -> list[str]:
        return worth.findings(self.case, self.trials)

    def write(self, path: PathLike) -> None:
        """Save as .html, .xlsx, .csv or .json, by the path's ending."""
        worth.write_worth(self.case, self.trials, path)

    def __repr__(self) -> str:
        return f"<Assessment: {' '.join(self.findings)}>"


def assess(
    result: BareResult | Bids,
    on: Case | None = None,
    *,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Assessment:
    """Try a result's commitment in the scenarios of `on`, or else in its own. Bids are cleared at
    each scenario's prices, and then delivered as well as can be. Beside either go the plan for the
    mean forecast, and perfect foresight.

    `gap` and `time_limit` apply to each solve, and `workers` and `scheduler` are as for `study`.
    `progress` is told how many solves are done, and of how many.
    """
    offers, result = (result, result.result) if isinstance(result, Bids) else (None, result)
    if not isinstance(result, BareResult) or not isinstance(on, Case | None):
        raise InputError("assess takes a Result, and then a Case with other scenarios if you like")
    if result.schedule is None:
        raise InputError(f"the result is {result.status}, and has no commitment to try")
    if offers is None and holds_bids(result):
        if "blocks" in result.options:
            raise InputError("this result lacks its blocks; pass the Bids, from bids or read_bids")
        offers = Bids(cast(Result, result))
    venue = {"workers": workers, "scheduler": scheduler, "progress": progress}
    batch = Batch(gap=gap, time_limit=time_limit, seed=result.seed, **venue)  # type: ignore[arg-type]
    if not (case := on or result.case).scenarios:
        raise InputError("there are no scenarios to try the commitment in; give a case with some")
    plans, days = {OWN: _plan_of(result, case)}, case.scenario_cases
    sales_mw = {BIDS: [offers.cleared_mw(day.market_price) for day in days]} if offers else {}
    if sales_mw and (case.objective != "profit" or not case.has_one_price):
        raise InputError("bids clear at one price; give a profit case with no buy_price or markets")
    if result.case.scenarios:
        usual = solve(mean_case(result.case).replace(lot_mw=None), gap=gap, time_limit=time_limit)
        if usual.interrupted:
            raise KeyboardInterrupt
        if usual.schedule and sales_mw:
            traded_mw = check(usual.case, usual.schedule).ledger.traded_mw
            sales_mw[MEAN] = [traded_mw.sum(axis=0)] * len(days)
        elif usual.schedule:
            plans[MEAN] = _plan_of(usual, case)
    if sales_mw:
        days = tuple(day.replace(lot_mw=None) for day in days)
        cases = {way: list(map(_delivering, days, own)) for way, own in sales_mw.items()}
    else:
        cases = {way: [_held(day, *plan) for day in days] for way, plan in plans.items()}
    cases[FORESIGHT] = list(days)
    found = iter(batch.solve([each for own in cases.values() for each in own]))
    trials = {way: [next(found) for _ in days] for way in cases}
    for way, own in sales_mw.items():
        trials[way] = list(map(_settled, days, own, trials[way]))
    return Assessment(case, trials)


def _delivering(day: Case, sold_mw: Floats) -> Case:
    """With what was cleared as a position, from which it departs only where it must."""
    penalty = _PENALTY_FACTOR * max(float(np.abs(day.market_price).mean()), 1.0)
    position_mw = by_period(day.position_mw, day.period_count) + sold_mw
    # The first two take up the rounding of what was cleared.
    markets = [
        *(
            Market(name=f"{x} dust", side=x, price=day.price or 0, max_mw=_MISSED_MW / 10)
            for x in _SIDES
        ),
        *(Market(name=side, side=side, price=penalty * sign) for side, sign in _SIDES.items()),
    ]
    return day.replace(position_mw=position_mw, price=None, markets=markets)


def _settled(day: Case, sold_mw: Floats, trial: Trial) -> Trial:
    """At the day's own prices, at which any difference is traded too."""
    if trial.schedule is None or trial.objective is None:
        return trial
    verdict = check(day, trial.schedule)
    missed_mw = np.abs(verdict.ledger.traded_mw.sum(axis=0) - sold_mw)
    return trial._replace(
        objective=verdict.objective,
        bound=None if trial.bound is None else verdict.objective + trial.bound - trial.objective,
        undelivered_mwh=float(missed_mw @ day.counted_h) * bool(missed_mw.max() > _MISSED_MW),
    )


def _plan_of(result: BareResult, case: Case) -> tuple[Flags, Flags]:
    """By the case's units and periods: where the result has them on, and where that is binding."""
    own, schedule = result.case, result.schedule
    assert schedule is not None
    rows = {name: row for row, name in enumerate(schedule.unit_names)}
    if missing := sorted({unit.name for unit in case.units} ^ rows.keys()):
        raise InputError(
            f"only one of the result and the case has the unit {missing[0]}; match them"
        )
    if (own.period_count, own.period_minutes) != (case.period_count, case.period_minutes):
        raise InputError(
            f"the result has {own.period_count} periods of {own.period_minutes:g} minutes, and the "
            f"case {case.period_count} of {case.period_minutes:g}; match them"
        )
    on, binds = (
        schedule.on,
        np.outer([not u.quick_start for u in own.units], np.ones(own.period_count)) > 0,
    )
    if own.scenarios:
        is_shared = shared_statuses(own)
        on = (np.array([each.on for each in schedule.scenarios.values()]) & is_shared).max(axis=0)
        binds = is_shared.max(axis=0)
    order = [rows[unit.name] for unit in case.units]
    return on[order], binds[order]


def _held(case: Case, on: Flags, binds: Flags) -> Case:
    """With the plan as its units' availability. An outage that it did not foresee comes first."""
    trips = availability_of(case.units, case.period_count)[3] & on
    units = [u.replace(min_up_h=0.0) if own.any() else u for u, own in zip(case.units, trips)]
    return with_statuses(case.replace(units=units), on, binds & ~with_rest(case, trips))
