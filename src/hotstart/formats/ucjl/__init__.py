"""Reads the JSON of UnitCommitment.jl, versions 0.2 to 0.4."""

import numpy as np

from hotstart.formats.building import Fields, build_case, check_unit_count
from hotstart.formats.by_period import compact
from hotstart.formats.json_text import Document
from hotstart.formats.ucjl.entry import Entry
from hotstart.formats.ucjl.generators import as_resource, profiled_fields, thermal_fields
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Case, Line
from hotstart.model.consistency import MOST_PERIODS
from hotstart.model.network import bridges

_VERSIONS = ("0.2", "0.3", "0.4")
_NO_LIMIT_MW = 1e8


def is_ucjl(document: Document) -> bool:
    return bool(document.keys() & {"Parameters", "Generators", "Buses"})


def case_from_ucjl(document: Document, name: str, unmodelled: Unmodelled) -> Case:
    return build_case({"name": name, **_Reader(document, unmodelled).fields()})


class _Reader:
    def __init__(self, document: Document, unmodelled: Unmodelled) -> None:
        self._unmodelled, self._file = unmodelled, Entry("the file", document)
        self._parameters = parameters = Entry("Parameters", self._file.get("Parameters"))
        self._version = str(parameters.get("Version", _VERSIONS[0]))[:3]
        if self._version not in _VERSIONS:
            raise parameters.fault("Version", "is not one that hotstart reads: 0.2 to 0.4")
        self._step_minutes = parameters.number("Time step (min)", 60.0)
        self._step_h = self._step_minutes / 60
        self._file.period_count = parameters.period_count = self._period_count()
        self._buses = self._file.section("Buses", "bus")
        self._lines = self._file.section("Transmission lines", "line")

    def _period_count(self) -> int:
        parameters = self._parameters
        keys = {"Time horizon (min)": 1, "Time (h)": 60, "Time horizon (h)": 60}
        key = next((key for key in keys if key in parameters), "Time horizon (h)")
        count = parameters.number(key) * keys[key] / max(self._step_minutes, 1e-9)
        if not 1 <= count <= MOST_PERIODS or abs(count - round(count)) > 1e-9:
            raise parameters.fault(key, f"must be from 1 to {MOST_PERIODS:,} whole time steps")
        return round(count)

    def fields(self) -> Fields:
        unserved_price = self._parameters.series("Power balance penalty ($/MW)", 1000)
        reserve, reserve_name = self._reserve()
        fields = {
            "source": str(self._file.get("SOURCE", "")),
            "period_minutes": self._step_minutes,
            "reserve_rule": "deliverable",
            "unserved_price": compact(unserved_price / self._step_h),
            **reserve,
            **self._network(),
            **self._generators(reserve_name),
            "storage": [
                self._store(*item)
                for item in self._file.section("Storage units", "storage").items()
            ],
        }
        fields["resources"] += map(
            self._load, self._file.section("Price-sensitive loads", "load").items()
        )
        harmless = ("Scenario name", "Scenario weight", "Flexiramp penalty ($/MW)")
        # From 0.3 each reserve has its own penalty, and this one is not read.
        self._parameters.note_unread(
            self._unmodelled, *harmless, "Reserve shortfall penalty ($/MW)"
        )
        self._file.note_unread(self._unmodelled, "LICENSE")
        return fields

    def _placed(self, name: str, entry: Entry, fields: Fields, *harmless: str) -> Fields:
        bus = entry.get("Bus", kind=str)
        if bus not in self._buses:
            raise entry.fault("Bus", f"there is no bus {bus}; add it to Buses")
        entry.note_unread(self._unmodelled, *harmless)
        return {"name": name, "bus": bus if self._lines else None, **fields}

    def _reserve(self) -> tuple[Fields, str | None]:
        """Also the name by which units are made eligible."""
        name, source, key = None, self._parameters, "Reserve shortfall penalty ($/MW)"
        amount_mw = np.zeros(source.period_count)
        if self._version == "0.2":
            entry = Entry("Reserves", self._file.get("Reserves", {}), source.period_count)
            amount_mw = entry.series("Spinning (MW)", 0)
            if any(entry.series(f"{way}-flexiramp (MW)", 0).any() for way in ("Up", "Down")):
                self._unmodelled.note("flexible ramp")
            entry.note_unread(self._unmodelled)
        for each, entry in (
            self._file.section("Reserves", "reserve") if self._version > "0.2" else {}
        ).items():
            kind = entry.get("Type", kind=str).lower()
            if kind == "spinning" and name is None:
                name, source, key = each, entry, "Shortfall penalty ($/MW)"
                amount_mw = entry.series("Amount (MW)")
                entry.note_unread(self._unmodelled, key)
            else:
                names = {"flexiramp": "flexible ramp", "spinning": "several reserves"}
                self._unmodelled.note(names.get(kind, f"{kind} reserve"), entry.where)
        penalty = source.series(key, -1) / self._step_h
        if penalty.min() < 0 <= penalty.max():
            self._unmodelled.note("reserve that is hard in some periods only")
        price = None if penalty.min() < 0 else compact(penalty)
        return {"reserve_mw": compact(amount_mw), "reserve_shortfall_price": price}, name

    def _generators(self, reserve_name: str | None) -> Fields:
        entries = self._file.section("Generators", "generator")
        check_unit_count(len(entries))
        units: list[Fields] = []
        resources: list[Fields] = []
        for name, entry in entries.items():
            kind = entry.get("Type", "thermal", str).lower()
            if kind not in ("thermal", "profiled"):
                raise entry.fault("Type", f"should be Thermal or Profiled, not {kind}")
            if kind == "profiled":
                resources.append(self._placed(name, entry, profiled_fields(entry, self._step_h)))
                continue
            unit = thermal_fields(entry, self._step_h, self._unmodelled)
            unit["gives_reserve"] = self._gives_reserve(entry, reserve_name)
            resource = as_resource(unit, entry)
            placed = self._placed(name, entry, resource or unit, "Provides flexible capacity?")
            (resources if resource else units).append(placed)
        return {"units": units, "resources": resources}

    def _gives_reserve(self, entry: Entry, reserve_name: str | None) -> bool:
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

    def _network(self) -> Fields:
        loads_mw = {name: entry.series("Load (MW)") for name, entry in self._buses.items()}
        for entry in self._buses.values():
            entry.note_unread(self._unmodelled)
        lines = {name: self._line(name, entry) for name, entry in self._lines.items()}
        cuts_off = {
            list(lines)[i] for i in bridges([Line.model_construct(**f) for f in lines.values()])
        }
        for entry in self._file.section("Contingencies", "contingency").values():
            lost = entry.get("Affected lines", [], list)
            if any(not isinstance(line, str) or line not in lines for line in lost):
                raise entry.fault("Affected lines", "names a line that is not in the file")
            if entry.get("Affected units", [], list) + entry.get("Affected generators", [], list):
                self._unmodelled.note("generator contingencies", entry.where)
            elif len(lost) > 1:
                self._unmodelled.note("contingencies of several lines", entry.where)
            elif lost and lost[0] in cuts_off:
                self._unmodelled.note("contingencies that split the network", entry.where)
            elif lost:
                lines[lost[0]]["contingency"] = True
            entry.note_unread(self._unmodelled)
        if not lines:  # Its one balance then spans all buses.
            return {"demand_mw": sum(loads_mw.values(), np.zeros(self._file.period_count))}
        buses = [{"name": name, "demand_mw": load_mw} for name, load_mw in loads_mw.items()]
        return {"buses": buses, "lines": list(lines.values())}

    def _line(self, name: str, entry: Entry) -> Fields:
        susceptance = entry.number("Susceptance (S)")
        if susceptance == 0:
            raise entry.fault("Susceptance (S)", "cannot be 0; take the line out")
        fields = {
            "name": name,
            "from_bus": entry.get("Source bus", kind=str),
            "to_bus": entry.get("Target bus", kind=str),
            "reactance": 1 / susceptance,
            "overload_price": compact(
                entry.series("Flow limit penalty ($/MW)", 5000) / self._step_h
            ),
        }
        keys = {
            "limit_mw": "Normal flow limit (MW)",
            "emergency_limit_mw": "Emergency flow limit (MW)",
        }
        if any(key in entry for key in keys.values()):
            fields |= {
                field: compact(entry.series(key, _NO_LIMIT_MW)) for field, key in keys.items()
            }
        entry.note_unread(self._unmodelled, "Reactance (ohms)")
        return fields
