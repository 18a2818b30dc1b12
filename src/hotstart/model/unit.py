"""A generating unit that is switched on and off."""

from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field

from hotstart.model.errors import Fault
from hotstart.model.record import Amount, AmountSeries, Name, Number, Positive, Record, Series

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
    status: Literal["on", "off", "forced"] | None = Field(
        default=None,
        description="off for a planned outage, forced for a trip or a sudden derating, or on",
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
        return is_trip or self.status == "off" or self.p_max_mw == 0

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
    series_fields: ClassVar[tuple[str, ...]] = ("extra_cost_per_mwh", "fuel_price", "start_cost")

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
    cost_curve: tuple[CurvePoint, ...] = Field((), description="Piecewise-linear cost")
    start_steps: tuple[StartStep, ...] = Field((), description="Start costs by time off")
    fuel_curve: tuple[FuelPoint, ...] = Field((), description="Piecewise-linear fuel")
    start_fuel_steps: tuple[FuelStep, ...] = Field((), description="Start fuel by time off")
    zones: tuple[Zone, ...] = Field((), description="Prohibited ranges of output")
    availability: tuple[Availability, ...] = Field((), description="Outages and deratings")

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

    def _start_cost_problems(self) -> Iterator[Fault]:
        for pair in (("cold_start_cost", "cold_after_h"), ("cooling_cost", "cooling_h")):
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
