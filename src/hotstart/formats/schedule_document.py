"""A schedule as JSON: the part of a result file that `check` needs."""

import difflib
from collections.abc import Iterator
from typing import Any

import numpy as np

from hotstart.formats.json_text import Document
from hotstart.formats.running import running_by_output
from hotstart.model import Case, Fault, Floats, InputError, Schedule
from hotstart.model.record import LARGEST_NUMBER
from hotstart.model.references import some_of

# Each array of a schedule, with the section and the key that hold it.
_PLACES = {
    "output_mw": ("units", "output_mw"),
    "on": ("units", "on"),
    "resource_mw": ("renewables", "output_mw"),
    "charge_mw": ("storage", "charge_mw"),
    "discharge_mw": ("storage", "discharge_mw"),
    "unserved_mw": ("buses", "unserved_mw"),
    "link_mw": ("links", "flow_mw"),
    "level_mwh": ("storage", "level_mwh"),
    "heat_mw": ("units", "heat_mw"),
    "second_fuel": ("units", "second_fuel"),
    "spill_m3s": ("reservoirs", "spill_m3s"),
    "sold_mw": ("reserves", "sold_mw"),
}
_NONE_IF_ABSENT = ("heat_mw", "second_fuel")
_OPTIONAL = ("on", "level_mwh", *_NONE_IF_ABSENT)
_NOUNS = {
    "units": "unit",
    "renewables": "resource",
    "storage": "storage",
    "buses": "bus",
    "links": "link",
    "reservoirs": "reservoir",
    "reserves": "reserve",
}


def schedule_to_document(schedule: Schedule | None) -> Document:
    document: Document = {"units": {}, "renewables": {}}
    if schedule is None:
        return document
    names = {
        "units": schedule.unit_names,
        "renewables": schedule.resource_names,
        "storage": schedule.storage_names,
        "buses": schedule.bus_names,
        "links": schedule.link_names,
        "reservoirs": schedule.reservoir_names,
        "reserves": schedule.reserve_names,
    }
    for array, (section, key) in sorted(_PLACES.items()):
        table = schedule.on.astype(int) if array == "on" else getattr(schedule, array)
        for name, row in zip(names[section], [] if table is None else table.tolist()):
            document.setdefault(section, {}).setdefault(name, {})[key] = row
    if schedule.scenarios:
        document["scenarios"] = {n: schedule_to_document(s) for n, s in schedule.scenarios.items()}
    return document


def holds_schedule(document: Document) -> bool:
    return any(document.get(section) for section in _NOUNS)


def schedule_from_document(document: Document, case: Case) -> Schedule:
    if case.scenarios or document.get("scenarios"):
        return _by_scenario(document.get("scenarios"), case)
    if not holds_schedule(document):
        status = document.get("status")
        cause = f"its status is {status}" if status else 'it needs "units", by name'
        raise InputError(f"holds no schedule: {cause}")
    if isinstance(reserves := document.get("reserves"), dict):
        # A result also lists the reserves whose sales the checker works out.
        others = {each.name for each in case.all_reserves if not each.is_stated}
        document = document | {"reserves": {n: x for n, x in reserves.items() if n not in others}}
    elements: dict[str, Any] = {
        "reserves": case.stated_reserves if document.get("reserves") else (),
        "units": case.units,
        "renewables": case.resources,
        "storage": case.storage,
        "links": case.links,
        "reservoirs": case.reservoirs if document.get("reservoirs") else (),
        # Buses hold only what is unserved, which most schedules have no need to say.
        "buses": case.power_buses if document.get("buses") else (),
    }
    names = {section: [element.name for element in held] for section, held in elements.items()}
    problems = [
        problem
        for section, wanted in names.items()
        for problem in _section_problems(document.get(section) or {}, section, wanted, case)
    ]
    if problems:
        raise InputError(problems)

    def table(section: str, key: str) -> Floats:
        unknown = [0.0 if key in _NONE_IF_ABSENT else np.nan] * case.period_count
        rows = [document[section][name].get(key, unknown) for name in names[section]]
        return np.array(rows, dtype=float).reshape(len(rows), case.period_count)

    arrays = {array: table(*place) for array, place in _PLACES.items() if names[place[0]]}
    if np.isnan(arrays.get("level_mwh", 0.0)).any():
        del arrays["level_mwh"]
    output_mw = arrays.pop("output_mw", np.zeros((0, case.period_count)))
    on = running_by_output(case, output_mw, arrays.pop("on", output_mw))
    return Schedule.of(case, on, output_mw, **arrays)


def _by_scenario(held: Any, case: Case) -> Schedule:
    names = [each.name for each in case.scenarios]
    if not isinstance(held, dict) or held.keys() != set(names):
        wanted = f"a schedule for each of {some_of(names)}" if names else "nothing, for this case"
        raise InputError(Fault(f"must hold {wanted}", ("scenarios",)))
    schedules = []
    for name, plain in zip(names, case.scenario_cases):
        try:
            own = held[name] if isinstance(held[name], dict) else {}
            schedules.append(schedule_from_document(own, plain))
        except InputError as error:
            raise InputError(p.within(f"scenario {name}") for p in error.problems) from None
    return Schedule.over(case, schedules)


def _section_problems(held: Any, section: str, wanted: list[str], case: Case) -> Iterator[Fault]:
    noun = _NOUNS[section]
    keys = [key for place, key in _PLACES.values() if place == section]
    if not isinstance(held, dict) or not all(isinstance(entry, dict) for entry in held.values()):
        shape = ", ".join(f'"{key}": [...]' for key in keys if key not in _OPTIONAL[1:])
        yield Fault(f'must hold each {noun} by name, as {{"NAME": {{{shape}}}}}', (section,))
        return
    missing = [name for name in wanted if name not in held]
    yield from (Fault(f"the schedule has no {noun} {name}; add it") for name in missing)
    for name in sorted(held.keys() - wanted):
        nearest = difflib.get_close_matches(name, missing[:20], n=1)
        cure = f"did you mean {nearest[0]}?" if nearest else "take it out of the schedule"
        yield Fault(f"the case has no {noun} {name}; {cure}")
    for name, entry in held.items():
        for key in keys:
            if (key not in _OPTIONAL or key in entry) and (
                fault := _fault(entry.get(key), key, case)
            ):
                yield Fault(fault, (section, name, key), f"{noun} {name}")


def _fault(values: Any, key: str, case: Case) -> str | None:
    if not isinstance(values, list):
        return "must be a list with a value for each period"
    if len(values) != case.period_count:
        return f"has {len(values)} periods, but the case has {case.period_count}"
    for period, value in enumerate(values, start=1):
        if key == "on":
            if not isinstance(value, int | float) or not min(abs(value), abs(value - 1)) <= 1e-4:
                return f"must be 0 or 1, not {repr(value)[:40]} in period {period}"
        elif type(value) not in (int, float) or not abs(value) <= LARGEST_NUMBER:
            return f"must be a finite number, not {repr(value)[:40]} in period {period}"
    return None
