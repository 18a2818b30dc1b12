"""Reads the JSON format of pglib-uc, as its MODEL.tex (v19.08) defines it."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from hotstart.formats.building import Fields, build_case, check_unit_count
from hotstart.formats.json_text import Document
from hotstart.formats.pglib_shape import check_shape
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Case, Fault, InputError

# The model's fields that are the format's under another name.
UNIT_KEYS = {
    "p_min_mw": "power_output_minimum",
    "p_max_mw": "power_output_maximum",
    "must_run": "must_run",
    "min_up_h": "time_up_minimum",
    "min_down_h": "time_down_minimum",
    "ramp_up_mw_per_h": "ramp_up_limit",
    "ramp_down_mw_per_h": "ramp_down_limit",
    "startup_limit_mw": "ramp_startup_limit",
    "shutdown_limit_mw": "ramp_shutdown_limit",
}
_THEIR_WORDS = UNIT_KEYS | {
    "initial_mw": "power_output_t0",
    "initial_h": "time_up_t0",
    "cost_curve": "piecewise_production",
    "start_cost": "startup",
    "start_steps": "startup",
    "demand_mw": "demand",
    "reserve_mw": "reserves",
}
# The format can say "on, for no time yet"; the model's sign needs a size.
_AN_INSTANT_H = 1e-9


def is_pglib(document: Document) -> bool:
    return bool(document.keys() & {"thermal_generators", "renewable_generators", "time_periods"})


def case_from_pglib(document: Document, name: str, unmodelled: Unmodelled) -> Case:
    if isinstance(document.get("thermal_generators"), dict):
        check_unit_count(len(document["thermal_generators"]))
    check_shape(document, unmodelled)
    thermal, renewable = document["thermal_generators"], document.get("renewable_generators", {})
    fields = {
        "name": name,
        "reserve_rule": "deliverable",
        "demand_mw": document["demand"],
        "reserve_mw": document.get("reserves", 0.0),
        "units": [_unit(key, entry) for key, entry in thermal.items()],
        "resources": [_resource(key, entry) for key, entry in renewable.items()],
    }
    problems = [problem for item in thermal.items() for problem in _contradictions(*item)]
    try:
        case = build_case(fields)
    except InputError as error:
        problems += map(_in_their_words, error.problems)
    if problems:
        raise InputError(problems)
    return case


def _unit(name: str, entry: dict[str, Any]) -> Fields:
    unit = {field: entry[key] for field, key in UNIT_KEYS.items()}
    on = entry["unit_on_t0"]
    hours = entry["time_up_t0" if on else "time_down_t0"] or _AN_INSTANT_H
    # A start takes the last step whose lag has passed, and the first step if none has.
    first, *later = [(step["lag"], step["cost"]) for step in entry["startup"]] or [(0, 0)]
    # The format's ramps also hold across starts and stops.
    after_start_mw = unit["p_min_mw"] + unit["ramp_up_mw_per_h"]
    before_stop_mw = unit["p_min_mw"] + unit["ramp_down_mw_per_h"]
    return unit | {
        "name": name,
        "startup_limit_mw": min(unit["startup_limit_mw"], after_start_mw),
        "shutdown_limit_mw": min(unit["shutdown_limit_mw"], before_stop_mw),
        "initial_h": hours if on else -hours,
        "initial_mw": entry["power_output_t0"] if on else None,
        "start_cost": first[1],
        "start_steps": later,
        "cost_curve": [(point["mw"], point["cost"]) for point in entry["piecewise_production"]],
    }


def _resource(name: str, entry: dict[str, Any]) -> Fields:
    return {"name": name, **{field: entry[UNIT_KEYS[field]] for field in ("p_min_mw", "p_max_mw")}}


def _contradictions(name: str, entry: dict[str, Any]) -> Iterator[Fault]:
    """Faults in the figures that have no place in the model."""
    subject, on = f"unit {name}", entry["unit_on_t0"]
    for key in ("time_down_t0",) if on else ("time_up_t0", "power_output_t0"):
        if entry[key]:
            yield Fault(f"is {entry[key]:g}, but unit_on_t0 is {on:g}; make it 0", (key,), subject)
    lags = [step["lag"] for step in entry["startup"][:2]]
    if lags[1:] and lags[0] >= lags[1]:
        yield Fault("the lags must rise; sort the steps and drop repeats", ("startup",), subject)
    if not entry["piecewise_production"]:
        yield Fault("needs a point; add one", ("piecewise_production",), subject)


def _in_their_words(problem: Fault) -> Fault:
    field = next((step for step in problem.path if step in _THEIR_WORDS), None)
    message = problem.message
    for ours in ("p_min_mw", "p_max_mw"):
        message = message.replace(ours, UNIT_KEYS[ours])
    path = problem.path if field is None else (_THEIR_WORDS[str(field)],)
    return dataclasses.replace(problem, message=message, path=path)
