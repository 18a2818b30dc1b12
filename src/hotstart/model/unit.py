"""A generating unit that is switched on and off."""

from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hotstart.model.errors import Fault
from hotstart.model.profile import (
    LONGEST_MINUTES,
    MOST_RUN_UPS,
    Profile,
    RunDownStep,
    RunUpStep,
    falling_at,
    run_ups_of,
)
from hotstart.model.record import (
    Amount,
    AmountSeries,
    Carrier,
    Name,
    Number,
    Positive,
    Record,
    Series,
)

# Published curves miss their unit's limits by rounding; the end segments are extended that far.
_CURVE_SLACK_MW = 1e-4
MOST_UNITS = 100_000


class CurvePoint(NamedTuple):
    """The whole cost of an hour at this output. Costs between points lie on a straight line."""

    output_mw: Amount
    cost_per_h: Number


class StartStep(NamedTuple):
    """Replaces `start_cost` after at least `off_h` hours off."""

    off_h: Amount
    cost: Amount


class FuelPoint(NamedTuple):
    """The fuel burnt in an hour at this output. Between points it lies on a straight line."""

    output_mw: Amount
    fuel_per_h: Amount


class FuelStep(NamedTuple):
    """Replaces `start_fuel` after at least `off_h` hours off."""

    off_h: Amount
    fuel: Amount


class Zone(NamedTuple):
    """Output may not lie strictly between the two."""

    low_mw: Amount
    high_mw: Amount


class Availability(Record):
    """An outage, a derating or a fixed status over some periods.

    One that is `forced` comes with no warning. A trip waives the minimum time on and the shut-down
    limit of the run that it ends, and a sudden derating waives the ramp down into its first period.
    """

    first_period: int = Field(ge=1, description="First period affected, counted from 1")
    last_period: int | None = Field(
        default=None, ge=1, description="Last period affected; else the first"
    )
    status: Literal["on", "off", "forced", "stopped"] | None = Field(
        default=None,
        description="off for a planned outage, forced for a trip or a sudden derating, or on; "
        "stopped is not on, but free to run up or down",
    )
    p_min_mw: Amount | None = Field(default=None, description="A higher minimum output")
    p_max_mw: Amount | None = Field(
        default=None, description="A lower maximum output; 0 or below the minimum is an outage"
    )

    @property
    def periods(self) -> slice:
        return slice(self.first_period - 1, self.last_period or self.first_period)

    @property
    def is_outage(self) -> bool:
        is_trip = self.status == "forced" and self.p_max_mw is None
        return is_trip or self.status in ("off", "stopped") or self.p_max_mw == 0

    def _contradictions(self) -> Iterator[Fault]:
        if self.last_period is not None and self.last_period < self.first_period:
            yield Fault("lies before first_period; swap the two", ("last_period",))
        if self.status is None and self.p_min_mw is None and self.p_max_mw is None:
            yield Fault("changes nothing; give status, p_min_mw or p_max_mw", ("status",))
        if self.p_max_mw is not None and (self.p_min_mw or 0.0) > self.p_max_mw:
            yield Fault("is above p_max_mw; lower it", ("p_min_mw",))
        if self.status == "forced" and self.p_min_mw is not None:
            yield Fault("cannot be forced; give it a row of its own", ("p_min_mw",))


def numbered(name: str, count: int) -> list[str]:
    """The names of the units that one row stands for."""
    return [name] if count == 1 else [f"{name} {number + 1}" for number in range(count)]


class Unit(Record):
    """Its cost per hour is the sum of the polynomial, the valve term, the curve, and its fuel and
    carbon. Its fuel per hour is the sum of no-load fuel, the heat rate's and the curve's."""

    noun: ClassVar[str] = "unit"
    series_fields: ClassVar[tuple[str, ...]] = (
        "extra_cost_per_mwh",
        "fuel_price",
        "start_cost",
        "cop",
    )

    name: Name = Field(description="A name of its own")
    p_min_mw: Amount = Field(0.0, description="Least output while on")
    p_max_mw: Amount = Field(description="Most output")
    cost_constant: Number = Field(0.0, description="Cost per hour while on, whatever the output")
    cost_linear: Number = Field(0.0, description="Cost per MWh; beside a heat rate, the upkeep")
    cost_quadratic: Number = Field(0.0, description="Cost per hour per MW squared")
    valve_amplitude: Number = Field(
        0.0, description="Adds |amplitude × sin(frequency × (p_min − p))| per hour"
    )
    valve_frequency: Number = Field(0.0, description="Of the valve term, in radians per MW")
    min_up_h: Amount = Field(0.0, description="Least hours on after a start")
    min_down_h: Amount = Field(0.0, description="Least hours off after a stop")
    start_cost: AmountSeries = Field(0.0, description="Cost per start")
    cold_start_cost: Amount | None = Field(
        None, description="Replaces start_cost after more than cold_after_h hours off"
    )
    cold_after_h: Amount | None = Field(None, description="Hours off beyond which a start is cold")
    cooling_cost: Amount | None = Field(
        None, description="Adds cost × (1 − exp(−hours off / cooling_h)) to a start"
    )
    cooling_h: Positive | None = Field(None, description="Time constant of cooling, in hours")
    shutdown_cost: Amount = Field(0.0, description="Cost per stop, one into period 1 included")
    ramp_up_mw_per_h: Amount | None = Field(None, description="Fastest rise while on")
    ramp_down_mw_per_h: Amount | None = Field(None, description="Fastest fall while on")
    startup_limit_mw: Amount | None = Field(None, description="Most output in the first period on")
    first_startup_limit_mw: Amount | None = Field(
        None, description="A higher startup_limit_mw, for a start in period 1"
    )
    shutdown_limit_mw: Amount | None = Field(None, description="Most output in the last period on")
    initial_h: Number | None = Field(
        None,
        description="Hours on (positive) or off (negative) before period 1; "
        "else long off, or long on if must-run",
    )
    initial_mw: Amount | None = Field(None, description="Output before period 1, if known")
    must_run: bool = Field(False, description="On in every period, outages apart")
    gives_reserve: bool = Field(True, description="Whether its spare capacity counts as reserve")
    extra_cost_per_mwh: Series = Field(0.0, description="Added to cost_linear; may vary by period")
    bus: Name | None = Field(None, description="Where it feeds in, in a case with buses")
    fuel: Name | None = Field(None, description="What it burns, from the fuels")
    fuel_price: Series | None = Field(None, description="Cost per unit of fuel; else its fuel's")
    heat_rate: Amount = Field(0.0, description="Fuel per MWh")
    no_load_fuel_per_h: Amount = Field(0.0, description="Fuel per hour on, whatever the output")
    start_fuel: Amount = Field(0.0, description="Fuel per start")
    co2_t_per_mwh: Number = Field(0.0, description="Tonnes of CO₂ per MWh, besides its fuel's")
    group: Name | None = Field(None, description="For limits and reserves; several with ; between")
    count: int = Field(1, ge=0, le=MOST_UNITS, description="How many such units there are")
    max_up_h: Positive | None = Field(None, description="Most hours on at a stretch")
    max_starts: int | None = Field(None, ge=0, description="Most starts over the horizon")
    max_energy_mwh: Amount | None = Field(None, description="Most energy over the horizon")
    quick_start: bool = Field(False, description="Provides upward reserves even while it is off")
    inertia_mws: Amount = Field(0.0, description="Its kinetic energy while it is on, in MW·s")
    notice_h: Amount = Field(0.0, description="No start or run-up begins sooner into the case")
    run_up_mw_per_min: Positive | None = Field(
        None, description="In place of a start profile: a steady rise from 0 to p_min_mw"
    )
    run_down_mw_per_min: Positive | None = Field(
        None, description="In place of a stop profile: a steady fall from p_min_mw to 0"
    )
    starts_in_h: Amount | None = Field(
        None, description="If it is running up before period 1: the hours until it is on"
    )
    running_down: bool = Field(False, description="It is on its stop profile before period 1")
    second_fuel: Name | None = Field(None, description="Burnt in any blend, at the same heat rate")
    plant: Name | None = Field(
        None, description="Units of one plant are its configurations, of which at most one is on"
    )
    carrier: Carrier = Field(
        "power", description="heat for a boiler or a heat pump: its MW are heat"
    )
    cop: AmountSeries | None = Field(
        None, description="Of a heat unit that draws power: MW of heat for each MW of that"
    )
    power_to_heat: Amount | None = Field(
        None, description="Power for each MW of heat; with power_loss, the least power"
    )
    power_loss: Amount | None = Field(
        None, description="Of an extraction unit: the power that each MW of heat takes the place of"
    )
    heat_max_mw: Amount | None = Field(None, description="Most heat from a heat-and-power unit")
    heat_bus: Name | None = Field(None, description="Where its heat goes, if not to its bus")
    reservoir: Name | None = Field(None, description="Of a turbine: where its water comes from")
    mw_per_m3s: Positive | None = Field(None, description="Of a turbine: its output for 1 m³/s")
    cost_curve: tuple[CurvePoint, ...] = Field((), description="Piecewise-linear cost")
    start_steps: tuple[StartStep, ...] = Field((), description="Start costs by time off")
    fuel_curve: tuple[FuelPoint, ...] = Field((), description="Piecewise-linear fuel")
    start_fuel_steps: tuple[FuelStep, ...] = Field((), description="Start fuel by time off")
    zones: tuple[Zone, ...] = Field((), description="Prohibited ranges of output")
    availability: tuple[Availability, ...] = Field((), description="Outages and deratings")
    start_profile: tuple[RunUpStep, ...] = Field(
        (), description="Output before the first period on"
    )
    stop_profile: tuple[RunDownStep, ...] = Field((), description="Output after the last period on")

    @property
    def run_ups(self) -> tuple[Profile, ...]:
        """From the hottest to the coldest."""
        if self.run_up_mw_per_min:
            return (Profile(falling_at(self.run_up_mw_per_min, self.p_min_mw)[::-1]),)
        return run_ups_of(self.start_profile)

    @property
    def run_down(self) -> Profile:
        if self.run_down_mw_per_min:
            return Profile(falling_at(self.run_down_mw_per_min, self.p_min_mw))
        return Profile(self.stop_profile)

    @property
    def has_profiles(self) -> bool:
        """Or any other rule on the time around its starts."""
        rates = self.run_up_mw_per_min or self.run_down_mw_per_min
        is_tied = self.notice_h or self.starts_in_h is not None
        return bool(self.start_profile or self.stop_profile or rates or is_tied)

    @property
    def is_extraction(self) -> bool:
        return self.power_loss is not None

    @property
    def gives_heat(self) -> bool:
        return self.carrier == "heat" or self.power_to_heat is not None or self.is_extraction

    @property
    def holds_reserve(self) -> bool:
        return self.gives_reserve and self.carrier == "power"

    @property
    def most_mw(self) -> float:
        """`p_max_mw`, or less for a back-pressure unit whose heat is limited."""
        if self.heat_max_mw is None or self.is_extraction:
            return self.p_max_mw
        return min(self.p_max_mw, self.heat_max_mw * (self.power_to_heat or 0.0))

    @property
    def initially_on(self) -> bool:
        return self.must_run if self.initial_h is None else self.initial_h > 0

    @property
    def has_valve_points(self) -> bool:
        return self.valve_amplitude != 0 and self.valve_frequency != 0

    @property
    def burns_fuel(self) -> bool:
        running = self.heat_rate or self.no_load_fuel_per_h or self.fuel_curve
        return bool(running or self.start_fuel or self.start_fuel_steps)

    @property
    def copy_names(self) -> list[str]:
        return numbered(self.name, self.count)

    def copies(self) -> list["Unit"]:
        """Its `count` units, numbered. Its own name becomes a group of theirs."""
        if self.count == 1:
            return [self]
        shared = {"count": 1, "group": "; ".join(filter(None, [self.group, self.name]))}
        return [self.replace(name=name, **shared) for name in self.copy_names]

    def _contradictions(self) -> Iterator[Fault]:
        yield from self._limit_problems()
        yield from self._initial_state_problems()
        yield from self._start_cost_problems()
        yield from self._profile_problems()
        yield from self._kind_problems()
        yield from self._curve_problems("cost_curve")
        yield from self._curve_problems("fuel_curve")
        if self.max_up_h is not None and self.max_up_h < self.min_up_h:
            yield Fault(f"is below min_up_h ({self.min_up_h:g}); raise it", ("max_up_h",))
        for index, zone in enumerate(self.zones):
            if zone.low_mw >= zone.high_mw:
                yield Fault("must be below high_mw; swap the two", ("zones", index, "low_mw"))
            elif zone.low_mw < self.p_min_mw and zone.high_mw > self.p_max_mw:
                yield Fault(
                    "the zone covers the unit's whole range; narrow it", ("zones", index, "low_mw")
                )
        if (self.valve_amplitude == 0) != (self.valve_frequency == 0):
            blank = "valve_frequency" if self.valve_amplitude else "valve_amplitude"
            yield Fault("the valve term needs an amplitude and a frequency; give both", (blank,))

    def _limit_problems(self) -> Iterator[Fault]:
        if self.p_min_mw > self.p_max_mw:
            yield Fault(
                f"{self.p_min_mw:g} is above p_max_mw ({self.p_max_mw:g}); lower it or swap them",
                ("p_min_mw",),
            )
            return
        for field, verb in (("startup_limit_mw", "start"), ("shutdown_limit_mw", "stop")):
            limit_mw = getattr(self, field)
            if limit_mw is not None and limit_mw < self.p_min_mw:
                yield Fault(
                    f"{limit_mw:g} is below p_min_mw ({self.p_min_mw:g}), so the unit could never "
                    f"{verb}; raise it or leave it empty",
                    (field,),
                )
        first_mw = self.first_startup_limit_mw
        if first_mw is not None and first_mw < (self.startup_limit_mw or 0.0):
            yield Fault("is below startup_limit_mw; raise it", ("first_startup_limit_mw",))
        for index, entry in enumerate(self.availability):
            if entry.p_max_mw is not None and entry.p_max_mw > self.p_max_mw:
                yield Fault(
                    f"is above the unit's own maximum ({self.p_max_mw:g}); lower it",
                    ("availability", index, "p_max_mw"),
                )
            if entry.p_min_mw is not None and not self.p_min_mw <= entry.p_min_mw <= self.p_max_mw:
                yield Fault(
                    f"must lie in the unit's own range, {self.p_min_mw:g} to {self.p_max_mw:g}",
                    ("availability", index, "p_min_mw"),
                )

    def _initial_state_problems(self) -> Iterator[Fault]:
        if self.initial_h == 0:
            yield Fault(
                "0 says neither on nor off; give hours on as a positive number, hours off as a "
                "negative one, or leave it empty",
                ("initial_h",),
            )
        elif self.initial_mw and not self.initially_on:
            yield Fault(
                f"is {self.initial_mw:g}, but the unit is off before period 1; leave it empty, "
                "or give a positive initial_h",
                ("initial_mw",),
            )
        # Below the minimum is allowed: published systems start from units that are still loading.
        elif self.initial_mw and self.initial_mw > self.p_max_mw + _CURVE_SLACK_MW:
            yield Fault(
                f"{self.initial_mw:g} is above p_max_mw ({self.p_max_mw:g}); lower it",
                ("initial_mw",),
            )

    def _profile_problems(self) -> Iterator[Fault]:
        for field, rate in (
            ("start_profile", "run_up_mw_per_min"),
            ("stop_profile", "run_down_mw_per_min"),
        ):
            steps, mw_per_min = getattr(self, field), getattr(self, rate)
            if steps and mw_per_min:
                yield Fault(f"is given beside a {field.replace('_', ' ')}; keep one", (rate,))
            elif mw_per_min and not 0 < self.p_min_mw <= mw_per_min * LONGEST_MINUTES:
                yield Fault("must reach a p_min_mw above 0 within a week; mend one", (rate,))
            for index, step in enumerate(steps):
                if step.output_mw > self.p_max_mw:
                    message = f"is above p_max_mw ({self.p_max_mw:g}); lower it"
                    yield Fault(message, (field, index, "output_mw"))
                if step.minutes > LONGEST_MINUTES:
                    yield Fault("is over a week; give it in minutes", (field, index, "minutes"))
        if len({step.off_h for step in self.start_profile}) > MOST_RUN_UPS:
            message = f"gives over {MOST_RUN_UPS} run-ups; all steps of one have the same off_h"
            yield Fault(message, ("start_profile", 0, "off_h"))
        if self.starts_in_h is not None and self.initially_on:
            yield Fault("is for a unit that is not yet on; leave it empty", ("starts_in_h",))
        if self.running_down and (self.initial_h or 0) >= 0:
            yield Fault(
                "needs the hours since the stop, as a negative initial_h", ("running_down",)
            )

    def _kind_problems(self) -> Iterator[Fault]:
        is_heat, cop = self.carrier == "heat", np.asarray(1.0 if self.cop is None else self.cop)
        is_combined = self.power_to_heat is not None or self.is_extraction
        for is_wrong, field, message in (
            (
                self.cop is not None and not is_heat,
                "cop",
                "is for a heat unit; set carrier to heat",
            ),
            (np.any(cop <= 0), "cop", "must be above 0; 1 is an electric boiler"),
            (is_heat and is_combined, "carrier", "is power for a heat-and-power unit; clear it"),
            (
                self.heat_max_mw is not None and not is_combined,
                "heat_max_mw",
                "is for a unit with power_to_heat; a heat unit's most is its p_max_mw",
            ),
            (
                self.heat_bus is not None and not self.gives_heat,
                "heat_bus",
                "is for a unit that gives heat; give power_to_heat, or set carrier to heat",
            ),
            (
                is_combined and not (self.power_to_heat or self.power_loss),
                "power_to_heat",
                "must be above 0; a unit that gives only heat has the carrier heat",
            ),
            (
                is_combined and self.most_mw < self.p_min_mw,
                "heat_max_mw",
                "is less than the heat at p_min_mw, so the unit could never run; raise it",
            ),
            (
                self.second_fuel and not self.burns_fuel,
                "second_fuel",
                "needs a heat rate; give one",
            ),
            (
                self.second_fuel and self.second_fuel == self.fuel,
                "second_fuel",
                "is the same as fuel; leave it empty",
            ),
            (self.plant and self.count > 1, "count", "must be 1 with a plant; give each its rows"),
            (self.plant and self.name == "off", "name", "means that the plant is off; rename it"),
        ):
            if is_wrong:
                yield Fault(message, (field,))

    def _start_cost_problems(self) -> Iterator[Fault]:
        for pair in (
            ("cold_start_cost", "cold_after_h"),
            ("cooling_cost", "cooling_h"),
            ("reservoir", "mw_per_m3s"),
        ):
            for given, partner in (pair, pair[::-1]):
                if getattr(self, given) is not None and getattr(self, partner) is None:
                    yield Fault(f"is needed with {given}; give both or neither", (partner,))
        if self.start_steps and self.cold_start_cost is not None:
            yield Fault(
                "cannot be combined with start steps; make it one more step", ("cold_start_cost",)
            )
        if isinstance(self.start_cost, tuple) and (
            self.start_steps or self.cold_after_h is not None
        ):
            yield Fault(
                "cannot vary by period and by time off too; give the second as cooling_cost, or "
                "as steps of start fuel",
                ("start_cost",),
            )
        for field in ("start_steps", "start_fuel_steps"):
            for index, (earlier, later) in enumerate(pairwise(getattr(self, field)), start=1):
                if later.off_h <= earlier.off_h:
                    yield Fault(
                        "must be above that of the step before; sort the steps and drop repeats",
                        (field, index, "off_h"),
                    )

    def _curve_problems(self, field: str) -> Iterator[Fault]:
        curve = getattr(self, field)
        for index, (earlier, later) in enumerate(pairwise(curve), start=1):
            if later.output_mw <= earlier.output_mw:
                yield Fault(
                    "must be above that of the point before; sort the points and drop repeats",
                    (field, index, "output_mw"),
                )
                return
        if curve and curve[0].output_mw > self.p_min_mw + _CURVE_SLACK_MW:
            yield Fault(
                f"the curve starts above p_min_mw ({self.p_min_mw:g}); add a point there",
                (field, 0, "output_mw"),
            )
        if curve and curve[-1].output_mw < self.p_max_mw - _CURVE_SLACK_MW:
            yield Fault(
                f"the curve ends below p_max_mw ({self.p_max_mw:g}); add a point there",
                (field, len(curve) - 1, "output_mw"),
            )
