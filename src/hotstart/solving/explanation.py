"""Why a unit runs or stands at some time, and what the opposite would cost."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from hotstart.formats.part import Time, period_at
from hotstart.formats.tables.headers import Names
from hotstart.model import BareResult, Case, InputError, Progress, Unit
from hotstart.model.holding import with_statuses
from hotstart.model.joining import require_plain
from hotstart.model.record import LARGEST_NUMBER
from hotstart.model.references import some_of
from hotstart.problem.cost import running_cost_per_h
from hotstart.problem.fleet import fleet_of, select_units
from hotstart.report.differences import finding, moves_between
from hotstart.report.headlines import shortfalls
from hotstart.report.output import Outputs
from hotstart.report.reasons import Reasons, Spell
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.text import amount, money, time_text
from hotstart.solving.result import Result
from hotstart.solving.solve import DEFAULT_GAP, solve

_MOST_MOVES = 6
_TRIED_OUTPUTS = 21


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """`period` counts from 1. `margin` is what the unit earns over its costs in the run that holds
    that period, or would earn at best in that period if it is off. `opposite_cost` is how much
    worse the objective is with the other status then; None if that has no schedule."""

    name: str
    period: int
    is_on: bool
    headline: str
    reasons: tuple[str, ...]
    margin: float | None
    opposite_cost: float | None
    consequences: tuple[str, ...]
    opposite: Result | None

    def __str__(self) -> str:
        lines = [self.headline, *(f"  - {each}" for each in self.reasons), "", *self.consequences]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Explanation: {self.headline}>"


def why(
    result: BareResult,
    name: str,
    at: Time = None,
    *,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Explanation:
    """Explain a unit's status `at` a time or period, and solve the case again with the opposite.

    With no time, that is the start of its worst run; or, if it never runs, the best price.
    """
    if not isinstance(result, BareResult):
        raise InputError("why takes a Result, from solve or read_result, and then a unit's name")
    require_plain(result.case, "why", "pick one with --scenario, or result.scenario(name)")
    if (review := Outputs(result).priced()) is None:
        raise InputError(f"the result is {result.status}, and has no schedule: {result.reason}")
    found = explained(review, name, at)
    row, period = _unit_row(result.case, name), found.period - 1
    opposite, cost, consequences = None, None, ["It is out then, so there is nothing to try."]
    if not review.units.out[row, period]:
        other = _with_opposite(review, row, period)
        options = {"time_limit": time_limit, "threads": threads, "progress": progress}
        opposite = solve(other, gap=gap, start=review.schedule, **options)  # type: ignore[arg-type]
        if opposite.interrupted:
            raise KeyboardInterrupt
        consequences = list(_consequences(review, opposite, row, period))
        if opposite.objective is not None:
            cost = (opposite.objective - review.verdict.objective) * (-1 if review.is_trade else 1)
    return replace(found, opposite_cost=cost, consequences=tuple(consequences), opposite=opposite)


def explained(review: Review, name: str, at: Time) -> Explanation:
    """As far as a priced schedule tells, with nothing solved again."""
    case, reasons, row = review.case, Reasons.of(review), _unit_row(review.case, name)
    period = _telling_period(reasons, row) if at is None else period_at(case, at)
    spell, is_on = reasons.spell_at(row, period), bool(review.schedule.on[row, period])
    margin, lines = (_running if is_on else _standing)(reasons, spell, period)
    said = _headline(review, spell, period), tuple(lines)
    return Explanation(case.units[row].name, period + 1, is_on, *said, margin, None, (), None)


def _unit_row(case: Case, name: str) -> int:
    names = [unit.name for unit in case.units]
    if (found := Names(names).find(str(name))) is not None:
        return names.index(found)
    is_other = Names([each.name for each in case.plants]).find(str(name)) is not None
    fault = f"{name} is not switched on and off" if is_other else f"there is no unit {name}"
    raise InputError(f"{fault}; choose from {some_of(names) or 'the units, of which it has none'}")


def _telling_period(reasons: Reasons, row: int) -> int:
    on, price = reasons.units.on[row], reasons.price
    if worst := next((run for run in reasons.losses if run.unit == row), None):
        return worst.span.start
    if on.any() or price is None:
        return int(on.argmax())
    return int(np.where(reasons.units.out[row], -np.inf, price[row]).argmax())


def _headline(review: Review, spell: Spell, period: int) -> str:
    case, (row, span) = review.case, spell
    name, output_mw = case.units[row].name, review.schedule.output_mw[row, period]
    is_on, hours = review.schedule.on[row, period], (span.stop - span.start) * case.period_h
    doing = f"runs at {round(output_mw, 1):,g} MW" if is_on else "is off"
    if not is_on and output_mw > NOISE_MW:
        doing = f"gives {round(output_mw, 1):,g} MW on its run-up or run-down"
    extent = f"for {hours:,g} h from {time_text(case, span.start)}"
    extent = "throughout" if span == slice(0, case.period_count) else extent
    return (
        f"{time_text(case, period)}: {name} {doing}. It {'is on' if is_on else 'stands'} {extent}."
    )


def _running(reasons: Reasons, run: Spell, period: int) -> tuple[float | None, list[str]]:
    case, now = reasons.case, Spell(run.unit, slice(period, period + 1))
    needs = reasons.to_run(now)
    lines = [
        f"It is held on by {each}." if not each.startswith("it ") else f"I{each[1:]}."
        for each in needs
    ]
    if reasons.price is None:
        return None, lines
    ledger, cell, margin = reasons.review.ledger, (run.unit, period), reasons.margin_of(run)
    hourly = (reasons.margin[cell] + ledger.startup_cost[cell]) / case.counted_h[period]
    price = f"{money(reasons.price[cell])} {reasons.review.per('MWh')}"
    price += _worth_note(case.units[run.unit])
    start = ", with its start" * bool(ledger.startup_cost[run].any())
    lines.append(
        f"Its margin at the price of {price} is {amount(hourly, case)} an hour, and "
        f"{amount(margin, case)} over the whole run{start}."
    )
    others = [each for each in reasons.to_run(run) if each not in needs]
    if margin < -0.005 and others:
        lines.append(f"At other times the run is needed for: {'; '.join(others)}.")
    elif margin < -0.005 and not needs:
        lines.append(f"No rule needs the run: {reasons.in_short(run)}.")
    elif hourly < -0.005 and not needs:
        own = case.units[run.unit]
        rest = f", and {own.min_down_h:g} h off" * (own.min_down_h > case.period_h)
        is_within = run.span.start < period < run.span.stop - 1
        lines.append(
            f"It pays at other times, and to stop now would mean another start{rest}."
            if is_within
            else "It pays at other times, which its ramps or its minimum time tie to this one."
        )
    return margin, lines


def _worth_note(unit: Unit) -> str:
    return " (with the worth of heat)" * unit.gives_heat + " (less that of water)" * bool(
        unit.reservoir
    )


def _standing(reasons: Reasons, spell: Spell, period: int) -> tuple[float | None, list[str]]:
    case, units, row, lines = reasons.case, reasons.units, spell.unit, []
    own, cell, review = case.units[row], (row, period), reasons.review
    if units.out[cell]:
        return None, ["It is out: its availability says so."]
    if not units.was_on[cell] and units.held_h[cell] < own.min_down_h - 1e-9:
        off = f"It has been off for only {round(units.held_h[cell], 2):g} h"
        lines.append(f"{off} of its minimum time off of {own.min_down_h:g} h.")
    for other in case.configurations.get(own.plant or "", ()):
        lines += [f"{own.plant} is in {units.names[other]} then."] * bool(units.on[other, period])
    run_up_h = min((each.minutes for each in own.run_ups), default=0.0) / 60
    if not units.was_on[cell] and period * case.period_h < own.notice_h + run_up_h - 1e-9:
        needs = [f"{own.notice_h:g} h of notice"] * bool(own.notice_h)
        needs += [f"{round(run_up_h, 2):g} h to run up"] * bool(run_up_h)
        lines.append(f"It cannot be on so soon: it needs {' and '.join(needs)}.")
    lines += [f"The limit {name} leaves it no room." for name in reasons.limits_against(*cell)]
    if reasons.price is None:
        return None, lines
    fleet = select_units(fleet_of(case), np.array([row])).during(slice(period, period + 1))
    outputs_mw = np.linspace(units.lower_mw[cell], units.upper_mw[cell], _TRIED_OUTPUTS)
    costs = np.array([running_cost_per_h(fleet, np.array([[mw]]))[0, 0] for mw in outputs_mw])
    hourly, per = float((reasons.price[cell] * outputs_mw - costs).max()), review.per("MWh")
    lines.append(
        f"It costs {money(costs[-1] / max(outputs_mw[-1], 1e-9))} {per} at full output, and the "
        f"price is {money(reasons.price[cell])}{_worth_note(own)}: a margin of at best "
        f"{amount(hourly, case)} an hour."
    )
    start = float(fleet.restart_cost(np.array([0]), np.array([1]), 0)[0])
    if hourly > 0.005 and (start or own.min_up_h > case.period_h):
        dues = [f"cost at least {amount(start, case)}"] * bool(start)
        dues += [f"keep it on for {own.min_up_h:g} h"] * (own.min_up_h > case.period_h)
        lines.append(f"A start would {' and '.join(dues)}.")
    if case.lines and review.prices is not None:
        highest = review.prices.energy.iloc[period].max()
        full = [
            x.name
            for x, mw in zip(case.lines, review.ledger.headroom_mw[:, period])
            if mw < 10 * NOISE_MW
        ]
        if full and highest > reasons.price[cell] + 0.005:
            lines.append(
                f"The price is up to {money(highest)} elsewhere, "
                f"but these lines are full: {some_of(full)}."
            )
    return hourly * case.counted_h[period], lines


def _with_opposite(review: Review, row: int, period: int) -> Case:
    """If it is made to run then, that rule is lifted."""
    case, on, units = review.case, review.schedule.on, list(review.case.units)
    if review.units.wanted_on[row, period] and on[row, period]:
        own = units[row]
        free = [
            x.replace(status=None) if x.status == "on" else x
            for x in own.availability
            if x.status != "on" or x.p_min_mw is not None or x.p_max_mw is not None
        ]
        hours = own.initial_h or (LARGEST_NUMBER if own.must_run and own.max_up_h is None else None)
        units[row] = own.replace(
            must_run=False,
            availability=free,
            initial_h=hours,
            initial_mw=own.initial_mw if hours else None,
        )
    if not on[row, period] and any(x.status == "forced" for x in units[row].availability):
        # A trip excuses a fixed status while the unit rests, but no limit.
        name, ends = units[row].name, dict.fromkeys(("first_period", "last_period"), period + 1)
        held = {"name": f"{name[:190]} on", "quantity": "units_on", "of": [name], "per": "period"}
        return case.replace(limits=[*case.limits, held | ends | {"min": 1}])
    binds = np.zeros_like(on)
    binds[row, period] = True
    return with_statuses(case.replace(units=units), ~on, binds)


def _consequences(review: Review, opposite: Result, row: int, period: int) -> Iterator[str]:
    case, is_on = review.case, review.schedule.on[row, period]
    lifted = ", with that rule lifted," * bool(is_on and review.units.wanted_on[row, period])
    plan = f"To have it {'off' if is_on else 'on'} then{lifted}"
    if opposite.status == "infeasible":
        yield f"{plan} leaves no schedule."
        lines = (
            (opposite.reason or "").replace("an outage", "that choice, or an outage").splitlines()
        )
        yield from takewhile(
            lambda line: not line.startswith(("Cure", "Dropping", "A planned")), lines
        )
    elif (other := Review.of(opposite)) is None:
        yield f"{plan} could not be solved: {opposite.reason}"
    else:
        yield finding(review.result, opposite, ("this plan", plan))
        yield from shortfalls(other.case, other.verdict)
        moves = moves_between(review, other)
        for move in moves[:_MOST_MOVES]:
            was, now = (None if at is None else time_text(case, at) for at in move[2:4])
            change = (
                f"at {now}, not {was}"
                if was and now
                else f"at {now}"
                if now
                else f"no longer at {was}"
            )
            yield f"  - {move.unit} {move.event}s {change}"
        if len(moves) > _MOST_MOVES:
            yield f"  - and {len(moves) - _MOST_MOVES:,} more starts and stops change"
