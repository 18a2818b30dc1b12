"""The tables of a case and their columns, drawn from the model's own fields."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin, get_type_hints

from hotstart.formats.building import ELEMENTS
from hotstart.formats.limits import FORMAT_VERSION
from hotstart.model import (
    Availability,
    Case,
    CurvePoint,
    Fuel,
    FuelPoint,
    FuelStep,
    Limit,
    Record,
    RunDownStep,
    Scenario,
    StartStep,
    Transition,
    Zone,
)


@dataclass(frozen=True)
class Column:
    """`kind` is float, int, bool or str. A column that `varies` may be given period by period."""

    name: str
    meaning: str
    kind: type = float
    default: Any = None
    required: bool = False
    varies: bool = False
    choices: tuple[str, ...] = ()
    like: str = ""

    @property
    def measured(self) -> str:
        """The name by which its units of measure are known."""
        return self.like or self.name


@dataclass(frozen=True)
class Layout:
    """The first column says whom or when a row is about.

    `shorthands` are columns that are read but never written: they are turned into the others.
    """

    name: str
    purpose: str
    columns: Mapping[str, Column]
    shorthands: Mapping[str, Column]

    @property
    def known(self) -> dict[str, Column]:
        return {**self.columns, **self.shorthands}

    @property
    def key(self) -> str:
        return next(iter(self.columns))


def _leaves(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _leaves(inner)


MEMBER_LISTS = ("of", "covers")
# A table has these columns only if it uses them, so that they are in nobody else's way.
SPECIALIST = frozenset(
    [
        "notice_h",
        "run_up_mw_per_min",
        "run_down_mw_per_min",
        "starts_in_h",
        "running_down",
        "second_fuel",
        "plant",
        "carrier",
        "cop",
        "power_to_heat",
        "power_loss",
        "heat_max_mw",
        "heat_bus",
        "reservoir",
        "mw_per_m3s",
        "charge_start_cost",
        "discharge_start_cost",
        "initial_mode",
        "arriving_m3s",
        *("block_h", "step_mw", "called_share", "called_price"),
    ]
)
_LIKE = {
    (Fuel, "price"): "fuel_price",
    (Fuel, "co2_t"): "fuel_co2_t",
    (Limit, "price"): "limit_price",
}


def _column(record: type[Record], name: str) -> Column:
    field, varies = record.model_fields[name], name in record.series_fields
    leaves = list(_leaves(field.annotation))
    choices = next((get_args(leaf) for leaf in leaves if get_origin(leaf) is Literal), ())
    kind = next((kind for kind in (bool, int, float) if any(x is kind for x in leaves)), str)
    default = None if field.is_required() or field.default == () else field.default
    return Column(
        name,
        field.description or "",
        kind,
        default,
        field.is_required(),
        varies,
        choices,
        _LIKE.get((record, name), ""),
    )


def _columns(record: type[Record]) -> list[Column]:
    """The fields that fit in a cell; the others have tables of their own."""
    return [
        _column(record, name)
        for name, field in record.model_fields.items()
        if (field.default != () and name != "losses") or name in MEMBER_LISTS
    ]


def _pair(kind: type, *meanings: str) -> list[Column]:
    return [Column(name, text, required=True) for name, text in zip(get_type_hints(kind), meanings)]


_SHORTHANDS = {
    "case": [
        Column(
            "date_order",
            "How to read a date such as 01/02/2025",
            str,
            choices=("day first", "month first"),
        )
    ],
    "units": [
        Column("ramp_mw_per_h", "One ramp for both ways"),
        Column("fuel_cost_per_mwh", "A part of cost_linear"),
        Column("upkeep_cost_per_mwh", "A part of cost_linear: variable O&M"),
        Column("carbon_cost_per_mwh", "A part of cost_linear"),
        Column("cost_with_fuel_per_mwh", "cost_linear with the fuel in it, beside a heat rate"),
        Column("total_capacity_mw", "p_max_mw times count"),
        Column("max_starts_per_day", "Gives a row of limits"),
        Column("max_energy_mwh_per_day", "Gives a row of limits"),
        Column("initially_on", "Gives initial_h its sign; alone, on or off for long", bool),
        Column("efficiency", "Gives heat_rate: the share of the fuel's energy that is sent out"),
        Column("fuel_co2_t", "The co2_t of its fuel"),
    ],
    "fuel_curves": [
        Column("heat_rate", "The average at this output: fuel per MWh"),
        Column("incremental_heat_rate", "Fuel for each MWh more, from the point before to this"),
        Column("efficiency", "The average at this output, as a share"),
    ],
    "periods": [
        Column(name, "A part of the time", str) for name in ("year", "month", "hour", "minute")
    ],
    "resources": [Column("subsidy_per_mwh", "Paid on its output; it is taken off its price")],
    "storage": [
        Column("power_mw", "Both charge_max_mw and discharge_max_mw"),
        Column("duration_h", "energy_max_mwh, as hours of full discharge"),
        Column("round_trip_efficiency", "Each way gets its square root"),
    ],
    "limits": [
        Column("from", "When it begins to apply: a date or a time", str),
        Column("to", "When it ends; a date is included", str),
    ],
    "availability": [
        Column("from", "When it begins: a date, a time or a period's number", str),
        Column("to", "When it ends; a date or a period is included. Else the horizon's end", str),
        Column("date", "The day, where from and to are only times or are not given", str),
        Column("duration_h", "How long it lasts, in place of to"),
        Column("unavailable_mw", "How much of the maximum output is lost"),
    ],
}


def _layout(name: str, purpose: str, *columns: Column) -> Layout:
    shorthands = {column.name: column for column in _SHORTHANDS.get(name, [])}
    return Layout(name, purpose, {column.name: column for column in columns}, shorthands)


_UNIT = Column("name", "The unit, as named in units", str, required=True)
_PURPOSES = {
    "units": "A row for each unit that is switched on and off",
    "resources": "A row for each renewable, import, export or flexible load",
    "storage": "A row for each battery or pumped store",
    "buses": "A row for each bus of a DC network",
    "lines": "A row for each line of a DC network",
    "links": "A row for each interconnector, DC line or converter, whose flow is chosen",
    "fuels": "A row for each fuel that units name",
    "reserves": "A row for each reserve that is required or sold",
    "limits": "A row for each budget, cap, contract or rule of your own",
    "reservoirs": "A row for each reservoir of a river, which its turbines name in units",
    "markets": "A row for each market, or each step of its depth, in a profit case",
}

FURTHER_SERIES = "periods_"
SETTINGS = _layout(
    "case",
    "Settings for the whole case",
    Column("format_version", "The version of this layout", int, FORMAT_VERSION),
    *_columns(Case),
)
PERIODS = _layout(
    "periods",
    "A row for each period",
    Column("period", "When it begins, or 1, 2, 3 and so on", str),
    Column("date", "The day, where period is only a time or a number within it", str),
    Column("label", "What to call the period in results, kept as typed", str),
    *(column for column in _columns(Case) if column.varies),
)
ELEMENT_LAYOUTS = {
    name: _layout(name, _PURPOSES[name], *_columns(kind)) for name, kind in ELEMENTS.items()
}
# By the field of a unit that each of them fills.
DETAIL_LAYOUTS = {
    "cost_curve": _layout(
        "curves",
        "A row for each point of a piecewise-linear cost, which adds to the unit's other costs",
        _UNIT,
        *_pair(
            CurvePoint,
            "Output at this point; the points must span the unit's range",
            "The whole cost of an hour at that output",
        ),
    ),
    "start_steps": _layout(
        "start_steps",
        "A row for each start cost that replaces start_cost after a time off",
        _UNIT,
        *_pair(StartStep, "Applies after at least this many hours off", "Cost of such a start"),
    ),
    "fuel_curve": _layout(
        "fuel_curves",
        "A row for each point of a unit's fuel, where one heat rate will not do",
        _UNIT,
        *_pair(
            FuelPoint,
            "Output at this point; the points must span the unit's range",
            "The fuel burnt in an hour at that output",
        ),
    ),
    "start_fuel_steps": _layout(
        "start_fuel_steps",
        "A row for each amount that replaces start_fuel after a time off",
        _UNIT,
        *_pair(FuelStep, "Applies after at least this many hours off", "Fuel for such a start"),
    ),
    "start_profile": _layout(
        "start_profiles",
        "A row for each step of a run-up, in order of time, before the first period on",
        _UNIT,
        Column("off_h", "For a start after at least this many hours off", default=0.0),
        *_pair(RunDownStep, "How long the step lasts", "Output during it"),
    ),
    "stop_profile": _layout(
        "stop_profiles",
        "A row for each step of a run-down, in order of time, after the last period on",
        _UNIT,
        *_pair(RunDownStep, "How long the step lasts", "Output during it"),
    ),
    "zones": _layout(
        "zones",
        "A row for each prohibited range of output",
        _UNIT,
        *_pair(Zone, "Output may not lie strictly between this and high_mw", "Top of the zone"),
    ),
    "availability": _layout(
        "availability",
        "A row for each outage, derating or forced run",
        _UNIT,
        *_columns(Availability),
    ),
}
LOSSES = _layout(
    "losses",
    "The B matrix per MW: a row for each unit, and a column headed by each unit's name",
    _UNIT,
    Column("linear", "Loss per MW of this unit's output", default=0.0),
)

TRANSITIONS = _layout(
    "transitions",
    "A row for each move between a plant's configurations. If it has any, no other is allowed",
    *_columns(Transition),
)
SCENARIOS = _layout(
    "scenarios",
    "A row for each way the day may turn out. periods then has a column scenario",
    *(_column(Scenario, name) for name in ("name", "probability")),
)

STATE = _layout(
    "state",
    "A row for each unit or store, as it was measured when the plan begins",
    Column("name", "The unit, store or reservoir", str, required=True),
    Column("on", "Whether the unit runs", bool),
    Column("hours", "How long it has been on, or off", like="initial_h"),
    Column("mw", "Its output", like="initial_mw"),
    Column("level_mwh", "What the store holds"),
    Column("volume_hm3", "What the reservoir holds"),
)

LAYOUTS = {
    layout.name: layout
    for layout in (
        SETTINGS,
        ELEMENT_LAYOUTS["units"],
        PERIODS,
        *DETAIL_LAYOUTS.values(),
        LOSSES,
        *ELEMENT_LAYOUTS.values(),
        TRANSITIONS,
        SCENARIOS,
    )
}


def layout_name(table: str) -> str:
    """A further table of series, such as periods_fuel, is laid out as periods is."""
    return PERIODS.name if table.startswith(FURTHER_SERIES) else table


def loss_header(unit_name: str) -> str:
    """The header of a unit's column in the loss matrix, where its name alone would clash."""
    return f"{unit_name}.loss" if unit_name in LOSSES.columns else unit_name
