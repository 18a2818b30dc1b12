"""Every word of a measure is understood, or the column is refused."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from tests.formats.folders import folder, read, refusal, said

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")

PROFIT = 'objective = "profit"'


@pytest.mark.parametrize(
    ("measure", "factor"),
    [
        *(
            (m, 10)
            for m in ("öre/kWh", "øre per kWh", "c€/kWh", "EUR ct/kWh", "Rp./kWh", "GBp/kWh")
        ),
        *((m, 10) for m in ("paise/kWh", "US cents/kWh", "gr/kWh", "centavos/kWh", "p/kWh")),
        *((m, 1) for m in ("$/MWHr", "KES/MWh", "zł/MWh", "R/MWh", "euros per megawatt-hour")),
        *((m, 1) for m in ("mills/kWh", "2020 USD/MWh", "EUR/MWh, excl. VAT", "GR")),
        ("thousand VND/MWh", 1000),
        ("lakh Rs/GWh", 100),
    ],
)
def test_a_price(tmp_path, measure, factor):
    case = read(tmp_path, periods=f't,"Price ({measure})"\n1,7\n', case=PROFIT)
    assert case.price == pytest.approx((7 * factor,))


@pytest.mark.parametrize(
    "header",
    [
        "Price (florins/kWh)",
        "Price (€/barrel)",
        "Spot price (doubloons per MWh)",
        "Price florins/kWh",
    ],
)
def test_a_word_that_is_not_understood_is_refused(tmp_path, header):
    error = refusal(read, tmp_path, periods=f"t,{header}\n1,7\n", case=PROFIT)
    assert [each.column for each in error.problems] == [header]


@pytest.mark.parametrize("header", ["Load (dozen MW)", "Load (hundreds)", "Load (MW x 10)"])
def test_an_unknown_multiple_is_refused(tmp_path, header):
    assert header in str(refusal(read, tmp_path, periods=f"t,{header}\n1,7\n"))


@pytest.mark.parametrize(
    ("header", "cell", "quantity"),
    [
        ("Max starts per day", 2, "starts"),
        ("Max starts (per day)", 2, "starts"),
        ("Max energy (GWh/day)", 0.002, "energy_mwh"),
        ("Daily energy limit (MWh)", 2, "energy_mwh"),
    ],
)
def test_a_budget_for_a_day_is_not_one_for_the_horizon(tmp_path, header, cell, quantity):
    case = read(tmp_path, units=f"name,p_max_mw,cost_linear,{header}\nA,9,1,{cell}\n")
    assert [(e.quantity, e.per, e.max, e.of) for e in case.all_limits] == [
        (quantity, "day", 2, (("A", 1),))
    ]


@pytest.mark.parametrize(
    "header", ["Max starts (per year)", "Max energy (MWh/week)", "Max energy (MW)"]
)
def test_a_budget_for_any_other_span_is_refused(tmp_path, header):
    assert header in str(refusal(read, tmp_path, units=f"name,p_max_mw,{header}\nA,9,2\n"))


@pytest.mark.parametrize(
    "periods",
    [
        "t,Price,Unit\n1,0.05,EUR/kWh\n2,0.07,EUR/kWh",
        "t,Price,Unit\n1,5,ct/kWh\n2,70,EUR/MWh",
        "t,Price,Currency,Unit\n1,5,öre,kWh\n2,7,öre,kWh",
        "t,Price unit,Price,Temperature\n1,$/kWh,0.05,9\n2,$/kWh,0.07,8",
        "All prices in ct/kWh\nt,Price\n1,5\n2,7",
        "t,Price (per kWh)\n1,5 öre\n2,7 öre",
    ],
)
def test_a_measure_that_stands_elsewhere(tmp_path, periods):
    assert read(tmp_path, periods=periods, case=PROFIT).price == pytest.approx((50, 70))


@pytest.mark.parametrize(
    "periods", ["t,Price (€/MWh),Unit\n1,5,€/kWh", "t,Price,Unit\n1,5,florin/kWh"]
)
def test_a_column_of_measures_that_conflicts_or_is_unknown_is_refused(tmp_path, periods):
    assert "Price" in str(refusal(read, tmp_path, periods=periods, case=PROFIT))


def test_a_column_has_one_measure_in_every_scenario_and_part(tmp_path):
    tables = {"resources": "name,p_max_mw\nWind,80\n"}
    rows = "scenario,t,load,Wind\ncalm,1,300,0.5\ncalm,2,300,0.9\ngale,1,300,0.7\ngale,2,300,75\n"
    calm, _ = read(tmp_path, periods=rows, **tables).scenario_cases
    assert calm.resources[0].p_max_mw == (0.5, 0.9)
    part = read(
        tmp_path,
        {"where": {"scenario": "gale"}, "stop": 2},
        periods=rows.replace("calm", "#"),
        **tables,
    )
    assert part.resources[0].p_max_mw == (0.7,)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Min up time", 480),
        ("CO2 (t/MWh)", 450),
        ("Ramp (MW/h)", 3),
        ("Heat rate (GJ/MWh),Fuel price", "9000,4"),
    ],
)
def test_an_absurd_figure_is_questioned(tmp_path, header, cell):
    case = read(tmp_path, units=f"name,p_max_mw,VOM,{header}\nA,2000,1,{cell}\n")
    (line,) = (each for each in case.warnings if "startup_limit_mw" not in each)
    assert "row 2" in line and header.partition(",")[0] in line and "?" in line


def test_prices_and_costs_that_lie_far_apart_are_questioned(tmp_path):
    assert "per kWh" in said(read(tmp_path, periods="t,price\n1,0.05\n", case=PROFIT))
    assert "kW or GW" in said(read(tmp_path, periods="t,demand_mw\n1,0.7\n", case=""))


# Each column counts: without any one of them, the case is another.
UNITS = {
    "p_max_mw": (400, 250),
    "p_min_mw": (120, 50),
    "cost_linear": (21, 64),
    "start_cost": (9000, 700),
    "cost_constant": (300, 80),
    "ramp_up_mw_per_h": (90, 200),
    "min_up_h": (3, 2),
}
PERIODS = {"demand_mw": (210, 480, 330), "reserve_mw": (20, 45, 30), "Wind.p_max_mw": (35, 10, 60)}
NAMES = {
    "p_max_mw": ["Capacity", "Pmax", "Leistung", "MAX_GEN", "Nameplate"],
    "p_min_mw": ["Min stable level", "Mindestlast", "MSL", "Floor", "base load"],
    "cost_linear": ["Marginal cost", "SRMC", "Grenzkosten", "Offer", "net cost", "Coût"],
    "start_cost": ["Start-up cost", "Anfahrt", "SU", "start base"],
    "cost_constant": ["No-load cost", "NLC", "Leerlauf", "Base"],
    "ramp_up_mw_per_h": ["Ramp up", "RR_UP", "Gradient", "Peak slope", "Rate"],
    "min_up_h": ["Min up time", "MUT", "Laufzeit", "Run", "Last"],
    "demand_mw": ["Load", "Demand", "Verbrauch", "Actual", "Total"],
    "reserve_mw": ["Reserve", "Spin", "Regelleistung", "Margin"],
    "Wind.p_max_mw": ["Wind", "Wind forecast", "Éolien", "Windkraft", "Onshore"],
}
# What a figure of ours is multiplied by. The last of each kind are not known to the reader.
POWER = {
    "MW": 1,
    "kW": 1e3,
    "GW": 1e-3,
    "megawatts": 1,
    "thousand kW": 1,
    "hp": 1341,
    "dozen MW": 1 / 12,
}
MEASURES = {
    "_mw": POWER,
    "cost_linear": {
        "$/MWh": 1,
        "öre/kWh": 0.1,
        "$/MWHr": 1,
        "k€/GWh": 1,
        "groats/kWh": 0.06,
        "$/MU": 1e3,
    },
    "start_cost": {"EUR": 1, "k$": 1e-3, "cents": 100, "Mio. €": 1e-6, "guineas": 0.95},
    "cost_constant": {"$/h": 1, "€ per day": 24, "$/min": 1 / 60, "$/shift": 8},
    "ramp_up_mw_per_h": {"MW/h": 1, "MW per minute": 1 / 60, "kW/s": 1 / 3.6, "MW/tick": 0.25},
    "min_up_h": {"h": 1, "minutes": 60, "days": 1 / 24, "shifts": 1 / 8},
}


def table(key, names, columns):
    rows = zip([key, *names], *([header, *cells] for header, cells in columns.items()))
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


def written(tmp_path, change=lambda columns: columns):
    units, periods = table("name", "AB", change(UNITS)), table("period", "123", change(PERIODS))
    return folder(tmp_path, units=units, periods=periods)


def figures_of(case):
    units = [getattr(unit, field) or 0 for unit in case.units for field in UNITS]
    return [
        *units,
        *case.demand_mw,
        *(case.reserve_mw or ()),
        *(x for r in case.resources for x in r.p_max_mw),
    ]


@settings(max_examples=400)
@given(st.integers(0, 10**6))
def test_a_column_under_any_name_or_measure_is_read_rightly_or_is_named(tmp_path_factory, seed):
    draw = random.Random(seed)
    field = draw.choice(list(NAMES))
    measure, factor = draw.choice([("", 1), *MEASURES.get(field, POWER).items()])
    form = draw.choice(["{} ({})", "{} [{}]", "{} {}", "{}_{}", "{} in {}"]) if measure else "{}"
    header = form.format(draw.choice([field, *NAMES[field]]), measure)
    header = draw.choice([header, header.upper(), header.lower()])

    def change(columns):
        return dict(
            (header, [x * factor for x in xs]) if key == field else (key, xs)
            for key, xs in columns.items()
        )

    right = figures_of(hotstart.read(written(tmp_path_factory.mktemp("a"))))
    found = hotstart.inspect(written(tmp_path_factory.mktemp("b"), change))
    is_named = any(each.column == header for each in found.warnings)
    assert found.case is None or is_named or figures_of(found.case) == pytest.approx(right), header


def test_a_column_of_measures_holds_for_all_that_it_suits(tmp_path):
    units = "name,Capacity,Min load,SRMC,Unit\nA,0.9,0.3,20,GW\nB,90000,3000,50,kW\n"
    case = read(tmp_path, units=units.replace("Unit\n", "UoM\n"))
    assert [(u.p_max_mw, u.p_min_mw, u.cost_linear) for u in case.units] == [
        (900, 300, 20),
        (90, 3, 50),
    ]


@pytest.mark.parametrize("remark", ["MW at 15°C", "sent out MW", "MW incl. losses", "DE-LU, MW"])
def test_a_remark_beside_a_measure_does_no_harm(tmp_path, remark):
    assert read(tmp_path, periods=f't,"Load ({remark})"\n1,700\n').demand_mw == (700,)
