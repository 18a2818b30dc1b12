"""Why a unit runs or stands: what it earns, and the rules that need it. Nothing is solved again.

A rule needs a unit if the schedule would break it without that unit, with the same others on.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hotstart.checker import check
from hotstart.checker.limits import Amounts
from hotstart.checker.reserves import contest_of
from hotstart.checker.sharing import Contest
from hotstart.model import Flags, Floats, Integers, Limit, Unit, by_period
from hotstart.model.record import series_table
from hotstart.model.references import some_of
from hotstart.model.reservoir import HM3_PER_M3S_H
from hotstart.model.transition import OFF
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.sheet import Sheet
from hotstart.report.text import time_text, whole

_MOST_RUNS = 300
# Lines are tried by a whole check for each unit, which in all may go over so many line-periods.
_MOST_FLOWS = 20_000_000


class Spell(NamedTuple):
    """A unit's row, and periods in which it is on throughout, or off."""

    unit: int
    span: slice


class _Sums(NamedTuple):
    """Of one limit. Its room, down and up, is by span; `span_of` is -1 where it does not apply."""

    limit: Limit
    rows: dict[int, Floats]  # What each unit adds, by period.
    span_of: Integers
    room: Floats


def _with_heat(unit: Unit, energy: Floats, heat: Floats) -> Floats:
    if unit.carrier == "heat":
        return heat - (0.0 if unit.cop is None else energy / by_period(unit.cop, len(energy)))
    loss, least = unit.power_loss or 0.0, unit.power_to_heat or 0.0
    gain = (heat - loss * energy) / (least + loss)
    if not unit.is_extraction:
        return energy + gain
    most_mw = np.inf if unit.heat_max_mw is None else unit.heat_max_mw * (least + loss)
    return energy + gain.clip(0.0) * min(most_mw / (unit.p_max_mw or 1.0), 1.0)


class Reasons:
    def __init__(self, review: Review) -> None:
        self.review, self.case, self.units = review, review.case, review.units
        self._flows_tried, self._overloads = 0, dict[int, list[tuple[int, str]]]()

    @classmethod
    def of(cls, review: Review) -> "Reasons":
        """Ask for them only once its `prices` are set."""
        return review.worked_out.get(cls) or review.worked_out.setdefault(cls, cls(review))

    @cached_property
    def price(self) -> Floats | None:
        """By unit and period: the market's, or the marginal one at its bus. For a unit that gives
        heat or takes water, it is what a MW of its output earns with those."""
        if (energy := self._energy_price) is None:
            return None
        case, prices, price = self.case, self.review.prices, energy.copy()
        for row, unit in enumerate(case.units):
            if (unit.gives_heat or unit.reservoir) and prices is None:
                return None
            if unit.gives_heat and prices is not None:
                heat = prices.heat.iloc[:, case.heat_network_of(unit)].to_numpy()
                price[row] = _with_heat(unit, energy[row], heat)
            if unit.reservoir and prices is not None:
                below = next(x.downstream for x in case.reservoirs if x.name == unit.reservoir)
                lost = prices.water[unit.reservoir] - (prices.water[below] if below else 0.0)
                price[row] -= lost.to_numpy() * HM3_PER_M3S_H / (unit.mw_per_m3s or 1.0)
        return price

    @property
    def _energy_price(self) -> Floats | None:
        review, case = self.review, self.case
        if review.takes_prices or (review.is_trade and review.prices is None):
            return np.tile(case.market_price, (len(case.units), 1))
        if review.prices is None:
            return None
        position = {bus.name: index for index, bus in enumerate(case.power_buses)}
        return review.prices.energy.to_numpy().T[[position.get(u.bus or "", 0) for u in case.units]]

    @cached_property
    def margin(self) -> Floats:
        """By unit and period: its output at `price`, and the reserve it sells, less costs."""
        case, ledger = self.case, self.review.ledger
        assert self.price is not None
        paid = series_table(case.all_reserves, "price", case.period_count).clip(0.0)
        sold = (
            np.einsum("rut,rt->ut", ledger.held_mw[:, : len(case.units)], paid) if paid.size else 0
        )
        return (self.price * self.units.output_mw + sold) * case.counted_h - ledger.unit_cost

    def spell_at(self, unit: int, period: int) -> Spell:
        on = self.units.on[unit]
        changes = np.flatnonzero(np.diff(on, prepend=~on[0], append=~on[-1]))
        after = np.searchsorted(changes, period, side="right")
        return Spell(unit, slice(int(changes[after - 1]), int(changes[after])))

    def margin_of(self, run: Spell) -> float:
        """With the cost of the stop after it, and what its run-up and run-down earn."""
        first, end, minutes = run.span.start, run.span.stop + 1, self.case.period_minutes
        for each in self.units.profiles.passages:
            if (each.unit, each.period) == (
                run.unit,
                run.span.start if each.is_up else run.span.stop,
            ):
                first = min(first, max(math.floor(each.begins_minutes / minutes), 0))
                end = max(end, math.ceil(each.ends_minutes / minutes))
        return float(self.margin[run.unit, first:end].sum())

    @cached_property
    def losses(self) -> list[Spell]:
        """The runs at a loss, the largest loss first."""
        if self.price is None or self.review.scenarios:
            return []
        edges = np.argwhere(np.diff(self.units.on, prepend=False, append=False)).tolist()
        runs = (Spell(row, slice(a, b)) for (row, a), (_, b) in zip(edges[::2], edges[1::2]))
        return sorted((run for run in runs if self.margin_of(run) < -0.5), key=self.margin_of)

    def to_run(self, part: Spell) -> list[str]:
        """What needs the unit in these periods, in a few words each."""
        found = [*self._own_rules(part), *(f"the limit {x}" for x in self.limits_needing(part))]
        found += list(self._supply(part))
        return found or list(self._lines(part))

    def limits_needing(self, part: Spell) -> Iterator[str]:
        for limit, rows, span_of, room in self._sums:
            if part.unit in rows and limit.counts_units:
                spans, own = span_of[part.span], rows[part.unit][part.span]
                given = np.bincount(spans[spans >= 0], own[spans >= 0], room.shape[1])
                if (np.array([given, -given]) > room + NOISE_MW).any():
                    yield limit.name

    def limits_against(self, unit: int, period: int) -> Iterator[str]:
        """Those that are too near their bound for the unit to run in this period."""
        case, own = self.case, self.case.units[unit]
        least_mwh = self.units.lower_mw[unit, period] * case.counted_h[period]
        for limit, rows, span_of, room in self._sums:
            if unit in rows and limit.counts_units and span_of[period] >= 0:
                hours = 1.0 if limit.is_of_a_level else case.counted_h[period]
                amounts = {"units_on": hours, "starts": 1.0, "energy_mwh": least_mwh}
                amounts |= {"output_mw": self.units.lower_mw[unit, period] * hours}
                least = amounts.get(
                    limit.quantity, own.heat_rate * least_mwh * (limit.quantity == "fuel")
                )
                weight = case.weights_of(limit)[unit]
                is_counted = limit.quantity != "fuel" or own.burns_fuel
                if is_counted and room[int(weight > 0), span_of[period]] < max(
                    abs(weight) * least - NOISE_MW, NOISE_MW
                ):
                    yield limit.name

    @cached_property
    def _sums(self) -> list[_Sums]:
        case, ledger, found = self.case, self.review.ledger, []
        amounts, uses = Amounts(case, self.review.schedule, ledger), iter(ledger.limits)
        for limit in case.all_limits:
            span_of, room = np.full(case.period_count, -1), []
            for number, (span, use) in enumerate(zip(limit.spans(case), uses)):
                span_of[span] = number
                down = np.inf if use.min is None else use.amount - use.min
                room.append([down, np.inf if use.max is None else use.max - use.amount])
            members, each = amounts.of(limit)
            found.append(
                _Sums(
                    limit, dict(zip(members.tolist(), each)), span_of, np.transpose(room).clip(0.0)
                )
            )
        return found

    def _own_rules(self, part: Spell) -> Iterator[str]:
        units, (row, span), own = self.units, part, self.case.units[part.unit]
        if units.wanted_on[row, span].any():
            yield "must_run" if own.must_run else "a fixed status"
        if (
            own.starts_in_h is not None
            and units.starts[row, span.start]
            and not units.on[row, : span.start].any()
        ):
            yield "the run-up that was under way"
        if own.plant and (others := self._other_configurations(part)):
            yield f"the way of its plant to or from {others}"
        if not units.was_on[row, span.start]:
            return
        if units.held_h[row, span.start] < own.min_up_h - 1e-9:
            yield f"its minimum time on of {own.min_up_h:g} h"
        limit_mw = own.shutdown_limit_mw
        if not span.start and limit_mw is not None and (own.initial_mw or 0) > limit_mw + NOISE_MW:
            yield f"it cannot stop at once from {whole(own.initial_mw)} MW"

    def _other_configurations(self, part: Spell) -> str:
        """Those next to these periods that the plant cannot start into, or stop from."""
        case, (row, span), names = self.case, part, []
        ends = {each.ends for each in case.transitions if each.plant == case.units[row].plant}
        for other in case.configurations[case.units[row].plant or ""] if ends else ():
            name, comes = (
                case.units[other].name,
                self.units.starts[other, span.stop : span.stop + 1],
            )
            is_needed = comes.any() and (OFF, name) not in ends
            names += [name] * bool(
                is_needed or (self.units.stops[other, span.start] and (name, OFF) not in ends)
            )
        return some_of(names)

    def _heat_needing(self, part: Spell) -> Iterator[str]:
        """If the other running plants of its network are too small."""
        case, (row, span), heat_mw = self.case, part, self.review.ledger.heat_mw
        network, most_mw = case.heat_network_of(case.units[row]), np.zeros(heat_mw.shape)
        for other, unit in enumerate(case.units):
            ratio = (unit.power_to_heat or 0.0) + (unit.power_loss or 0.0) or 1.0
            top_mw = np.minimum(self.units.upper_mw[other] / ratio, unit.heat_max_mw or np.inf)
            most_mw[other] = top_mw * self.units.on[other] * unit.gives_heat * (other != row)
        most_mw[len(case.units) :] = heat_mw[len(case.units) :]
        is_here = [case.heat_network_of(each) == network for each in case.plants]
        missing_mw = (heat_mw - most_mw)[is_here][:, span].sum(axis=0)
        if missing_mw.max() > NOISE_MW:
            yield f"heat demand at {time_text(case, span.start + int(missing_mw.argmax()))}"

    @cached_property
    def _spare_mw(self) -> Floats:
        """By unit and resource, and then period."""
        units, review = self.units, self.review
        running_mw = (units.upper_mw - units.output_mw) * units.on
        spare_mw = np.vstack([running_mw, review.available_mw - review.schedule.resource_mw])
        return spare_mw.clip(0.0) * self.case.has_power[: len(spare_mw), np.newaxis]

    def _supply(self, part: Spell) -> Iterator[str]:
        """Demand, if the other running plants are too small; and else any reserve."""
        case, (row, span) = self.case, part
        if case.units[row].gives_heat:
            yield from self._heat_needing(part)
        output_mw = self.review.power_mw[row, span].clip(0.0) * (not self.review.is_trade)
        missing_mw = output_mw + self._spare_mw[row, span] - self._spare_mw[:, span].sum(axis=0)
        if missing_mw.max() > NOISE_MW:
            yield f"demand at {time_text(case, span.start + int(missing_mw.argmax()))}"
            return
        if not case.all_reserves:
            held_mw = self.review.ledger.unit_reserve_mw[:, span]
            needed_mw = by_period(case.reserve_mw, case.period_count)[span]
            left_mw = held_mw.sum(axis=0) - held_mw[row] - output_mw
            yield from ["reserve"] * bool(
                ((needed_mw > 0) & (left_mw < needed_mw - NOISE_MW)).any()
            )
        elif names := self._reserves_needing(part, output_mw):
            yield f"the reserve{'s' * bool(names[1:])} {some_of(names)}"

    @cached_property
    def _contest(self) -> Contest:
        levels = self.review.ledger.level_mwh, self.review.ledger.delivered_mw
        return contest_of(self.case, self.review.schedule, self.units, *levels)

    def _reserves_needing(self, part: Spell, output_mw: Floats) -> list[str]:
        """The others take over its output, which leaves them that much less room to rise."""
        contest, (row, span), reserves = self._contest, part, self.case.all_reserves
        needs, is_required = contest.needs, np.array([each.price is None for each in reserves])
        caps_mw, room_mw = contest.caps_mw[:, :, span].copy(), contest.room_mw[0, :, span]
        caps_mw[:, row] = 0.0
        is_short: Flags = (
            needs.worst(needs.need_mw[:, span] - needs.counted_mw(caps_mw)).max(axis=1) > NOISE_MW
        )
        if not (is_short & is_required).any():
            rises = is_required & [each.direction != "down" for each in reserves]
            legs = needs.leg[rises[needs.reserve] & (contest.sides[needs.leg] == 0)]
            others_mw = (room_mw * caps_mw[legs].any(axis=0)).sum(axis=0)
            held_mw = self.review.ledger.held_mw[rises][:, :, span].sum(axis=(0, 1))
            is_short = rises & (others_mw - output_mw < held_mw - NOISE_MW).any()
        return [each.name for each, short in zip(reserves, is_short & is_required) if short]

    def _lines(self, part: Spell) -> Iterator[str]:
        """Those that would be overloaded if the others shared its output by their spare room."""
        case, schedule, (row, span) = self.case, self.review.schedule, part
        size = len(case.lines) * case.period_count * (1 + sum(x.contingency for x in case.lines))
        if row not in self._overloads and 0 < size <= _MOST_FLOWS - self._flows_tried:
            self._flows_tried += size
            spare_mw = self._spare_mw * (np.arange(len(self._spare_mw)) != row)[:, np.newaxis]
            moved_mw = np.minimum(schedule.output_mw[row], spare_mw.sum(axis=0))
            more_mw = spare_mw * moved_mw / spare_mw.sum(axis=0).clip(1e-9)
            more_mw[row] = -moved_mw
            unit_mw, resource_mw = np.split(more_mw, [len(case.units)])
            trial = replace(
                schedule,
                output_mw=schedule.output_mw + unit_mw,
                resource_mw=schedule.resource_mw + resource_mw,
            )
            verdict = check(case, trial)
            worse_mw = np.minimum(self.review.ledger.headroom_mw, 0.0) - verdict.ledger.headroom_mw
            self._overloads[row] = [
                (t, case.lines[line].name) for line, t in np.argwhere(worse_mw > NOISE_MW).tolist()
            ]
        found = self._overloads.get(row, ())
        if names := list(dict.fromkeys(name for t, name in found if span.start <= t < span.stop)):
            yield f"the line{'s' * bool(names[1:])} {some_of(names[:3])}"

    def in_short(self, run: Spell) -> str:
        """For a whole run at a loss."""
        own, hours = (
            self.case.units[run.unit],
            (run.span.stop - run.span.start) * self.case.period_h,
        )
        found = self.to_run(run)
        if (
            self.units.starts[run.unit, run.span.start]
            and self.case.period_h < hours < own.min_up_h + self.case.period_h - 1e-9
        ):
            found.append(f"its minimum time on of {own.min_up_h:g} h")
        if found:
            return "; ".join(found)
        if self.review.is_trade:
            return "to stop costs more, or it is within the gap"
        return "the others would cost more still"


def loss_rows(review: Review) -> list[tuple[str, int, str, float, float]]:
    """The unit, first period, reason, hours and loss of the largest, in order of time."""
    reasons, case = Reasons.of(review), review.case
    return [
        (
            case.units[run.unit].name,
            run.span.start,
            reasons.in_short(run),
            (run.span.stop - run.span.start) * case.period_h,
            -reasons.margin_of(run),
        )
        for run in sorted(reasons.losses[:_MOST_RUNS], key=lambda run: (run.span.start, run.unit))
    ]


def loss_table(review: Review) -> Sheet:
    rows = [
        [name, time_text(review.case, first), reason, f"{hours:,g}", whole(loss)]
        for name, first, reason, hours, loss in loss_rows(review)
    ]
    prices = "the market price" if review.takes_prices else "the prices below"
    water = ", with water at its value" * bool(review.case.reservoirs)
    caption = (
        f"These earn less at {prices} than they cost{water}. "
        "Ask why, in the app or with hotstart why, to see what the opposite would cost."
    )
    if (more := len(Reasons.of(review).losses) - len(rows)) > 0:
        caption += f" {more:,} smaller losses are left out."
    return Sheet(
        "Runs at a loss", ["Unit", "From", "Why it runs", "Hours", "Loss"], rows, 3, caption
    )


def units_held_on(review: Review) -> dict[str, list[str]]:
    """By limit, the units that run at a loss and that it needs."""
    held: dict[str, dict[str, None]] = {}
    for run in Reasons.of(review).losses if review.case.all_limits else ():
        for name in Reasons.of(review).limits_needing(run):
            held.setdefault(name, {})[review.case.units[run.unit].name] = None
    return {name: list(units) for name, units in held.items()}
