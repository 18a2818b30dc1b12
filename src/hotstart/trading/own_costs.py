"""How a curve of offers goes on where no scenario says: by the plants' own costs.

A plant is offered only as far as it can move in one period whatever happens in the others. Stores,
and plants that a reserve, a limit, heat or water ties to others, stay as the scenario has them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Unit, by_period
from hotstart.model.trade_terms import delivery_limits_mw
from hotstart.problem.arrays import shifted
from hotstart.problem.cost import running_cost_per_h
from hotstart.problem.fleet import fleet_of
from hotstart.problem.system import system_of
from hotstart.report.review import NOISE_MW, Review

_QUADRATIC_BANDS = 4


class Band(NamedTuple):
    price: float
    mw: float


class OwnCosts:
    """Of the scenarios of a result, each by its number."""

    def __init__(self, reviews: Sequence[Review]) -> None:
        self._reviews, self._fleets = reviews, [fleet_of(each.case) for each in reviews]
        case, fleet = reviews[0].case, self._fleets[0]
        self._is_free = _untied(case)
        self._points = [_bends_mw(unit) for unit in case.units]
        widest = max(map(len, self._points), default=0)
        at_mw = np.array([np.resize(each, widest) for each in self._points]).T[..., np.newaxis]
        self._costs = [
            np.array([running_cost_per_h(own, mw.repeat(case.period_count, 1)) for mw in at_mw])
            for own in self._fleets
        ]
        self._systems = [system_of(each.case) for each in reviews]
        self._limits_mw = [delivery_limits_mw(each.case) for each in reviews]
        slowest_mw = np.minimum(fleet.ramp_up_mw, fleet.ramp_down_mw)
        self._has_ramp = slowest_mw < fleet.p_max_mw - fleet.p_min_mw
        self._switches = np.array([_switches_freely(case, unit) for unit in case.units], bool)
        self._switches &= ~self._has_ramp
        self._range_mw = self._ramp_safe_mw()

    def bands(self, scenario: int, period: int, way: int) -> list[Band]:
        """What more would be sold above the scenario's price if `way` is 1, or less below it if it
        is -1. The nearest come first."""
        review, case = self._reviews[scenario], self._reviews[scenario].case
        delivered_mw, price = review.ledger.delivered_mw[period], case.market_price[period]
        fees = (
            by_period(each, case.period_count)[period]
            for each in (case.export_fee, case.import_fee)
        )
        fee = next(fees) if delivered_mw + way * NOISE_MW > 0 else -list(fees)[1]
        found = [*self._of_units(scenario, period, way), *self._of_resources(scenario, period, way)]
        end_mw = self._limits_mw[scenario][way > 0][period]
        room_mw = way * (end_mw - delivered_mw) - review.ledger.held_mw[..., period].sum()
        bands = []
        for cost, mw, least_mw in sorted(found, key=lambda each: way * each[0]):
            mw, offer = min(mw, room_mw), math.ceil(round((cost + fee) * 100, 6)) / 100
            mw = math.floor(mw / case.lot_mw + 1e-6) * case.lot_mw if case.lot_mw else mw
            # One that is in the money and still unused is held back by some other rule.
            if mw > max(least_mw - NOISE_MW, NOISE_MW) and (offer > price) == (way > 0):
                bands.append(Band(offer, mw))
                room_mw -= mw
        return bands

    def _of_resources(self, scenario: int, period: int, way: int) -> Iterator[tuple[float, ...]]:
        system, schedule = self._systems[scenario], self._reviews[scenario].schedule
        ends_mw = system.resource_max_mw if way > 0 else system.resource_min_mw
        for row, power_mw in enumerate(schedule.resource_mw[:, period]):
            if self._is_free[len(schedule.on) + row]:
                yield system.resource_price[row, period], way * (ends_mw[row, period] - power_mw), 0

    def _of_units(self, scenario: int, period: int, way: int) -> Iterator[tuple[float, ...]]:
        """Each band's cost, its MW, and the least of it that can be taken."""
        review, fleet = self._reviews[scenario], self._fleets[scenario]
        for row in np.flatnonzero(self._is_free[: len(self._points)]):
            cell, points = (row, period), self._points[row]
            output_mw, lower_mw, upper_mw = (
                each[cell] for each in (review.schedule.output_mw, fleet.lower_mw, fleet.upper_mw)
            )
            edges_mw = np.unique(points.clip(lower_mw, upper_mw))
            costs = np.interp(edges_mw, points, self._costs[scenario][: len(points), row, period])
            slopes = np.maximum.accumulate(np.diff(costs) / np.diff(edges_mw))
            is_on = review.schedule.on[cell]
            is_held = fleet.must_be_on[cell] or fleet.must_be_off[cell] or upper_mw <= 0
            if self._switches[row] and not is_held and is_on == (way < 0):
                # It starts or stops as a whole, at the output where a MWh costs least on average.
                start = fleet.start_cost[row].max() + fleet.start_extra_cost[cell]
                start += (
                    fleet.start_fuel[row].max() * fleet.fuel_cost[cell] + fleet.shutdown_cost[row]
                )
                means = (costs + (way > 0) * start / fleet.hours[period]) / edges_mw.clip(1e-9)
                best = len(means) - 1 - int(np.argmin(np.where(edges_mw > 0, means, np.inf)[::-1]))
                whole_mw = min(edges_mw[best], output_mw) if is_on else edges_mw[best]
                yield means[best], whole_mw, whole_mw * (lower_mw > 0) if is_on else lower_mw
                ends_mw = whole_mw, output_mw if is_on else upper_mw
            elif is_on:
                low_mw, high_mw = self._range_mw[:, row, period]
                ends_mw = (output_mw, high_mw) if way > 0 else (low_mw, output_mw)
            else:
                continue
            for slope, mw in zip(slopes, np.diff(edges_mw.clip(*ends_mw))):
                yield slope, mw, 0

    def _ramp_safe_mw(self) -> Floats:
        """The lowest and the highest output, by unit and period. Two neighbouring periods each take
        half of what the scenarios leave of the ramp between them."""
        fleet, schedules = self._fleets[0], [each.schedule for each in self._reviews]
        on, output_mw = (
            np.array([x.on for x in schedules]),
            np.array([x.output_mw for x in schedules]),
        )
        low_mw = np.where(on, output_mw, np.inf).min(axis=0)
        high_mw = np.where(on, output_mw, -np.inf).max(axis=0)
        up_mw, down_mw = (
            np.where(self._has_ramp, each, np.inf)[:, np.newaxis]
            for each in (fleet.ramp_up_mw, fleet.ramp_down_mw)
        )
        first_mw = fleet.initial_mw[:, np.newaxis]
        with np.errstate(invalid="ignore"):
            rise_mw = np.fmin(
                shifted(low_mw, 1, first_mw) + up_mw, shifted(low_mw, -1, np.inf) + down_mw
            )
            fall_mw = np.fmax(
                shifted(high_mw, 1, first_mw) - down_mw, shifted(high_mw, -1, -np.inf) - up_mw
            )
            most_mw, least_mw = np.fmin((high_mw + rise_mw) / 2, np.inf), (low_mw + fall_mw) / 2
        always = np.logical_and.reduce(on)
        starts = ~shifted(always, 1, fleet.initially_on[:, np.newaxis])
        most_mw = np.minimum(most_mw, np.where(starts, fleet.startup_limits_mw, np.inf))
        stops = ~shifted(always, -1, True)
        most_mw = np.minimum(most_mw, np.where(stops, fleet.shutdown_limits_mw, np.inf))
        return np.array([np.fmax(least_mw, -np.inf), most_mw])


def _bends_mw(unit: Unit) -> Floats:
    bands = _QUADRATIC_BANDS if unit.cost_quadratic else 1
    points = [each[0] for each in (*unit.cost_curve, *unit.fuel_curve)]
    even_mw = np.linspace(unit.p_min_mw, unit.p_max_mw, bands + 1)
    return np.unique(np.clip([*even_mw, *points], unit.p_min_mw, unit.p_max_mw))


def _switches_freely(case: Case, unit: Unit) -> bool:
    limits_mw = (unit.startup_limit_mw, unit.shutdown_limit_mw, unit.first_startup_limit_mw)
    is_limited = any(mw is not None and mw < unit.p_max_mw for mw in limits_mw)
    is_brief = max(unit.min_up_h, unit.min_down_h) <= case.period_h and unit.max_up_h is None
    return is_brief and not (is_limited or unit.has_profiles)


def _untied(case: Case) -> Flags:
    """By unit, resource and store."""
    is_tied = np.array([each.gives_heat for each in case.plants], dtype=bool)
    is_tied[: len(case.units)] |= np.array(
        [bool(u.reservoir or u.plant or np.any(case.reserve_mw)) for u in case.units], dtype=bool
    )
    for reserve in case.reserves:
        is_tied |= case.providers_of(reserve) | case.losses_covered_by(reserve)
    for limit in (each for each in case.all_limits if each.counts_units):
        weights = case.weights_of(limit)
        is_tied[: len(weights)] |= weights != 0
    return ~is_tied & (case.losses is None)
