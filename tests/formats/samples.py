"""Two cases that between them use every field, and a schedule for each.

A network excludes losses and a profit objective, so one case cannot do it alone.
tests/data/format-1 holds them as version 1 wrote them, format-2 with that version's new fields,
and format-3 likewise, with a result that has its stages.
"""

import hotstart
from hotstart import Case, Schedule
from tests.support import DATA

FORMAT_1, FORMAT_2, FORMAT_3 = (DATA / f"format-{version}" for version in (1, 2, 3))

GRID = Case(
    name="grid",
    source="Made up, to use every table",
    period_minutes=30,
    reserve_rule="deliverable",
    periods=["2025-01-31 23:00", "2025-01-31 23:30", "2025-02-01 00:00", "2025-02-01 00:30"],
    demand_mw=[1200, 1350.5, 1100, 900],
    reserve_mw=[60, 70, 55, 0],
    weight=[1, 1, 2, 2],
    unserved_price=3000,
    reserve_shortfall_price=[400, 400, 250, 250],
    units=[
        {
            "name": "Mühle 1",
            "p_min_mw": 300,
            "p_max_mw": 1250,
            "cost_constant": 1000,
            "cost_linear": 16.19,
            "cost_quadratic": 0.00048,
            "min_up_h": 8,
            "min_down_h": 4.5,
            "start_cost": 4500,
            "cold_start_cost": 9000,
            "cold_after_h": 13,
            "shutdown_cost": 120,
            "ramp_up_mw_per_h": 500,
            "ramp_down_mw_per_h": 600,
            "startup_limit_mw": 400,
            "shutdown_limit_mw": 450,
            "initial_h": 12,
            "initial_mw": 950,
            "must_run": True,
            "bus": "North",
            "availability": [{"first_period": 3, "last_period": 4, "p_max_mw": 1100}],
        },
        {
            "name": "Gas, new",
            "p_min_mw": 40,
            "p_max_mw": 200,
            "start_cost": 300,
            "cooling_cost": 150,
            "cooling_h": 3,
            "initial_h": -5,
            "gives_reserve": False,
            "extra_cost_per_mwh": [0, 2.5, 2.5, -1],
            "bus": "South",
            "cost_curve": [(40, 1500), (120, 3900.25), (200, 6900)],
            "start_steps": [(4, 450), (12, 700)],
            "availability": [
                {"first_period": 2, "status": "on", "p_min_mw": 60},
                {"first_period": 4, "status": "off"},
            ],
        },
    ],
    resources=[
        {"name": "Wind", "p_max_mw": [80, 95.5, 120, 60], "bus": "East"},
        {
            "name": "Trade",
            "p_min_mw": -50,
            "p_max_mw": 50,
            "price": [31, 45, -4, 20],
            "bus": "South",
        },
    ],
    storage=[
        {
            "name": "Battery",
            "energy_min_mwh": 5,
            "energy_max_mwh": 100,
            "charge_min_mw": 2,
            "charge_max_mw": [40, 40, 40, 20],
            "discharge_min_mw": 1,
            "discharge_max_mw": 45,
            "charge_efficiency": 0.92,
            "discharge_efficiency": 0.95,
            "standing_loss_per_h": 0.001,
            "initial_mwh": 50,
            "final_min_mwh": 30,
            "final_max_mwh": 90,
            "charge_cost": 0.5,
            "discharge_cost": 1.5,
            "simultaneous": [False, False, True, False],
            "bus": "East",
        }
    ],
    buses=[
        {"name": "North", "demand_share": 0.75},
        {"name": "South", "demand_share": 0.25},
        {"name": "East", "demand_mw": [10, 12, 9, 8]},
    ],
    lines=[
        {
            "name": "N-S",
            "from_bus": "North",
            "to_bus": "South",
            "reactance": 0.02,
            "contingency": True,
        },
        {
            "name": "N-E",
            "from_bus": "North",
            "to_bus": "East",
            "reactance": 0.035,
            "limit_mw": [150, 150, 120, 120],
            "emergency_limit_mw": 180,
            "overload_price": 900,
        },
        {"name": "S-E", "from_bus": "South", "to_bus": "East", "reactance": 0.01, "limit_mw": 400},
    ],
)
GRID_SCHEDULE = Schedule.of(
    GRID,
    [[1, 1, 1, 1], [1, 1, 0, 0]],
    [[1040, 1117, 959, 848], [90, 120, 0, 0]],
    resource_mw=[[80, 95.5, 120, 60], [0, 0, 50, 0]],
    charge_mw=[[0, 0, 20, 0]],
    discharge_mw=[[0, 25, 0, 0]],
    unserved_mw=[[0, 0, 0, 0], [0, 5, 0, 0], [0, 0, 0, 0]],
)

MARKET = Case(
    name="market",
    objective="profit",
    loss_constant_mw=0.5,
    periods=["night", "day", "evening"],
    demand_mw=[250, None, 400],
    price=[-2.5, 41, 37.75],
    units=[
        {
            "name": "A",
            "p_min_mw": 50,
            "p_max_mw": 300,
            "cost_linear": 18.5,
            "valve_amplitude": 150,
            "valve_frequency": 0.063,
            "zones": [(90, 110), (200, 220.5)],
        },
        {"name": "=1+1", "p_max_mw": 120, "cost_linear": 25},
    ],
    losses={"matrix": [[1.7e-05, 1.2e-05], [1.2e-05, 1.4e-05]], "linear": [-0.0003908, 0.0001]},
)
MARKET_SCHEDULE = Schedule.of(MARKET, [[0, 1, 1], [1, 1, 1]], [[0, 300, 280], [1, 120, 0]])

CASES = {"grid": GRID, "market": MARKET}
SCHEDULES = {"grid": GRID_SCHEDULE, "market": MARKET_SCHEDULE}
_MILL, _GAS = GRID.units
_PEAKER = {
    "name": "Peaker",
    "count": 1,
    "p_min_mw": 10,
    "p_max_mw": 60,
    "bus": "South",
    "fuel": "oil",
    "fuel_price": [9, 9, 11, 11],
    "heat_rate": 1.5,
    "no_load_fuel_per_h": 20,
    "fuel_curve": [(10, 90), (30, 260), (60, 560.5)],
    "start_fuel": 15,
    "start_fuel_steps": [(6, 25)],
    "start_cost": [100, 100, 150, 150],
    "group": "fast; south",
    "quick_start": True,
    "max_up_h": 1.5,
    "max_starts": 1,
    "max_energy_mwh": 70,
}
_LAKE = {
    "name": "Lake",
    "energy_max_mwh": 500,
    "charge_max_mw": 0,
    "discharge_max_mw": 30,
    "bus": "North",
    "inflow_mw": [10, 12, 14, 9],
    "cyclic": True,
    "final_value_per_mwh": 5,
    "reserve_minutes": 30,
    "group": "fast",
}
_CABLE = {"name": "Cable", "from_bus": "North", "to_bus": "South", "p_max_mw": [80, 80, 60, 60]}
_SPIN = {"name": "spin", "requirement_mw": [20, 20, 10, 10], "response_minutes": 10, "of": "fast"}
_CAP = {"name": "cap", "quantity": "co2_t", "of": "Mühle 1; 0.5*oil", "per": "day", "max": 9000}
SECOND = {
    "grid": GRID.replace(
        time_zone="Europe/Berlin",
        currency="EUR",
        initial_state="free",
        co2_price=[20, 20, 25, 25],
        units=[_MILL.replace(first_startup_limit_mw=500, co2_t_per_mwh=0.9), _GAS, _PEAKER],
        resources=[GRID.resources[0], GRID.resources[1].replace(co2_t_per_mwh=0.2, group="ties")],
        storage=[*GRID.storage, _LAKE],
        buses=[*GRID.buses[:2], GRID.buses[2].replace(group="coast")],
        fuels=[{"name": "oil", "price": [8, 8, 9, 9], "co2_t": 0.074}],
        links=[_CABLE | {"p_min_mw": -40, "efficiency": 0.97, "price": 0.5, "group": "south"}],
        reserves=[
            _SPIN | {"spinning": True, "counts_towards": "loss"},
            {"name": "loss", "covers_largest_unit": True, "shortfall_price": 3},
        ],
        limits=[
            _CAP | {"price": 80, "first_period": 2, "last_period": 4},
            {"name": "cut", "quantity": "flow_mw", "of": "south; -1*N-E", "per": "period"}
            | {"min": [-500, -500, -450, -450]},
        ],
        lines=[
            *GRID.lines[:2],
            GRID.lines[2].replace(
                flow_min_mw=-350, flow_max_mw=380, group="south", shift_mw=[0, 5, -5, 0]
            ),
        ],
    ),
    "market": MARKET.replace(reserves=[{"name": "down", "direction": "down", "price": [4, 2, 3]}]),
}
_DULL = Case(
    name="outlook",
    objective="profit",
    units=[{"name": "Peaker", "p_min_mw": 10, "p_max_mw": 60, "cost_linear": 70}],
    price=[40, 90, 300],
)
_KEEN = hotstart.what_if(_DULL, price="+50%", outage=("Peaker", 3, None))
SECOND["outlook"] = hotstart.with_scenarios({"dull": _DULL, "keen": _KEEN}, [0.75, 0.25]).replace(
    risk_weight=0.25, risk_share=0.5, bidding=True
)

_GRID = SECOND["grid"]
_DERATED = {"first_period": 2, "last_period": 3, "status": "forced", "p_max_mw": 150}
_QUOTA = {"name": "quota", "quantity": "starts", "per": "month", "max": 20, "used": 7}
NEWEST = SECOND | {
    "grid": _GRID.replace(
        elapsed_h=6,
        min_inertia_mws=[2000, 2000, 1500, 1500],
        units=[
            _GRID.units[0].replace(inertia_mws=6000),
            _GRID.units[1].replace(availability=[_DERATED]),
            *_GRID.units[2:],
        ],
        storage=[*_GRID.storage[:-1], _GRID.storage[-1].replace(final_reference_mwh=100)],
        reserves=[*_GRID.reserves, {"name": "trip", "covers": "Gas, new", "shortfall_price": 90}],
        limits=[*_GRID.limits, _QUOTA],
    )
}

_CYCLE = {"plant": "Mill", "p_min_mw": 20, "p_max_mw": 90, "bus": "town", "cost_linear": 50}
_HEATER = {"carrier": "heat", "bus": "north", "p_max_mw": 40}
NEWEST["kinds"] = Case(
    name="kinds",
    demand_mw=[90, 120, 100],
    heat_demand_mw=[30, 45, 40],
    buses=[
        {"name": "town", "demand_share": 1},
        {"name": "north", "carrier": "heat", "demand_share": 1},
    ],
    fuels=[{"name": "gas", "price": 4}, {"name": "oil", "price": 11}],
    units=[
        _CYCLE
        | {"name": "1x1", "notice_h": 0.5, "starts_in_h": 1, "initial_h": -9}
        | {"start_profile": [(0, 60, 8), (8, 90, 5)], "stop_profile": [(30, 10)]},
        _CYCLE | {"name": "2x1", "fuel": "gas", "second_fuel": "oil", "heat_rate": 7},
        {"name": "CHP", "bus": "town", "p_min_mw": 10, "p_max_mw": 150, "initial_h": -0.25}
        | {"power_to_heat": 0.8, "power_loss": 0.15, "heat_max_mw": 60, "heat_bus": "north"}
        | {"run_up_mw_per_min": 1, "run_down_mw_per_min": 0.5, "running_down": True}
        | {"cost_linear": 45},
        _HEATER | {"name": "Pump", "cop": [3, 2.5, 2.75]},
        {"name": "Turbine", "bus": "town", "p_max_mw": 90, "reservoir": "Lake", "mw_per_m3s": 1.5},
        {"name": "Wheel", "bus": "town", "p_max_mw": 9, "reservoir": "Weir", "mw_per_m3s": 0.2},
    ],
    transitions=[
        {"plant": "Mill", "from": "off", "to": "1x1", "cost": 700},
        {"plant": "Mill", "from": "1x1", "to": "2x1"},
        {"plant": "Mill", "from": "2x1", "to": "off"},
    ],
    resources=[_HEATER | {"name": "Waste heat"}],
    storage=[
        {"name": "Tank", "carrier": "heat", "bus": "north", "energy_max_mwh": 50}
        | {"charge_max_mw": 20, "discharge_max_mw": 20, "charge_min_mw": 2, "discharge_min_mw": 2}
        | {"charge_start_cost": 5, "discharge_start_cost": 7, "initial_mode": "charge"}
    ],
    reservoirs=[
        {"name": "Lake", "volume_min_hm3": 1, "volume_max_hm3": 9, "initial_hm3": 4}
        | {"final_min_hm3": 2, "final_value_per_hm3": 900, "final_reference_hm3": 3}
        | {"inflow_m3s": [5, 6, 7], "min_release_m3s": 2, "downstream": "Weir", "travel_h": 1.5}
        | {"initial_release_m3s": 3},
        {"name": "Weir", "volume_max_hm3": 0, "arriving_m3s": [1, 0, 0]},
    ],
)

_DESK = Case(
    name="desk",
    objective="profit",
    periods=[f"2027-01-13 {hour:02}:00" for hour in range(2, 6)],
    price=[40, 95, 70, 20],
    buy_price=[42, 97, 72, 22],
    position_mw=[0, 10, 10, -5],
    export_max_mw=[30, 30, 25, 25],
    import_max_mw=20,
    export_fee=0.5,
    import_fee=[3, 3, 4, 4],
    lot_mw=0.5,
    markets=[{"name": "intraday", "side": "sell", "price": [35, 96, 60, 10], "max_mw": 5}],
    resources=[{"name": "Solar", "p_max_mw": [0, 12, 18, 4]}],
    storage=[
        {"name": "Cell", "energy_max_mwh": 40, "initial_mwh": 20, "max_cycles_per_day": 1.5}
        | {"charge_max_mw": 20, "discharge_max_mw": 20}
    ],
    reserves=[
        {"name": "FCR", "direction": "both", "price": 9, "block_h": 2, "step_mw": 1, "of": "Cell"},
        {"name": "aFRR", "price": 4, "called_share": 0.1, "called_price": [60, 120, 90, 50]}
        | {"block_h": 4, "initial_mw": 2, "of": "Cell"},
    ],
    limits=[{"name": "wear", "quantity": "charge_mwh", "of": "Cell", "per": "day", "max": 50}],
)
NEWEST["desk"] = hotstart.with_scenarios(
    {"low": _DESK, "high": _DESK.replace(position_mw=[5, 10, 10, 0])}, [0.5, 0.5]
).replace(foresight=True)
