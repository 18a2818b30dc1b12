"""Data that cannot be right is refused, with the field and a cure."""

import warnings
from math import inf, nan

import pytest

from hotstart import Bus, Case, InputError, InputWarning, Line, Losses, Resource, Storage, Unit

UNIT = {"name": "A", "p_min_mw": 20, "p_max_mw": 100, "cost_linear": 10}
STORE = {"name": "S", "energy_max_mwh": 50, "charge_max_mw": 10, "discharge_max_mw": 10}
LINE = {"name": "L", "from_bus": "north", "to_bus": "south", "reactance": 1}
GRID = {
    "units": [UNIT | {"bus": "north"}],
    "buses": [{"name": "north"}, {"name": "south", "demand_share": 1}],
    "lines": [LINE],
}
VALID = {
    Unit: UNIT,
    Storage: STORE,
    Resource: {"name": "W", "p_max_mw": 10},
    Line: LINE,
    Bus: {"name": "north"},
    Losses: {"matrix": [[1e-4]]},
    Case: {"units": [UNIT], "demand_mw": [50, 60]},
}


def entry(**fields):
    return {"availability": [{"first_period": 1, **fields}]}


REFUSED = [
    (Unit, {"name": ""}, "name", "at least 1 character"),
    (Unit, {"p_max_mw": nan}, "p_max_mw", "not nan"),
    (Unit, {"cost_linear": inf}, "cost_linear", "not inf"),
    (Unit, {"cost_linear": 1e13}, "cost_linear", "less than or equal"),
    (Unit, {"p_max_mw": "lots"}, "p_max_mw", "not 'lots'"),
    (Unit, {"min_up_h": -1}, "min_up_h", "greater than or equal to 0"),
    (Unit, {"min_upp_h": 1}, "min_upp_h", "did you mean min_up_h?"),
    (Unit, {"p_min_mw": 101}, "p_min_mw", "above p_max_mw (100)"),
    (Unit, {"startup_limit_mw": 19}, "startup_limit_mw", "could never start"),
    (Unit, {"shutdown_limit_mw": 19}, "shutdown_limit_mw", "could never stop"),
    (Unit, {"initial_h": 0}, "initial_h", "neither on nor off"),
    (Unit, {"initial_mw": 30}, "initial_mw", "the unit is off"),
    (Unit, {"initial_h": -2, "initial_mw": 30}, "initial_mw", "the unit is off"),
    (Unit, {"initial_h": 2, "initial_mw": 101}, "initial_mw", "above p_max_mw"),
    (Unit, {"cold_start_cost": 5}, "cold_after_h", "both or neither"),
    (Unit, {"cooling_h": 5}, "cooling_cost", "both or neither"),
    (Unit, {"cooling_cost": 5, "cooling_h": 0}, "cooling_h", "greater than 0"),
    (Unit, {"start_steps": [(2, 5), (2, 9)]}, "start_steps.1.off_h", "sort the steps"),
    (
        Unit,
        {"start_steps": [(2, 5)], "cold_start_cost": 9, "cold_after_h": 4},
        "cold_start_cost",
        "one more step",
    ),
    (Unit, {"valve_amplitude": 5}, "valve_frequency", "give both"),
    (Unit, {"cost_curve": [(20, 1), (20, 2), (100, 3)]}, "cost_curve.1.output_mw", "sort"),
    (Unit, {"cost_curve": [(21, 1), (100, 3)]}, "cost_curve.0.output_mw", "starts above"),
    (Unit, {"cost_curve": [(20, 1), (99, 3)]}, "cost_curve.1.output_mw", "ends below"),
    (Unit, {"zones": [(60, 50)]}, "zones.0.low_mw", "swap"),
    (Unit, {"zones": [(10, 110)]}, "zones.0.low_mw", "whole range"),
    (Unit, entry(), "availability.0.status", "changes nothing"),
    (Unit, entry(status="out"), "availability.0.status", "'on', 'off', 'forced' or 'stopped'"),
    (Unit, entry(first_period=0, status="off"), "availability.0.first_period", "1"),
    (
        Unit,
        entry(first_period=3, last_period=2, status="off"),
        "availability.0.last_period",
        "swap",
    ),
    (Unit, entry(p_min_mw=60, p_max_mw=50), "availability.0.p_min_mw", "above p_max_mw"),
    (Unit, entry(p_max_mw=101), "availability.0.p_max_mw", "own maximum"),
    (Unit, entry(p_min_mw=10), "availability.0.p_min_mw", "own range"),
    (Resource, {"p_min_mw": 11}, "p_min_mw", "above p_max_mw"),
    (Resource, {"p_min_mw": [0, 11]}, "p_min_mw.1", "in period 2"),
    (Resource, {"p_max_mw": [1, nan]}, "p_max_mw.1", "not nan"),
    (Storage, {"energy_min_mwh": 51}, "energy_min_mwh", "above energy_max_mwh"),
    (Storage, {"charge_min_mw": 11}, "charge_min_mw", "above charge_max_mw"),
    (Storage, {"discharge_min_mw": 11}, "discharge_min_mw", "above discharge_max_mw"),
    (Storage, {"initial_mwh": 51}, "initial_mwh", "above energy_max_mwh"),
    (Storage, {"final_min_mwh": 51}, "final_min_mwh", "above energy_max_mwh"),
    (Storage, {"final_min_mwh": 9, "final_max_mwh": 8}, "final_min_mwh", "above final_max_mwh"),
    (Storage, {"charge_efficiency": 90}, "charge_efficiency", "90% as 0.9"),
    (Storage, {"discharge_efficiency": 0}, "discharge_efficiency", "above 0"),
    (Storage, {"standing_loss_per_h": 1}, "standing_loss_per_h", "below 1"),
    (Line, {"to_bus": "north"}, "to_bus", "joins two buses"),
    (Line, {"reactance": 0}, "reactance", "cannot be 0"),
    (Bus, {"demand_mw": inf}, "demand_mw", "not inf"),
    (Losses, {"matrix": [[1, 2]]}, "matrix", "square"),
    (Losses, {"linear": [1, 2]}, "linear", "one value for each row"),
    (Case, {"units": []}, "units", "nothing to schedule"),
    (Case, {"units": [{"name": "A"}]}, "units.0.p_max_mw", "unit A, p_max_mw: is required"),
    (Case, {"units": [UNIT, UNIT]}, "units.1.name", "duplicate"),
    (Case, {"storage": [STORE | {"name": "A"}]}, "storage.0.name", "duplicate"),
    (Case, {"demand_mw": None}, "demand_mw", "needs a demand"),
    (Case, {"demand_mw": []}, "periods", "from 1 to"),
    (Case, {"demand_mw": [50, None]}, "demand_mw.1", "missing in period 2"),
    (Case, {"demand_mw": [50, -1]}, "demand_mw.1", "negative in period 2"),
    (Case, {"reserve_mw": [1, 2, 3]}, "reserve_mw", "3 values for 2 periods"),
    (Case, {"periods": ["one"]}, "demand_mw", "2 values for 1 periods"),
    (Case, {"weight": [1, 0]}, "weight", "above 0"),
    (Case, {"period_minutes": 0}, "period_minutes", "greater than 0"),
    (Case, {"reserve_rule": "spinning"}, "reserve_rule", "'capacity' or 'deliverable'"),
    (Case, {"objective": "profit"}, "price", "needs a price"),
    (Case, {"objective": "profit", "price": 1, "unserved_price": 1}, "unserved_price", "remove"),
    (Case, {"objective": "profit", "price": 1, **GRID}, "objective", "no network"),
    (
        Case,
        {"units": [UNIT | {"valve_amplitude": 1, "valve_frequency": 1000}]},
        "units.0.valve_frequency",
        "radians per MW",
    ),
    (
        Case,
        {"units": [UNIT | entry(last_period=3, status="off")]},
        "units.0.availability.0.last_period",
        "beyond the last period",
    ),
    (
        Case,
        {"units": [UNIT | entry(status="on", p_max_mw=5)]},
        "units.0.availability.0.status",
        "outages",
    ),
    (Case, GRID | {"units": [UNIT]}, "units.0.bus", "required in a case with buses"),
    (Case, GRID | {"units": [UNIT | {"bus": "nrth"}]}, "units.0.bus", "did you mean north?"),
    (Case, {"units": [UNIT | {"bus": "north"}]}, "units.0.bus", "add it to the buses"),
    (Case, GRID | {"lines": [LINE | {"to_bus": "x"}]}, "lines.0.to_bus", "no bus x"),
    (Case, GRID | {"lines": [LINE, LINE]}, "lines.1.name", "duplicate"),
    (
        Case,
        GRID | {"lines": [LINE | {"contingency": True}]},
        "lines.0.contingency",
        "cut buses off",
    ),
    (
        Case,
        GRID | {"buses": [{"name": "north"}, {"name": "south", "demand_share": 0.9}]},
        "buses.0.demand_share",
        "add up to 0.9",
    ),
    (Case, GRID | {"loss_constant_mw": 1}, "losses", "remove it or the buses"),
    (Case, {"losses": {"matrix": [[0, 0], [0, 0]]}}, "losses.matrix", "2 rows for 1 units"),
    (Case, {"losses": {"matrix": [[0.02]]}}, "losses.matrix", "B must be per MW"),
]


@pytest.mark.parametrize(
    ("kind", "changes", "path", "phrase"),
    REFUSED,
    ids=[f"{kind.__name__}-{path}-{phrase}" for kind, _, path, phrase in REFUSED],
)
def test_one_fault_gives_one_problem_with_its_field(kind, changes, path, phrase):
    with pytest.raises(InputError) as caught:
        kind(**VALID[kind] | changes)
    (problem,) = caught.value.problems
    assert ".".join(map(str, problem.path)) == path
    assert phrase in str(caught.value)


@pytest.mark.parametrize(
    ("limit", "phrase"),
    [("MOST_UNITS", "2 is over"), ("MOST_PERIODS", "not 2"), ("MOST_ELEMENT_PERIODS", "split")],
)
def test_sizes_beyond_the_limits_are_refused(monkeypatch, limit, phrase):
    monkeypatch.setattr(f"hotstart.model.consistency.{limit}", 1)
    with pytest.raises(InputError, match=phrase):
        Case(units=[UNIT, UNIT | {"name": "B"}], demand_mw=[1, 2])


def test_all_faults_come_at_once_and_a_long_list_is_cut_short():
    units = [UNIT | {"name": f"G{n}", "startup_limit_mw": 1, "initial_h": 0} for n in range(30)]
    with pytest.raises(InputError) as caught:
        Case(units=units, demand_mw=5)
    lines = str(caught.value).splitlines()
    assert len(caught.value.problems) == 60
    assert lines[2].startswith("unit G1, startup_limit_mw: 1 is below p_min_mw (20)")
    assert lines[50:] == ["... and 10 more"]


def test_replace_refuses_what_the_constructor_would():
    with pytest.raises(InputError, match="unit A, p_min_mw"):
        Unit(**UNIT).replace(p_max_mw=5)
    with pytest.raises(InputError, match="reserve_mw"):
        Case(**VALID[Case]).replace(reserve_mw=[1, 2, 3])


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"units": [UNIT | {"cost_linear": 0}]}, "no running cost is given for A"),
        (
            {"units": [UNIT, UNIT | {"name": "B"}], "losses": {"matrix": [[0, 1e-5], [2e-5, 0]]}},
            "not symmetric: A by B",
        ),
    ],
)
def test_doubtful_data_is_warned_of_once(changes, phrase):
    with pytest.warns(InputWarning, match=phrase):
        case = Case(**VALID[Case] | changes)
    with warnings.catch_warnings(action="error"):
        assert case.replace(name="copy").units == case.units
