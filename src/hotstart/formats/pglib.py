"""The JSON format of pglib-uc."""

from typing import Any

from hotstart.model import Case


def case_from_pglib(document: dict[str, Any], name: str) -> Case:
    return Case(
        name=name,
        reserve_rule="deliverable",
        demand_mw=document["demand"],
        reserve_mw=document["reserves"],
        units=[_unit(key, entry) for key, entry in document["thermal_generators"].items()],
        resources=[
            {
                "name": key,
                "p_min_mw": entry["power_output_minimum"],
                "p_max_mw": entry["power_output_maximum"],
            }
            for key, entry in document["renewable_generators"].items()
        ],
    )


def _unit(name: str, entry: dict[str, Any]) -> dict[str, Any]:
    p_min_mw, on = entry["power_output_minimum"], entry["unit_on_t0"]
    steps = [(step["lag"], step["cost"]) for step in entry["startup"]]
    return {
        "name": name,
        "p_min_mw": p_min_mw,
        "p_max_mw": entry["power_output_maximum"],
        "must_run": entry["must_run"],
        "min_up_h": entry["time_up_minimum"],
        "min_down_h": entry["time_down_minimum"],
        "ramp_up_mw_per_h": entry["ramp_up_limit"],
        "ramp_down_mw_per_h": entry["ramp_down_limit"],
        # The format's ramps also hold across starts and stops.
        "startup_limit_mw": min(entry["ramp_startup_limit"], p_min_mw + entry["ramp_up_limit"]),
        "shutdown_limit_mw": min(entry["ramp_shutdown_limit"], p_min_mw + entry["ramp_down_limit"]),
        "initial_h": entry["time_up_t0"] if on else -entry["time_down_t0"],
        "initial_mw": entry["power_output_t0"] if on else None,
        "start_cost": steps[0][1],
        "start_steps": steps[1:],
        "cost_curve": [(point["mw"], point["cost"]) for point in entry["piecewise_production"]],
    }
