"""Fuel, carbon, limits and reserves as people put them in tables."""

import pytest

import hotstart
from tests.formats.folders import read, refusal, said

GJ = 1.05505585262  # In an MMBtu.


def solved(tmp_path, header, cells, periods="period,demand_mw\n1,100\n", **tables):
    units = f"name,p_max_mw,{header}\nA,200,{cells}\n"
    return hotstart.solve(read(tmp_path, units=units, periods=periods, **tables))


@pytest.mark.parametrize(
    ("header", "cells", "per_mwh"),
    [
        ("Heat rate,Fuel price", "9,4", 36),
        ("Heat rate (Btu/kWh),Fuel price ($/MMBtu),VOM", "9000,4,2", 38),
        ("Heat Rate,Fuel Price", "9000,4", 36),
        ("Heat rate (kJ/kWh),Fuel price (EUR/GJ)", "9000,4", 36),
        ("Heat rate (MMBtu/MWh),Fuel price (€/GJ)", "9,4", 36 * GJ),
        ("Heat rate (GJ/MWh),Fuel price (€/MWh)", "7.2,30", 60),
        ("Heat rate (Btu/kWh),Fuel cost (p/therm)", "7000,80", 56),
        ("Heat rate,Fuel price", "7.2 GJ/MWh,30 €/MWh_th", 60),
        ("Efficiency,Fuel price", "0.5,30", 60),
        ("Efficiency (%),Fuel price ($/GJ)", "40,4", 36),
        ("Efficiency,Fuel price ($/MMBtu)", "40,4", 36 / GJ),
        ("heat_rate,fuel_price,No-load fuel (GJ/h),Start fuel (GJ)", "9,4,50,25", 39),
        ("heat_rate,fuel_price,cost_linear", "9,4,45", 81),
        ("Heat rate,Fuel price,Marginal cost", "9,4,45", 45),
        ("Heat rate,Fuel price,Variable cost", "9,4,3", 39),
        ("Heat rate,Fuel price,Fuel cost ($/MWh),VOM", "9,4,36,2", 38),
        ("Heat rate,Cost", "9,45", 45),
        ("Cost,Number of units,Max up time", "45,3,8", 45),
    ],
)
def test_cost_of_fuel(tmp_path, header, cells, per_mwh):
    assert solved(tmp_path, header, cells).objective == pytest.approx(100 * per_mwh)


@pytest.mark.parametrize(
    ("header", "cells", "column"),
    [
        ("Heat rate", "9", "fuel_price"),
        ("Heat rate,Fuel price,Marginal cost", "9,4,30", "Marginal cost"),
        ("Heat rate,Fuel price (€/MWh)", "7.2,30", "Heat rate"),
        ("Heat rate (GJ/MWh),Fuel price ($/t)", "9,80", "Fuel price ($/t)"),
        ("Heat rate (MBtu/MWh),Fuel price", "9,4", "Heat rate (MBtu/MWh)"),
        ("HR_avg_0,fuel_price", "9000,4", "HR_avg_0"),
    ],
)
def test_fuel_that_could_be_misread_is_refused(tmp_path, header, cells, column):
    assert [each.column for each in refusal(solved, tmp_path, header, cells).problems] == [column]


@pytest.mark.parametrize(
    ("header", "cells", "fuels"),
    [
        ("CO2 (kg/MWh)", "450", "name,price\ngas,4"),
        ("Emission factor (gCO2/kWh)", "450", "name,price\ngas,4"),
        ("CO2 (kg/GJ)", "50", "name,price\ngas,4"),
        ("Owner", "x", "Fuel,Price (€/GJ),CO2 (t/MWh)\nGas,4,0.18"),
    ],
)
def test_carbon(tmp_path, header, cells, fuels):
    periods = "hour,demand,Carbon price (€/t)\n1,100,80\n"
    result = solved(tmp_path, f"Fuel,Heat rate,{header}", f"gas,9,{cells}", periods, fuels=fuels)
    assert result.by_fuel.iloc[0][["fuel", "co2_t"]].tolist() == pytest.approx([900, 45])
    assert (result.costs.fuel, result.costs.carbon) == pytest.approx((3600, 3600))


@pytest.mark.parametrize("header", ["gas.price", "Gas price", "Gas (€/GJ)"])
def test_a_fuel_needs_only_its_series(tmp_path, header):
    result = solved(tmp_path, "fuel,heat_rate", "gas,9", f"hour,demand,{header}\n1,10,2\n2,10,3\n")
    assert result.objective == pytest.approx(450)


@pytest.mark.parametrize(
    "points",
    [
        "name,output_mw,fuel_per_h\nA,50,600\nA,200,1800",
        "Unit,MW,Average heat rate (Btu/kWh)\nA,200,9000\nA,50,12000",
        "Unit,Output,Heat rate,Incremental heat rate\nA,50,12,\nA,200,,8",
        "Unit,Output (%),Efficiency\nA,25,0.2843451361\nA,100,0.3791268481",
    ],
)
def test_heat_rates_by_points(tmp_path, points):
    result = solved(tmp_path, "p_min_mw,Fuel price ($/MMBtu)", "50,2", fuel_curves=points)
    assert result.objective == pytest.approx(2 * (600 + 50 * 8))


def test_limits_and_reserves_in_plain_words(tmp_path):
    case = read(
        tmp_path,
        limits="Rule,Quantity,Units,Per,Maximum,Penalty\nwater,Energy,A; -0.5*B,Daily,900,7\n",
        reserves="Product,Direction,Requirement (MW),Response time (s)\nFCR,Upward,5,30\n",
    )
    (limit,), (reserve,) = case.limits, case.reserves
    assert (limit.quantity, limit.per, limit.max, limit.price) == ("energy_mwh", "day", 900, 7)
    assert limit.of == (("A", 1), ("B", -0.5))
    assert (reserve.direction, reserve.requirement_mw, reserve.response_minutes) == ("up", 5, 0.5)
    assert "left out" not in said(case)


def test_an_unknown_member_is_named_with_its_place(tmp_path):
    (problem,) = refusal(read, tmp_path, limits="name,quantity,of,max\nx,starts,A; Bb,1\n").problems
    assert (problem.file[-10:], problem.row, problem.column) == ("limits.csv", 2, "of")
    assert "no Bb" in problem.message


def test_a_limit_finds_names_however_they_are_spelt(tmp_path):
    tables = {
        "units": "name,p_max_mw,cost_linear,group\nMüller 1,90,5,Old Mill\nAsh,90,9,\n",
        "periods": "demand_mw\n50\n",
        "limits": "name,quantity,of,max\nA,energy_mwh,2*mu\u0308ller_1; OLD MILL; -1*ash,20\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    assert hotstart.read(tmp_path).limits[0].of == (("Müller 1", 2), ("Old Mill", 1), ("Ash", -1))
