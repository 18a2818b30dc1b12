"""One good schedule; each test breaks one rule, by changing the schedule or tightening the case."""

import numpy as np
import pytest

from hotstart import Bus, Case, InputError, Line, Resource, Schedule, Storage, Unit, check
from hotstart.model import Rule

FIELDS = {
    "A": {"p_min_mw": 20, "p_max_mw": 100, "cost_linear": 10, "initial_h": 2, "initial_mw": 50},
    "B": {"p_min_mw": 10, "p_max_mw": 60, "cost_linear": 20, "initial_h": -1},
    "W": {"p_max_mw": 10},
    "S": {"energy_max_mwh": 40, "charge_max_mw": 10, "discharge_max_mw": 10, "initial_mwh": 5},
}
TABLES = {
    "on": [[1, 1, 1, 1], [0, 1, 1, 0]],
    "output_mw": [[60, 90, 70, 40], [0, 30, 20, 0]],
    "resource_mw": [[5, 5, 5, 5]],
    "charge_mw": [[10, 0, 0, 0]],
    "discharge_mw": [[0, 0, 8, 0]],
}
DEMAND_MW = [55, 125, 103, 45]


def good_case(**changes):
    def element(kind, name):
        return kind(name=name, **FIELDS[name] | changes.pop(name, {}))

    units = [element(Unit, "A"), element(Unit, "B")]
    others = {"resources": [element(Resource, "W")], "storage": [element(Storage, "S")]}
    return Case(units=units, **others, **{"demand_mw": DEMAND_MW} | changes)


def broken(case, tolerance=1e-4, **tables):
    verdict = check(case, Schedule.of(case, **TABLES | tables), tolerance)
    assert verdict.ok == (not verdict.violations)
    return [(v.rule, v.unit, v.period, round(v.amount, 6)) for v in verdict.violations]


def during(period, **fields):
    return {"availability": [{"first_period": period, **fields}]}


TIGHTENED = [
    ({"demand_mw": [55, 127, 103, 45]}, (Rule.BALANCE, None, 2, 2)),
    ({"demand_mw": [55, 125, 100, 45]}, (Rule.BALANCE, None, 3, 3)),
    ({"reserve_mw": [0, 47, 0, 0]}, (Rule.RESERVE, None, 2, 7)),
    ({"reserve_mw": [0, 35, 0, 0], "A": {"gives_reserve": False}}, (Rule.RESERVE, None, 2, 5)),
    ({"A": {"p_min_mw": 45}}, (Rule.P_MIN, "A", 4, 5)),
    ({"A": {"p_max_mw": 84}}, (Rule.P_MAX, "A", 2, 6)),
    ({"A": during(3, p_max_mw=66)}, (Rule.P_MAX, "A", 3, 4)),
    ({"B": during(3, p_min_mw=23)}, (Rule.P_MIN, "B", 3, 3)),
    ({"B": {"min_up_h": 3.5}}, (Rule.MIN_UP, "B", 4, 1.5)),
    ({"B": {"min_down_h": 5}}, (Rule.MIN_DOWN, "B", 2, 3)),
    ({"B": {"initial_h": 1, "min_up_h": 2}}, (Rule.MIN_UP, "B", 1, 1)),
    ({"B": {"initial_h": 9, "min_down_h": 2}}, (Rule.MIN_DOWN, "B", 2, 1)),
    ({"A": {"ramp_up_mw_per_h": 22}}, (Rule.RAMP_UP, "A", 2, 8)),
    ({"A": {"ramp_up_mw_per_h": 30, "initial_mw": 21}}, (Rule.RAMP_UP, "A", 1, 9)),
    ({"A": {"ramp_down_mw_per_h": 29}}, (Rule.RAMP_DOWN, "A", 4, 1)),
    ({"A": {"ramp_up_mw_per_h": 50}, "period_minutes": 30}, (Rule.RAMP_UP, "A", 2, 5)),
    ({"B": {"startup_limit_mw": 12}}, (Rule.STARTUP_LIMIT, "B", 2, 18)),
    ({"B": {"shutdown_limit_mw": 12}}, (Rule.SHUTDOWN_LIMIT, "B", 4, 8)),
    (
        {"B": {"initial_h": 1, "initial_mw": 45, "shutdown_limit_mw": 20}},
        (Rule.SHUTDOWN_LIMIT, "B", 1, 25),
    ),
    ({"B": {"must_run": True, **during(1, status="off")}}, (Rule.MUST_RUN, "B", 4, 1)),
    ({"B": during(1, status="on")}, (Rule.MUST_RUN, "B", 1, 1)),
    ({"B": during(3, status="off")}, (Rule.OUTAGE, "B", 3, 1)),
    ({"B": during(3, p_max_mw=5)}, (Rule.OUTAGE, "B", 3, 1)),
    ({"A": {"zones": [(60, 74)]}}, (Rule.ZONE, "A", 3, 4)),
    ({"W": {"p_max_mw": [9, 9, 3, 9]}}, (Rule.RESOURCE_LIMIT, "W", 3, 2)),
    ({"W": {"p_min_mw": [6, 0, 0, 0]}}, (Rule.RESOURCE_LIMIT, "W", 1, 1)),
    ({"S": {"charge_max_mw": 7}}, (Rule.STORAGE_POWER, "S", 1, 3)),
    ({"S": {"discharge_max_mw": 7}}, (Rule.STORAGE_POWER, "S", 3, 1)),
    ({"S": {"discharge_min_mw": 10}}, (Rule.STORAGE_POWER, "S", 3, 2)),
    ({"S": {"energy_max_mwh": [40, 11, 40, 40]}}, (Rule.STORAGE_LEVEL, "S", 2, 4)),
    ({"S": {"energy_min_mwh": [0, 0, 9, 0]}}, (Rule.STORAGE_LEVEL, "S", 3, 2)),
    ({"S": {"final_min_mwh": 10}}, (Rule.STORAGE_FINAL_LEVEL, "S", 4, 3)),
    ({"S": {"final_max_mwh": 2}}, (Rule.STORAGE_FINAL_LEVEL, "S", 4, 5)),
]
CHANGED = [
    ({"output_mw": [[57, 90, 70, 40], [3, 30, 20, 0]]}, (Rule.OUTPUT_WHILE_OFF, "B", 1, 3)),
    (
        {"charge_mw": [[10, 4, 0, 0]], "discharge_mw": [[0, 4, 8, 0]]},
        (Rule.STORAGE_SIMULTANEOUS, "S", 2, 4),
    ),
    (
        {"charge_mw": [[10, 0, 0, -2]], "resource_mw": [[5, 5, 5, 3]]},
        (Rule.STORAGE_POWER, "S", 4, 2),
    ),
]


def test_the_good_schedule_passes():
    assert broken(good_case()) == []


@pytest.mark.parametrize(("changes", "violation"), TIGHTENED, ids=lambda value: str(value)[:50])
def test_a_tightened_rule_is_named_with_unit_period_and_amount(changes, violation):
    assert broken(good_case(**changes)) == [violation]


@pytest.mark.parametrize(("tables", "violation"), CHANGED, ids=lambda value: str(value)[:50])
def test_a_changed_schedule_is_named_with_unit_period_and_amount(tables, violation):
    assert broken(good_case(), **tables) == [violation]


@pytest.mark.parametrize(
    "changes",
    [
        {"B": {"min_up_h": 2, "min_down_h": 2}},
        {"A": {"min_up_h": 99}, "B": {"initial_h": None, "min_down_h": 99}},
        {"B": {"ramp_up_mw_per_h": 1, "ramp_down_mw_per_h": 10}},
        {"A": {"ramp_up_mw_per_h": 30, "initial_mw": None, "shutdown_limit_mw": 20}},
        {"B": {"initial_h": 5, "shutdown_limit_mw": 20}},
        {"A": {"zones": [(60, 70), (70, 90)]}, "B": {"zones": [(0, 20)]}},
        {"S": {"charge_min_mw": 10, "final_min_mwh": 7, "final_max_mwh": 7}},
        {"reserve_mw": [40, 40, 70, 60]},
        {"objective": "profit", "price": 30, "demand_mw": [55, 200, None, 45]},
    ],
    ids=str,
)
def test_what_lies_on_the_edge_of_a_rule_or_outside_its_reach_passes(changes):
    assert broken(good_case(**changes)) == []


def test_a_cap_on_sales_is_a_rule():
    case = good_case(objective="profit", price=30, demand_mw=[55, 120, None, 45])
    assert broken(case) == [(Rule.BALANCE, None, 2, 5)]


def test_deliverable_reserve_is_the_least_of_every_limit():
    limits = {"A": {"ramp_up_mw_per_h": 30}, "B": {"startup_limit_mw": 35, "shutdown_limit_mw": 27}}
    case = good_case(reserve_rule="deliverable", **limits)
    ledger = check(case, Schedule.of(case, **TABLES)).ledger
    assert ledger.unit_reserve_mw.tolist() == [[20, 0, 30, 60], [0, 5, 7, 0]]
    assert broken(case.replace(reserve_mw=6)) == [(Rule.RESERVE, None, 2, 1)]
    assert broken(case.replace(reserve_mw=6, reserve_rule="capacity")) == []


def test_the_tolerance_is_kept_and_can_be_widened():
    def missing(amount_mw, **options):
        return broken(good_case(demand_mw=np.add(DEMAND_MW, [amount_mw, 0, 0, 0])), **options)

    assert missing(0.00009) == []
    assert missing(0.00011) == [(Rule.BALANCE, None, 1, 0.00011)]
    assert missing(0.4, tolerance=0.5) == []
    # A tolerance in MW excuses no hours.
    assert broken(good_case(B={"min_up_h": 2.5}), tolerance=1) == [(Rule.MIN_UP, "B", 4, 0.5)]
    for tolerance in (-1, np.nan, np.inf):
        with pytest.raises(InputError, match="tolerance"):
            missing(0, tolerance=tolerance)


def test_violations_come_in_order_of_period_and_read_as_text():
    case = good_case(A={"p_min_mw": 45}, B={"min_down_h": 5})
    assert [str(v) for v in check(case, Schedule.of(case, **TABLES)).violations] == [
        "min_down: B, period 2, 3 h too early a start",
        "p_min: A, period 4, 5 MW below the minimum",
    ]


def test_no_schedule_is_refused():
    with pytest.raises(InputError, match="no schedule to check"):
        check(good_case(), None)


def on_a_grid(lines, output_mw=90, unserved_mw=None, **fields):
    """A at bus a feeds 90 MW at c. `lines` holds the fields of each line that there is."""
    case = Case(
        units=[Unit(name="A", p_max_mw=100, cost_linear=1, bus="a")],
        buses=[Bus(name="a"), Bus(name="b"), Bus(name="c", demand_mw=90)],
        lines=[
            Line(name=name, from_bus=name[0], to_bus=name[1], **{"reactance": 1} | own)
            for name, own in lines.items()
        ],
        **fields,
    )
    return check(case, Schedule.of(case, [[1]], [[output_mw]], unserved_mw=unserved_mw))


LOOP = {"ab": {}, "cb": {}, "ac": {}}
LOST = LOOP | {"ab": {"contingency": True}}
ON_A_GRID = [
    ((LOOP | {"ac": {"limit_mw": 55}},), [(Rule.LINE_LIMIT, "ac", 5)]),
    ((LOOP | {"cb": {"limit_mw": 26}},), [(Rule.LINE_LIMIT, "cb", 4)]),
    ((LOST | {"ac": {"limit_mw": 60}},), [(Rule.CONTINGENCY, "ac", 30)]),
    ((LOST | {"ac": {"limit_mw": 60, "emergency_limit_mw": 83}},), [(Rule.CONTINGENCY, "ac", 7)]),
    ((LOOP, 88), [(Rule.BALANCE, None, 2)]),
    (({"ab": {}},), [(Rule.BALANCE, "a", 90), (Rule.BALANCE, "c", 90)]),
    ((LOOP, 80, [[0], [0], [10]]), [(Rule.UNSERVED, "c", 10)]),
]


@pytest.mark.parametrize(("arguments", "violations"), ON_A_GRID)
def test_a_rule_of_the_network_is_named(arguments, violations):
    found = on_a_grid(*arguments).violations
    assert [(v.rule, v.unit, round(v.amount, 6)) for v in found] == violations


SPIN = {"name": "spin", "requirement_mw": 20}
OF_PLANTS = [
    ({"max_up_h": 2}, {}, (Rule.MAX_UP, "U", 3, 1)),
    ({"max_energy_mwh": 200}, {}, (Rule.LIMIT, "max_energy_mwh of U", 1, 10)),
    ({"max_starts": 0}, {}, (Rule.LIMIT, "max_starts of U", 1, 1)),
    (
        {},
        {"limits": [{"name": "gas", "quantity": "fuel", "min": 2000}]},
        (Rule.LIMIT, "gas", 1, 320),
    ),
    (
        {},
        {
            "reserves": [
                SPIN,
                SPIN | {"name": "slow", "requirement_mw": [0, 4, 0], "shortfall_price": 1},
            ]
        },
        (Rule.RESERVE, "spin", 2, 10),
    ),
    (
        {"ramp_down_mw_per_h": 60},
        {
            "reserves": [
                SPIN | {"direction": "down", "response_minutes": 15, "requirement_mw": [0, 0, 20]}
            ]
        },
        (Rule.RESERVE, "spin", 3, 5),
    ),
    (
        {},
        {"links": [{"name": "K", "from_bus": "a", "to_bus": "b", "p_max_mw": 82}]},
        (Rule.LINK_LIMIT, "K", 2, 8),
    ),
]


@pytest.mark.parametrize(("unit", "changes", "violation"), OF_PLANTS)
def test_a_rule_of_plants_is_named(unit, changes, violation):
    output_mw = [[60, 90, 60]]
    case = Case(
        demand_mw=output_mw[0],
        units=[{"name": "U", "p_max_mw": 100, "heat_rate": 8, "fuel_price": 2, "bus": "a"} | unit],
        buses=[{"name": "a"}, {"name": "b", "demand_share": 1}],
        links=[{"name": "K", "from_bus": "a", "to_bus": "b", "p_max_mw": 100}],
    ).replace(**changes)
    (found,) = check(case, Schedule.of(case, [[1, 1, 1]], output_mw, link_mw=output_mw)).violations
    assert (found.rule, found.unit, found.period, round(found.amount, 6)) == violation


BETWEEN_SCENARIOS = [
    ([[0], [50]], {}, ("shared_status", "U", 1, 1.0)),
    ([[50], [30]], {"bidding": True}, ("offer_curve", None, 1, 20.0)),
]


@pytest.mark.parametrize(("outputs_mw", "settings", "violation"), BETWEEN_SCENARIOS)
def test_a_rule_between_scenarios_is_named(outputs_mw, settings, violation):
    scenarios = [{"name": str(price), "series": {"price": price}} for price in (10, 20)]
    unit = {"name": "U", "p_max_mw": 100, "cost_linear": 5}
    case = Case(objective="profit", units=[unit], scenarios=scenarios, **settings)
    own = [Schedule.of(c, [[mw[0] > 0]], [mw]) for c, mw in zip(case.scenario_cases, outputs_mw)]
    (found,) = check(case, Schedule.over(case, own)).violations
    assert (found.rule, found.unit, found.period, found.amount) == violation


def alone(*units, **fields):
    return {"units": [{"p_max_mw": 90, "cost_linear": 9} | each for each in units]} | fields


RISING = alone({"name": "U", "start_profile": [(0, 60, 40)]}, demand_mw=[50, 50])
MILL = alone({"name": "A", "plant": "Mill"}, {"name": "B", "plant": "Mill"}, demand_mw=50)
MILL["transitions"] = [{"plant": "Mill", "from": a, "to": b} for a, b in [("off", "A"), "AB", "BA"]]
CHP = alone({"name": "U", "power_to_heat": 1, "power_loss": 0.2}, demand_mw=50, heat_demand_mw=60)
RIVER = alone({"name": "U", "reservoir": "Lake", "mw_per_m3s": 1}, demand_mw=50)
RIVER["reservoirs"] = [
    {"name": "Lake", "volume_max_hm3": 1, "initial_hm3": 0.1, "min_release_m3s": 10}
]
BURNER = alone({"name": "U", "heat_rate": 10, "fuel_price": 3, "second_fuel": "oil"}, demand_mw=50)
BURNER["fuels"] = [{"name": "oil", "price": 1}]
TRADER = alone({"name": "U"}, objective="profit", price=[20])
STEPPED = TRADER | {"reserves": [{"name": "up", "price": 5, "step_mw": 10}]}
OF_KINDS = [
    (RISING, [[0, 1]], [[40, 50]], {}, None),
    (RISING, [[0, 1]], [[0, 50]], {}, "output_while_off"),
    (RISING, [[1, 1]], [[50, 50]], {}, "profile"),
    (alone({"name": "U", "notice_h": 1}, demand_mw=50), [[1]], [[50]], {}, "notice"),
    (MILL, [[1], [1]], [[25], [25]], {}, "configuration"),
    (MILL, [[0], [1]], [[0], [50]], {}, "transition"),
    (CHP, [[1]], [[50]], {"heat_mw": [[60]]}, "heat_limit"),
    (CHP, [[1]], [[50]], {"heat_mw": [[40]]}, "heat_balance"),
    (CHP, [[1]], [[80]], {"heat_mw": [[60]]}, "p_max"),
    (RIVER, [[1]], [[50]], {}, "volume"),
    (RIVER, [[1]], [[5]], {}, "release"),
    (BURNER, [[1]], [[50]], {"second_fuel": [[600]]}, "second_fuel"),
    (TRADER | {"export_max_mw": 50}, [[1]], [[50]], {}, None),
    (TRADER | {"export_max_mw": 49}, [[1]], [[50]], {}, "connection"),
    (TRADER | {"lot_mw": 20}, [[1]], [[50]], {}, "lot"),
    (TRADER | {"lot_mw": 20, "position_mw": 10}, [[1]], [[50]], {}, None),
    (STEPPED, [[1]], [[50]], {"sold_mw": [[40]]}, None),
    (STEPPED, [[1]], [[50]], {"sold_mw": [[35]]}, "reserve_sale"),
]


@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
@pytest.mark.parametrize(("fields", "on", "output_mw", "tables", "rule"), OF_KINDS)
def test_a_rule_of_a_kind_of_plant_or_of_trade_is_named(fields, on, output_mw, tables, rule):
    case = Case(**fields)
    verdict = check(case, Schedule.of(case, on, output_mw, **tables))
    assert {each.rule for each in verdict.violations} - {"balance"} == {rule} - {None}


def test_every_rule_is_broken_by_some_test_here():
    named = {violation[0] for *_, violation in TIGHTENED + CHANGED + OF_PLANTS + BETWEEN_SCENARIOS}
    named |= {rule for *_, rule in OF_KINDS if rule}
    assert named | {violations[0][0] for _, violations in ON_A_GRID} == set(Rule)


def test_flows_split_by_reactance():
    assert on_a_grid(LOOP).ledger.flow_mw[:, 0] == pytest.approx([30, -30, 60])
    weak = on_a_grid(LOOP | {"ac": {"reactance": 4}})
    assert weak.ledger.flow_mw[:, 0] == pytest.approx([60, -60, 30])
    with pytest.raises(InputError, match="reactances cancel"):
        on_a_grid(LOOP | {"ac": {"reactance": -2}})


def test_a_priced_line_pays_for_its_worst_overload_once():
    verdict = on_a_grid(LOST | {"ac": {"limit_mw": 50, "overload_price": 3}}, period_minutes=30)
    assert verdict.ok
    assert verdict.costs.overload == pytest.approx(40 * 3 / 2)


def test_demand_goes_unserved_only_where_it_is():
    verdict = on_a_grid(LOOP, 80, [[0], [0], [10]], unserved_price=7)
    assert (verdict.ok, verdict.costs.unserved) == (True, 70)
    (found,) = on_a_grid(LOOP, 80, [[0], [10], [0]], unserved_price=7).violations
    assert (found.rule, found.unit, found.amount) == (Rule.UNSERVED, "b", 10)
