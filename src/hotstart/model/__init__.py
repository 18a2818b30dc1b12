"""Cases, schedules and results: immutable, validated, and free of any solver."""

from hotstart.model.calendar import Calendar
from hotstart.model.case import Case
from hotstart.model.decision import Decision
from hotstart.model.errors import Fault, InputError, InputWarning, note, quoted, warn
from hotstart.model.features import Feature, features_of
from hotstart.model.fuel import Fuel
from hotstart.model.limit import Limit
from hotstart.model.market import Market
from hotstart.model.members import Member
from hotstart.model.network import Bus, Line, Link, Losses
from hotstart.model.profile import RunDownStep, RunUpStep
from hotstart.model.record import Flags, Floats, Integers, Record, by_period
from hotstart.model.reserve import Reserve
from hotstart.model.reservoir import Reservoir
from hotstart.model.resource import Resource, Storage
from hotstart.model.result import BareResult, Progress, Stage
from hotstart.model.scenario import Scenario
from hotstart.model.schedule import Schedule
from hotstart.model.transition import Transition
from hotstart.model.unit import Availability, CurvePoint, FuelPoint, FuelStep, StartStep, Unit, Zone
from hotstart.model.verdict import Costs, Ledger, LimitUse, Rule, Verdict, Violation

__all__ = [
    "Availability",
    "BareResult",
    "Bus",
    "Calendar",
    "Case",
    "Costs",
    "CurvePoint",
    "Decision",
    "Fault",
    "Feature",
    "Flags",
    "Floats",
    "Fuel",
    "FuelPoint",
    "FuelStep",
    "InputError",
    "InputWarning",
    "Integers",
    "Ledger",
    "Limit",
    "LimitUse",
    "Line",
    "Link",
    "Losses",
    "Market",
    "Member",
    "Progress",
    "Record",
    "Reserve",
    "Reservoir",
    "Resource",
    "Rule",
    "RunDownStep",
    "RunUpStep",
    "Scenario",
    "Schedule",
    "Stage",
    "StartStep",
    "Storage",
    "Transition",
    "Unit",
    "Verdict",
    "Violation",
    "Zone",
    "by_period",
    "features_of",
    "note",
    "quoted",
    "warn",
]
