"""A long case in fewer, longer steps, with no rule that ties a unit's periods but its start cost.

It only suggests prices and targets, so it need not be a true relaxation.
"""

from typing import Any, TypeVar

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers, Limit, Record, by_period
from hotstart.model.bare_case import TABLES
from hotstart.problem.building import problem_of
from hotstart.problem.whole import Problem

_Element = TypeVar("_Element", bound=Record)

# Of the steps, this share is spread evenly in time, and the rest by how much there is that changes.
_EVEN_SHARE = 0.3
_USUAL_OFF_H = 10  # The time off of a usual start.


def edges_of(case: Case, problem: Problem, step_count: int, fixed: Integers) -> Integers:
    """About so many steps, as the counts of periods between which they lie. They are short where
    the load or the price moves, so that peaks are kept."""
    count, system, fleet = case.period_count, problem.system, problem.fleet
    if step_count >= count:
        return np.arange(count + 1)
    is_plain = system.is_supply & ~system.is_shedding
    spare_mw = (fleet.upper_mw * ~fleet.must_be_off).sum(axis=0) - system.demand_mw
    spare_mw += is_plain @ system.resource_max_mw
    series = case.market_price if case.objective == "profit" else spare_mw
    moves = np.abs(np.diff(series, prepend=series[0]))
    shares = _EVEN_SHARE / count + (1 - _EVEN_SHARE) * moves / max(moves.sum(), 1e-300)
    marks = np.linspace(0, shares.sum(), max(step_count - len(fixed), 1), endpoint=False)
    return np.unique([*np.searchsorted(shares.cumsum(), marks), *fixed, 0, count])


class Coarse:
    """`case` is one `as_budgets`, and `fine` is its problem."""

    def __init__(self, case: Case, fine: Problem, edges: Integers) -> None:
        self.edges, self._hours = edges, case.counted_h
        self.hours = np.add.reduceat(self._hours, edges[:-1])
        tables = {
            table: [self._averaged(each) for each in getattr(case, table)]
            for table in set(TABLES) - {"limits", "units"}
        }
        plain: dict[str, Any] = {"availability": (), "max_up_h": None, "initial_mw": None}
        plain |= dict.fromkeys(("run_up_mw_per_min", "run_down_mw_per_min", "starts_in_h"))
        plain |= {"start_profile": (), "stop_profile": (), "notice_h": 0.0, "running_down": False}
        tables["reservoirs"] = [each.replace(travel_h=0.0) for each in tables["reservoirs"]]
        # Blocks of one step keep their rows, so that the rows match those of the true case.
        tables["reserves"] = [
            each.replace(block_h=each.block_h and case.period_h, step_mw=None, initial_mw=None)
            for each in tables["reserves"]
        ]
        self.case = self._averaged(
            case,
            lot_mw=None,
            periods=range(1, len(edges)),
            weight=self.hours / case.period_h,
            reserve_rule="capacity",
            units=[self._averaged(unit, **plain) for unit in case.units],
            limits=[part for limit in case.limits for part in self._limit(limit)],
            **tables,
        )
        problem = problem_of(self.case, scale=fine.scale)
        self.problem = problem._replace(fleet=problem.fleet._replace(**self._eased(fine, case)))

    def mean(self, table: Floats | Flags) -> Floats:
        return np.add.reduceat(table * self._hours, self.edges[:-1], axis=-1) / self.hours

    def step_of(self, period: Any) -> Any:
        return np.searchsorted(self.edges[:-1], period, side="right") - 1

    def _averaged(self, record: _Element, **changes: Any) -> _Element:
        for field in set(record.series_fields) - changes.keys():
            if isinstance(series := getattr(record, field), tuple):
                given, gaps = np.array(series, dtype=float), np.full(len(self.hours), None)
                means = self.mean(given).clip(np.fmin.reduce(given), np.fmax.reduce(given))
                means = means > 0.5 if isinstance(series[0], bool) else means
                changes[field] = np.where(np.isnan(means), gaps, means)
        return record.replace(**changes) if changes else record

    def _limit(self, limit: Limit) -> list[Limit]:
        """A budget that begins or ends within a step is left out."""
        ends = limit.first_period - 1, limit.last_period or len(self._hours)
        if limit.per != "period" and not np.isin(ends, self.edges).all():
            return []
        steps = {
            "first_period": self.step_of(ends[0]) + 1,
            "last_period": self.step_of(ends[1] - 1) + 1,
        }
        if limit.per == "period" and not limit.is_of_a_level:
            given = {"min": limit.min, "max": limit.max}.items()
            steps |= {
                side: np.add.reduceat(by_period(bound, len(self._hours)), self.edges[:-1])
                for side, bound in given
                if bound is not None
            }
        return [self._averaged(limit, **steps)]

    def _eased(self, fine: Problem, case: Case) -> dict[str, Any]:
        fleet, count = fine.fleet, len(self.hours)
        off = np.maximum(fleet.min_down_periods, round(_USUAL_OFF_H / case.period_h))
        usual = np.arange(len(off)), off.clip(max=case.period_count)
        cost, fuel = (table[usual][:, np.newaxis] for table in (fleet.start_cost, fleet.start_fuel))
        is_start = ~(fleet.starts_free[:, np.newaxis] & (np.arange(count) == 0))
        limits = ("ramp_up", "ramp_down", "startup_limit", "first_startup_limit", "shutdown_limit")
        return {
            **{f"{name}_mw": fleet.p_max_mw for name in limits},
            **dict.fromkeys(("min_up_periods", "min_down_periods"), np.ones_like(off)),
            "lower_mw": np.minimum(self.mean(fleet.lower_mw), self.mean(fleet.upper_mw)),
            "upper_mw": self.mean(fleet.upper_mw),
            "must_be_on": self.mean(fleet.must_be_on) > 0.999,
            "must_be_off": self.mean(fleet.must_be_off) > 0.5,
            "start_cost": cost.repeat(count + 1, axis=1),
            "start_fuel": fuel.repeat(count + 1, axis=1),
            "first_start_cost": cost * is_start,
            "first_start_fuel": fuel * is_start,
        }
