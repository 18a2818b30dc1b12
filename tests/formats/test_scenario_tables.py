"""Scenarios in tables and in UnitCommitment.jl's files."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import InputError, InputWarning
from tests.random_scenarios import random_scenarios

UNITS = "name,p_min_mw,p_max_mw,cost_linear\nAlder,10,100,20\nBirch,30,100,50\n"
PERIODS = "scenario,period,demand_mw\nlow,1,80\nlow,2,90\nhigh,1,150\nhigh,2,160\n"
SCENARIOS = "name,probability\nlow,0.75\nhigh,0.25\n"


def read(folder, options=None, **tables):
    for name, text in (
        {"units": UNITS, "periods": PERIODS, "scenarios": SCENARIOS} | tables
    ).items():
        (folder / f"{name}.csv").unlink(missing_ok=True)
        if text is not None:
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return hotstart.read(folder, **(options or {}))


def demands(case):
    pairs = zip(case.scenarios, case.scenario_cases)
    return {each.name: (each.probability, plain.demand_mw) for each, plain in pairs}


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"periods": "Hour;Scenario;Load (MW)\n1;Low;80\n1;High;150\n2;Low;90\n2;High;160,0\n"},
        {"periods": "Forecast of Monday\n\nScenario name,Period,Demand\n,,MW\n" + PERIODS[26:]},
        {"periods": PERIODS.replace("high,1", "\nscenario,period,demand_mw\nhigh,1")},
        {"scenarios": "Scenario,Probability (%)\nlow,75\nhigh,25\n"},
        {"scenarios": "Scenario;Chance\nlow;75%\nhigh;25%\n"},
    ],
)
def test_as_people_keep_them(tmp_path, tables):
    case = read(tmp_path, **tables)
    assert demands(case) == {"low": (0.75, (80, 90)), "high": (0.25, (150, 160))}
    assert case.demand_mw == (97.5, 107.5)


@pytest.mark.parametrize(
    "periods",
    [
        PERIODS + "Total,,480\n",
        PERIODS + ",Total,480\n",
        PERIODS.replace("high,1", "low,Total,170\nhigh,1") + "high,Total,310\n",
        PERIODS.replace("high,1", "low Total,,170\nhigh,1") + "high Total,,310\nGrand Total,,480\n",
    ],
)
def test_totals_are_no_scenarios(tmp_path, periods):
    with pytest.warns(InputWarning, match="a row of totals"):
        case = read(tmp_path, periods=periods, scenarios=SCENARIOS)
    assert demands(case) == {"low": (0.75, (80, 90)), "high": (0.25, (150, 160))}


@pytest.mark.parametrize(
    "rows", ["low,1,80\nhigh,1,160\nMean,1,120\n", PERIODS[26:] + "Mean,1,120\nMean,2,120\n"]
)
def test_a_scenario_may_be_called_mean(tmp_path, rows):
    with pytest.warns(InputWarning, match="equally likely"):
        case = read(tmp_path, periods=PERIODS[:26] + rows, scenarios=None)
    assert set(demands(case)["Mean"][1]) == {120}


def test_a_part_a_header_of_ones_own_and_equal_chances(tmp_path):
    options = {"columns": {"Member": "scenario"}, "start": 2}
    with pytest.warns(InputWarning, match="equally likely"):
        case = read(
            tmp_path, options, periods=PERIODS.replace("scenario", "Member"), scenarios=None
        )
    assert demands(case) == {"low": (None, (90,)), "high": (None, (160,))}


def test_outages_by_scenario(tmp_path):
    outages = "name,first_period,status,scenario\nAlder,1,off,high\nBirch,2,on,\n"
    case = read(tmp_path, periods="period,demand_mw\n1,80\n2,90\n", availability=outages)
    counts = [[len(unit.availability) for unit in each.units] for each in case.scenario_cases]
    assert counts == [[0, 1], [1, 1]]


def test_what_only_looks_like_scenarios_is_an_ordinary_case(tmp_path):
    with pytest.warns(InputWarning, match="periods has no column scenario"):
        titled = read(tmp_path, periods="Scenario,base\nperiod,demand_mw\n1,80\n2,90\n")
    alone = read(
        tmp_path, periods="scenario,period,demand_mw\nbase,1,80\nbase,2,90\n", scenarios=None
    )
    assert (
        (titled.scenarios, titled.demand_mw) == (alone.scenarios, alone.demand_mw) == ((), (80, 90))
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"periods": PERIODS.replace("high,2", "hihg,2")},
            "periods.csv, row 5, column scenario: there is no",
        ),
        ({"periods": PERIODS.replace("high,2", ",2")}, "row 5, column scenario: is empty"),
        ({"periods": PERIODS.replace("160", "lots")}, "periods.csv, row 5, column demand_mw"),
        (
            {"periods": PERIODS.replace("high,2,160\n", "")},
            "periods.csv, scenario high: differs .* periods",
        ),
        ({"scenarios": SCENARIOS.replace("0.25", "0.15") + "mid,0.1\n"}, "has no rows for mid"),
        (
            {"scenarios": SCENARIOS.replace("0.25", "0.5")},
            "scenarios.csv, column probability: adds up to 1.25",
        ),
        (
            {"scenarios": SCENARIOS.replace("0.25", "")},
            "scenarios.csv, row 3, high, column probability",
        ),
        (
            {"scenarios": SCENARIOS.replace("0.25", "-1")},
            "scenarios.csv, row 3, high, column probability",
        ),
    ],
)
def test_faults_are_placed(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **tables)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["", ".json", ".xlsx"]))
def test_a_case_comes_back_as_it_was_saved(tmp_path_factory, seed, ending):
    _, case = random_scenarios(seed)
    hotstart.write(
        case := case.replace(name="case"), path := tmp_path_factory.mktemp("s") / f"c{ending}"
    )
    again = hotstart.read(path)
    assert again.probabilities == pytest.approx(case.probabilities)
    assert (again.risk_weight, again.risk_share, again.bidding) == (
        case.risk_weight,
        case.risk_share,
        case.bidding,
    )
    for ours, theirs in zip(case.scenario_cases, again.scenario_cases, strict=True):
        assert theirs.model_dump() == ours.model_dump()


def test_a_folder_of_ucjl_files(tmp_path):
    for name, weight, load_mw in (("calm", 3, [80, 90]), ("cold", 1, [95, 99])):
        unit = {"Bus": "b", "Initial status (h)": 5, "Initial power (MW)": 50}
        unit |= {"Production cost curve (MW)": [10, 100], "Production cost curve ($)": [200, 2000]}
        parameters = {
            "Version": "0.4",
            "Time horizon (h)": 2,
            "Scenario name": name,
            "Scenario weight": weight,
        }
        document = {"Parameters": parameters, "Buses": {"b": {"Load (MW)": load_mw}}}
        (tmp_path / f"{weight}.json").write_text(
            json.dumps(document | {"Generators": {"g": unit | {"Type": "Thermal"}}})
        )
    with pytest.warns(InputWarning, match="2 files of UnitCommitment.jl as the scenarios"):
        case = hotstart.read(tmp_path)
    assert demands(case) == {"cold": (0.25, (95, 99)), "calm": (0.75, (80, 90))}
    assert hotstart.solve(case).objective == pytest.approx(20 * (0.25 * 194 + 0.75 * 170))
