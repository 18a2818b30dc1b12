"""Reads the JSON of UnitCommitment.jl, versions 0.2 to 0.5."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hotstart.formats.building import Fields, build_case, check_unit_count
from hotstart.formats.by_period import compact
from hotstart.formats.json_text import Document
from hotstart.formats.source import blaming
from hotstart.formats.ucjl.entry import Entry
from hotstart.formats.ucjl.generators import (
    as_resource,
    daily_limits,
    is_slow_to_rise,
    profiled_fields,
    repaired,
    thermal_fields,
    with_ramps_across_switches,
)
from hotstart.formats.ucjl.network import interface_limits, network_fields
from hotstart.formats.unmodelled import Unmodelled, with_places
from hotstart.model import Case, Floats, InputError, warn
from hotstart.model.consistency import MOST_PERIODS
from hotstart.model.joining import with_scenarios

_VERSIONS = ("0.2", "0.3", "0.4", "0.5")
# What only its AC model reads.
_AC = (
    "Minimum reactive power (MVAr)",
    "Maximum reactive power (MVAr)",
    "Apparent power limit (MVA)",
)


def is_ucjl(document: Document) -> bool:
    return bool(document.keys() & {"Parameters", "Generators", "Buses"})


def case_from_ucjl(document: Document, name: str, unmodelled: Unmodelled) -> Case:
    return build_case({"name": name, **_Reader(document, unmodelled).fields()})


def case_from_ucjl_files(
    documents: Mapping[str, Document], name: str, unmodelled: Unmodelled
) -> Case:
    """A scenario from each file. Where their own names are not all different, the files' serve."""
    cases, titles, weights = [], [], []
    for path, document in documents.items():
        with blaming(path):
            cases.append(case_from_ucjl(document, name, unmodelled))
            parameters = Entry("Parameters", document.get("Parameters"))
            titles.append(str(parameters.get("Scenario name", "")))
            weights.append(parameters.number("Scenario weight", 1.0))
            if weights[-1] <= 0:
                raise parameters.fault("Scenario weight", "must be above 0")
    if len(set(titles) - {""}) < len(titles):
        titles = [Path(path).name.removesuffix(".gz").removesuffix(".json") for path in documents]
    if len(set(titles)) < len(titles):
        raise InputError("holds the same file twice, once compressed; keep one")
    if titles[1:]:
        warn(f"{name}: read {len(titles)} files of UnitCommitment.jl as the scenarios of one case")
    return with_scenarios(dict(zip(titles, cases)), [each / sum(weights) for each in weights])


class _Reader:
    def __init__(self, document: Document, unmodelled: Unmodelled) -> None:
        self._unmodelled, self._file = unmodelled, Entry("the file", document)
        self._parameters = parameters = Entry("Parameters", self._file.get("Parameters"))
        self._version = str(parameters.get("Version", _VERSIONS[0]))[:3]
        if self._version not in _VERSIONS:
            raise parameters.fault("Version", "is not one that hotstart reads: 0.2 to 0.5")
        self._step_minutes = parameters.number("Time step (min)", 60.0)
        self._step_h = self._step_minutes / 60
        self._file.period_count = parameters.period_count = self._period_count()
        self._buses = self._file.section("Buses", "bus")
        self._lines = self._file.section(
            self._file.one_of("Transmission lines", "Branches"), "line"
        )

    def _period_count(self) -> int:
        parameters = self._parameters
        keys = {"Time horizon (min)": 1, "Time (h)": 60, "Time horizon (h)": 60}
        key = next((key for key in keys if key in parameters), "Time horizon (h)")
        count = parameters.number(key) * keys[key] / max(self._step_minutes, 1e-9)
        if not 1 <= count <= MOST_PERIODS or abs(count - round(count)) > 1e-9:
            raise parameters.fault(key, f"must be from 1 to {MOST_PERIODS:,} whole time steps")
        return round(count)

    def fields(self) -> Fields:
        step_h, unmodelled = self._step_h, self._unmodelled
        unserved_price = self._parameters.penalty(
            "Power balance penalty ($/MW)", 1000, step_h, unmodelled
        )
        reserves = self._reserves()
        fields = {
            "source": str(self._file.get("SOURCE", "")),
            "period_minutes": self._step_minutes,
            "unserved_price": unserved_price,
            **network_fields(self._file, self._buses, self._lines, step_h, unmodelled),
            **self._generators(reserves),
            "storage": [
                self._store(*item)
                for item in self._file.section("Storage units", "storage").items()
            ],
        }
        fields["limits"] += interface_limits(self._file, step_h, unmodelled)
        fields["reserve_rule"] = self._reserve_rule(fields["units"], reserves)
        if len(reserves) > 1:
            fields["reserves"] = [each for each in reserves if each["of"]]
            for reserve in (each for each in reserves if not each["of"]):
                unmodelled.note("a reserve that no unit may give", reserve["name"])
        elif reserves:
            fields["reserve_mw"] = reserves[0]["requirement_mw"]
            fields["reserve_shortfall_price"] = reserves[0]["shortfall_price"]
        fields["resources"] += map(
            self._load, self._file.section("Price-sensitive loads", "load").items()
        )
        for name, entry in self._file.section("Virtual transactions", "transaction").items():
            fields["resources"] += self._transaction(name, entry)
        harmless = ["Scenario name", "Scenario weight", "Flexiramp penalty ($/MW)"]
        harmless += ["Base MVA", "Investment cost weight"]
        # From 0.3 each reserve has its own penalty, and this one is not read.
        self._parameters.note_unread(
            self._unmodelled, *harmless, "Reserve shortfall penalty ($/MW)"
        )
        self._file.note_unread(self._unmodelled, "LICENSE", "Shunt devices")
        return fields

    def _reserve_rule(self, units: list[Fields], reserves: list[Fields]) -> str:
        """Before 0.5 a shut-down limit holds for output alone, and ours for reserve too. Where
        nothing else holds reserve back, all spare capacity counts, and the two agree."""
        stated = self._file.section("Generators", "generator")
        providers = [unit for unit in units if unit["gives_reserve"]]
        held = [
            unit["name"]
            for unit in providers
            if stated[unit["name"]].number("Shutdown limit (MW)", np.inf) < unit["p_max_mw"]
        ]
        if self._version >= "0.5" or not (
            held and any(np.any(r["requirement_mw"]) for r in reserves)
        ):
            return "deliverable"
        if not (reserves[1:] or any(is_slow_to_rise(unit, self._step_h) for unit in providers)):
            return "capacity"
        warn(
            f"{with_places('generators', held)} keep output and reserve together within their "
            "shut-down limits; UnitCommitment.jl before 0.5 leaves out the reserve, so its cost "
            "may be lower"
        )
        return "deliverable"

    def _placed(self, name: str, entry: Entry, fields: Fields, *harmless: str) -> Fields:
        bus = entry.get("Bus", kind=str)
        if bus not in self._buses:
            raise entry.fault("Bus", f"there is no bus {bus}; add it to Buses")
        entry.note_unread(self._unmodelled, *harmless, *_AC)
        return {"name": name, "bus": bus if self._lines else None, **fields}

    def _reserves(self) -> list[Fields]:
        """The spinning ones, as yet with no providers."""

        def reserve(name: str, amount_mw: Floats, source: Entry, key: str) -> Fields:
            price = source.penalty(key, -1, self._step_h, self._unmodelled)
            return {
                "name": name,
                "requirement_mw": compact(amount_mw),
                "shortfall_price": price,
                "of": {},
            }

        if self._version == "0.2":
            entry = Entry("Reserves", self._file.get("Reserves", {}), self._file.period_count)
            amount_mw = entry.series("Spinning (MW)", 0)
            if any(entry.series(f"{way}-flexiramp (MW)", 0).any() for way in ("Up", "Down")):
                self._unmodelled.note("flexible ramp")
            entry.note_unread(self._unmodelled)
            return [reserve("", amount_mw, self._parameters, "Reserve shortfall penalty ($/MW)")]
        found = []
        for name, entry in self._file.section("Reserves", "reserve").items():
            if (kind := entry.get("Type", kind=str).lower()) == "spinning":
                found.append(
                    reserve(name, entry.series("Amount (MW)"), entry, "Shortfall penalty ($/MW)")
                )
                entry.note_unread(self._unmodelled)
            else:
                feature = "flexible ramp" if kind == "flexiramp" else f"{kind} reserve"
                self._unmodelled.note(feature, entry.where)
        return found

    def _generators(self, reserves: list[Fields]) -> Fields:
        """Also lists each unit among the providers of its reserves."""
        entries = self._file.section("Generators", "generator")
        check_unit_count(len(entries))
        units: list[Fields] = []
        resources: list[Fields] = []
        limits: list[Fields] = []
        differences: dict[str, list[str]] = {}
        for name, entry in entries.items():
            kind = entry.get("Type", "thermal", str).lower()
            if kind not in ("thermal", "profiled"):
                raise entry.fault("Type", f"should be Thermal or Profiled, not {kind}")
            if kind == "profiled":
                resources.append(self._placed(name, entry, profiled_fields(entry, self._step_h)))
                continue
            unit = thermal_fields(entry, self._step_h, self._unmodelled)
            own = [each for each in reserves if self._gives_reserve(entry, each["name"])]
            for reserve in own:
                reserve["of"][name] = 1.0
            unit["gives_reserve"] = bool(own)
            limits += daily_limits(name, entry)
            resource = as_resource(unit, entry)
            unit, changes = repaired(unit | {"name": name}, self._version)
            for change in changes:
                differences.setdefault(change, []).append(name)
            unit = with_ramps_across_switches(unit, self._step_h, entry.period_count)
            placed = self._placed(
                name, entry, resource or unit, "Provides flexible capacity?", "Reserve eligibility"
            )
            (resources if resource else units).append(placed)
        for difference, names in differences.items():
            warn(f"{with_places('generators', names)} {difference}")
        return {"units": units, "resources": resources, "limits": limits}

    def _gives_reserve(self, entry: Entry, reserve_name: str) -> bool:
        if self._version > "0.2":
            return reserve_name in entry.get("Reserve eligibility", [], list)
        gives = entry.series("Provides spinning reserves?", True)
        if np.ptp(gives):
            self._unmodelled.note("reserve eligibility by period", entry.where)
        return bool(gives.all())

    def _load(self, item: tuple[str, Entry]) -> Fields:
        name, entry = item
        price = compact(entry.series("Revenue ($/MW)") / self._step_h)
        fields = {"p_min_mw": compact(-entry.series("Demand (MW)")), "p_max_mw": 0, "price": price}
        return self._placed(name, entry, fields)

    def _transaction(self, name: str, entry: Entry) -> list[Fields]:
        kind = entry.get("Type", kind=str).upper()
        if kind not in ("INC", "DEC"):
            self._unmodelled.note(f"{kind} transactions", entry.where)
            return []
        most_mw = entry.series("Maximum quantity (MW)")
        price = entry.series("Offer price ($/MW)" if kind == "INC" else "Bid price ($/MW)")
        limits = (
            {"p_max_mw": compact(most_mw)}
            if kind == "INC"
            else {"p_min_mw": compact(-most_mw), "p_max_mw": 0}
        )
        return [self._placed(name, entry, {**limits, "price": compact(price / self._step_h)})]

    def _store(self, name: str, entry: Entry) -> Fields:
        kept = (1 - entry.series("Loss factor", 0)).clip(0.0) ** (1 / self._step_h)
        simultaneous = entry.series("Allow simultaneous charging and discharging", True)
        fields = {
            "energy_min_mwh": compact(entry.series("Minimum level (MWh)", 0)),
            "energy_max_mwh": compact(entry.series("Maximum level (MWh)")),
            "standing_loss_per_h": compact(1 - kept),
            "simultaneous": compact(simultaneous),
            "initial_mwh": entry.number("Initial level (MWh)", 0.0),
            "final_min_mwh": entry.number("Last period minimum level (MWh)", None),
            "final_max_mwh": entry.number("Last period maximum level (MWh)", None),
        }
        for way in ("charge", "discharge"):
            fields[f"{way}_min_mw"] = compact(entry.series(f"Minimum {way} rate (MW)", 0))
            fields[f"{way}_max_mw"] = compact(entry.series(f"Maximum {way} rate (MW)"))
            fields[f"{way}_efficiency"] = compact(entry.series(f"{way.title()} efficiency", 1))
            fields[f"{way}_cost"] = compact(
                entry.series(f"{way.title()} cost ($/MW)") / self._step_h
            )
        return self._placed(name, entry, fields)
