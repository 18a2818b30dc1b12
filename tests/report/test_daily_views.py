"""What planners and traders are shown: starts and stops, accounts, lines and comparisons."""

import dataclasses
from datetime import datetime

import openpyxl
import pytest

import hotstart
from hotstart import Case, Resource, Unit, cli
from hotstart.report import totals
from hotstart.report.grid import binding_lines
from hotstart.report.output import Outputs
from hotstart.report.sources import sources
from hotstart.report.switches import horizon_notes
from tests.report.test_report import NAMES, large_result
from tests.solving.test_daily import template, times


def review(case):
    return Outputs(hotstart.solve(case, gap=0)).priced()


def two_units(demand_mw, **more):
    peaker = {"p_min_mw": 10, "cost_linear": 30, "start_cost": 500}
    units = [
        Unit(name="A", p_max_mw=100, cost_linear=10, initial_h=9),
        Unit(name=NAMES[0], p_max_mw=100, **peaker | more),
    ]
    return Case(units=units, demand_mw=demand_mw, periods=times("2027-01-13", len(demand_mw)))


def test_starts_and_stops_are_listed_in_the_frame_and_the_workbook(tmp_path):
    result = hotstart.solve(two_units([50, 120, 130, 50]))
    rows = result.starts_and_stops[["event", "output_mw", "cost"]].to_numpy().tolist()
    assert rows == [["start", pytest.approx(20), 500], ["stop", pytest.approx(30), 0]]
    result.write(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert [c.value for c in book["starts and stops"]["A"][1:]] == list(
        result.starts_and_stops.index
    )
    assert book["schedule"]["A2"].value == datetime(2027, 1, 13)
    assert book["schedule"]["B2"].number_format.startswith("#,##0")
    assert len(book["summary"]._charts) == 1


@pytest.mark.parametrize(("quiet_h", "is_noted"), [(1, True), (12, False)])
def test_a_stop_for_the_end_of_the_horizon_is_noted(quiet_h, is_noted):
    """Running on at its minimum loses 200 an hour, and a start costs 500."""
    found = review(two_units([150] * 3 + [50] * quiet_h, initial_h=20))
    assert found.units.stops[1, 3] and bool(horizon_notes(found)) == is_noted


def test_a_traders_assets_add_up_to_the_profit(tmp_path):
    found = review(template(tmp_path, "trader"))
    *assets, total = totals.profit_by_asset(found).rows
    profits = {row[0]: float(row[1].replace(",", "")) for row in assets}
    named = profits.keys() - {"Position, spreads and fees"}
    assert {"Moor wind", "Quarry battery"} <= named <= {p.name for p in found.case.plants}
    assert sum(profits.values()) == pytest.approx(found.result.objective, abs=0.05)
    assert total[0] == "Total" and {"dispatch", "position"} <= found.result.figures().keys()


def test_a_binding_line_names_the_outage_that_the_checker_blames(tmp_path):
    found = review(template(tmp_path, "grid"))
    shown = {(row[0], row[2]) for row in binding_lines(found).rows}
    lines = [x.replace(emergency_limit_mw=x.emergency_limit_mw - 0.01) for x in found.case.lines]
    broken = hotstart.check(found.case.replace(lines=lines), found.schedule).violations
    assert shown and shown == {(v.unit, v.detail.removeprefix("over ")) for v in broken}
    wide = [line.replace(limit_mw=None, emergency_limit_mw=None) for line in lines]
    assert "No line" in binding_lines(review(found.case.replace(lines=wide))).caption


def test_colours_do_not_depend_on_the_schedule_and_no_chart_is_empty():
    wind = [Resource(name="Hill", p_max_mw=[60, 0])]
    few, many = (review(two_units([20, mw]).replace(resources=wind)) for mw in (50, 150))
    colours = [{each.name: each.colour for each in sources(r)} for r in (few, many)]
    assert colours[0].items() < colours[1].items() and len(set(colours[1].values())) == 3
    figures = few.result.figures()
    assert not {"reserve", "storage", "position"} & figures.keys()
    assert list(figures["renewables"].data[-1].y) == [40, 0, 0]


def test_a_long_run_is_shown_by_month():
    result = large_result(20, 24 * 70)
    result = dataclasses.replace(
        result, case=result.case.replace(periods=times("2027-01-01", 24 * 70))
    )
    found = Outputs(result, find_prices=False).priced()
    rows = totals.by_day_or_month(found).rows
    assert [row[0] for row in rows] == ["January 2027", "February 2027", "March 2027"]
    assert rows[0][2] == f"{sum(result.case.demand_mw[:744]):,.0f}"
    assert len(sources(found)) <= 3


def test_a_comparison_finds_what_moved_and_what_it_costs(tmp_path):
    base, other = (hotstart.solve(two_units(mw)) for mw in ([50, 120, 120, 50], [50, 50, 120, 50]))
    found = hotstart.compare(base, other, names=["old", NAMES[1]])
    assert found.totals.loc["Money", "Cost"].tolist() == pytest.approx([4700, 3600])
    assert found.moves[["event", "change"]].to_numpy().tolist() == [["start", "1 h later"]]
    assert "1,100 (23.40%) less" in found.findings[0] and "gaps" not in found.findings[0]
    loose = hotstart.compare(dataclasses.replace(base, bound=3000), other)
    assert "smaller than the two gaps" in loose.findings[0]
    found.write(tmp_path / "c.html")
    for text in ((tmp_path / "c.html").read_text("utf-8"), found._repr_html_()):
        assert NAMES[0] not in text and NAMES[1] not in text


def test_what_ifs_take_one_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hotstart.write(two_units([50, 120]), "case.json")
    assert cli.run(["compare", "case.json", "--demand", "-10%", "--out", "c.xlsx"]) == 0
    # 45 and 98 MW from A at 10, and the minimum of the other at 30, against 50, 100 and 20.
    assert "demand -10% costs 370.00" in capsys.readouterr().out
    assert openpyxl.load_workbook("c.xlsx")["totals"]["E2"].value == pytest.approx(-370)
    assert cli.run(["compare", "case.json", "--outage", "A", "--out", "c.html"]) == 1
    assert "A out is infeasible" in capsys.readouterr().out
    assert cli.run(["compare", "case.json"]) == 2
