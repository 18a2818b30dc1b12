import gzip
import json

import pytest

import hotstart
from hotstart import InputError, InputWarning
from tests.support import shared


def document(version="0.4", **generator):
    unit = {
        "Bus": "a",
        "Production cost curve (MW)": [10, 50, 100],
        "Production cost curve ($)": [100, 500, 1500],
        "Initial status (h)": -2,
        "Initial power (MW)": 0,
    }
    parameters = {"Time horizon (min)": 60, "Time step (min)": 30}
    return {
        "Parameters": parameters | ({"Version": version} if version else {}),
        "Buses": {"a": {"Load (MW)": [40, 110]}, "b": {"Load (MW)": 5}},
        "Generators": {"g": unit | generator},
    }


def read(tmp_path, content, **options):
    path = tmp_path / "case.json.gz"
    path.write_bytes(gzip.compress(json.dumps(content).encode()))
    return hotstart.read(path, **options)


def test_costs_ramps_and_penalties_are_per_step(tmp_path):
    extra = {"Ramp up limit (MW)": 30, "Startup costs ($)": [7, 9], "Startup delays (h)": [1, 2]}
    case = read(tmp_path, document(**extra))
    assert (case.units[0].ramp_up_mw_per_h, case.units[0].min_up_h) == (60, 1)
    # 45 MW, then 75 MW with 40 shed, and a start after two hours off.
    assert hotstart.solve(case).objective == pytest.approx(450 + 1000 + 40 * 1000 + 9)


def test_reserve_eligibility_differs_by_version(tmp_path):
    old = read(tmp_path, document(None) | {"Reserves": {"Spinning (MW)": [3, 4]}})
    assert (old.units[0].gives_reserve, old.reserve_mw, old.reserve_shortfall_price) == (
        True,
        (3, 4),
        None,
    )
    reserves = {
        "Reserves": {"r": {"Type": "Spinning", "Amount (MW)": 3, "Shortfall penalty ($/MW)": 20}}
    }
    assert not read(tmp_path, document() | reserves).units[0].gives_reserve
    listed = read(tmp_path, document(**{"Reserve eligibility": ["r"]}) | reserves)
    assert (listed.units[0].gives_reserve, listed.reserve_shortfall_price) == (True, 40)


def test_old_renewable_with_a_changing_curve_is_a_resource(tmp_path):
    wind = {
        "Production cost curve (MW)": [0, [20, 70]],
        "Production cost curve ($)": [0, [40, 140]],
        "Provides spinning reserves?": False,
    }
    (resource,) = read(tmp_path, document(None, **wind)).resources
    assert (resource.p_max_mw, resource.price) == ((20, 70), 4)
    (unit,) = read(tmp_path, document(None, **wind | {"Startup costs ($)": [5]})).units
    assert [entry.p_max_mw for entry in unit.availability] == [20]


def test_storage_loss_is_per_step(tmp_path):
    store = {"Bus": "a", "Maximum level (MWh)": 9, "Loss factor": 0.1}
    store |= {f"{way.title()} cost ($/MW)": 1 for way in ("charge", "discharge")}
    store |= {f"Maximum {way} rate (MW)": 2 for way in ("charge", "discharge")}
    (battery,) = read(tmp_path, document() | {"Storage units": {"s": store}}).storage
    assert battery.standing_loss_per_h == pytest.approx(0.19)
    assert (battery.charge_cost, battery.simultaneous) == (2, True)


def test_what_is_not_modelled_is_refused_unless_ignored(tmp_path):
    content = document(**{"Maximum weekly starts": 2})
    with pytest.raises(InputError, match=r"Maximum weekly starts \(generator g\)"):
        read(tmp_path, content)
    with pytest.warns(InputWarning, match="going on without"):
        read(tmp_path, content, ignore="all")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Bus": "z"}, "no bus z"),
        ({"Must run?": [True]}, "1 values for 2 periods"),
        ({"Ramp up limit (MW)": "fast"}, "generator g, Ramp up limit .MW.: should be a number"),
        ({"Production cost curve ($)": [1]}, "has 1 points"),
    ],
)
def test_fault_names_its_place(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, document(**change))


@pytest.mark.parametrize(
    ("number", "expected"), [(1, (50, 50)), (2, (50, 60)), (3, (50, 70, 100)), (4, (50, 70, 90))]
)
def test_bus_prices_are_unitcommitment_jls(number, expected):
    case = hotstart.read(shared(f"formats/ucjl/lmp_simple_test_{number}.json.gz"))
    assert hotstart.prices(hotstart.solve(case)).energy.iloc[0].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"case14{kind}"
            for kind in ("", "-fixed-status", "-profiled", "-storage", "-sub-hourly")
        ),
        "ucjl-0.3",
        "or-lib-100_0_1_w",
        *(
            pytest.param(n, marks=pytest.mark.slow)
            for n in ("case118-2017-02-01", "tejada-168h-192g")
        ),
    ],
)
def test_sample_solves(name):
    case = hotstart.read(shared(f"formats/ucjl/{name}.json.gz"))
    assert hotstart.solve(case, gap=0.005, time_limit=600).status == "optimal"


def test_flexible_ramp_is_refused_by_name():
    with pytest.raises(InputError, match="flexible ramp") as refusal:
        hotstart.read(shared("formats/ucjl/case14-flex.json.gz"))
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(("loads_mw", "shed_mw"), [([0, 60], 30), ([60, 60], 0), ([60, 0], 30)])
def test_ramps_hold_across_switches_but_for_a_start_in_period_1(tmp_path, loads_mw, shed_mw):
    content = document(**{"Ramp up limit (MW)": 20, "Ramp down limit (MW)": 20})
    content["Generators"]["g"]["Minimum uptime (h)"] = 0.5
    content["Buses"] = {"a": {"Load (MW)": loads_mw}}
    result = hotstart.solve(read(tmp_path, content), gap=0)
    assert result.costs.unserved == pytest.approx(1000 * shed_mw)


def test_a_unit_that_can_never_stop_stays_on(tmp_path):
    running = {"Initial status (h)": 5, "Initial power (MW)": 20, "Shutdown limit (MW)": 5}
    content = document(**running)
    content["Generators"]["free"] = {
        "Bus": "a",
        "Type": "Profiled",
        "Maximum power (MW)": 500,
        "Cost ($/MW)": 0,
    }
    assert hotstart.solve(read(tmp_path, content)).output_mw["g"].tolist() == pytest.approx(
        [10, 10]
    )


def test_version_5_has_branches_with_impedances(tmp_path):
    ends = {"Source bus": "a", "Target bus": "b"}
    content = document("0.5", **{"Maximum reactive power (MVAr)": 9})
    content["Branches"] = {
        "one": ends | {"Reactance (p.u.)": 0.4, "Resistance (p.u.)": 0.3},
        "two": ends | {"Susceptance (p.u.)": 4, "Normal flow limit (MVA)": 7},
    }
    one, two = read(tmp_path, content).lines
    assert (one.reactance, two.reactance, two.limit_mw) == pytest.approx((0.625, 0.25, 7))


def test_several_reserves_take_room_of_their_own(tmp_path):
    content = document(**{"Reserve eligibility": ["r1", "r2"]})
    content["Buses"]["a"]["Load (MW)"] = 65
    spinning = {"Type": "Spinning", "Amount (MW)": 20}
    content["Reserves"] = {"r1": spinning, "r2": spinning | {"Shortfall penalty ($/MW)": 3}}
    assert hotstart.solve(read(tmp_path, content)).objective == pytest.approx(2 * (900 + 10 * 3))


def test_daily_energy_and_interfaces_are_limits(tmp_path):
    result = hotstart.solve(read(tmp_path, document(**{"Maximum daily energy (MWh)": 50})))
    assert result.output_mw["g"].sum() == pytest.approx(100)
    content = document()
    content["Branches"] = {"l": {"Source bus": "b", "Target bus": "a", "Susceptance (S)": 1}}
    content["Interfaces"] = {"i": {"Branches": {"l": -1}, "Net flow upper limit (MW)": 2}}
    assert hotstart.solve(read(tmp_path, content)).limits["amount"][0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("version", "ramp_mw", "rule", "is_told"),
    [
        ("0.4", None, "capacity", False),
        ("0.4", 30, "deliverable", True),
        ("0.5", 30, "deliverable", False),
    ],
)
def test_reserve_before_a_stop_goes_by_the_version(tmp_path, version, ramp_mw, rule, is_told):
    limits = {
        "Shutdown limit (MW)": 20,
        "Ramp up limit (MW)": ramp_mw,
        "Reserve eligibility": ["r"],
    }
    reserves = {"Reserves": {"r": {"Type": "Spinning", "Amount (MW)": 3}}}
    case = read(tmp_path, document(version, **limits) | reserves)
    assert (case.reserve_rule, any("before 0.5" in line for line in case.warnings)) == (
        rule,
        is_told,
    )


def test_data_is_repaired_as_its_own_reader_does(tmp_path):
    faults = {
        "Production cost curve ($)": [100, 900, 1000],
        "Startup costs ($)": [7, 5],
        "Startup delays (h)": [1, 2],
    }
    with pytest.warns(InputWarning, match="as UnitCommitment.jl does"):
        (unit,) = read(tmp_path, document(**faults)).units
    assert (unit.cost_curve[-1], unit.start_steps) == ((100, 2 * 1900), ((2, 7),))
