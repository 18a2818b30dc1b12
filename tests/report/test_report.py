"""The page in a real browser, and the other views of a result."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from rich.cells import cell_len

import hotstart
from hotstart import Bus, Case, Line, Result, Schedule, Storage, Unit
from hotstart.report.summary import on_off_chart

NAMES = [
    "<script>document.title='run'</script>",
    "<img src=x onerror=\"document.title='run'\">",
    "=1+1",
]
# A phone is narrower than Chromium's narrowest window, so the page is measured inside a frame.
PROBE = """<iframe src="page.html" width="375" height="700"></iframe><script>
onload = async () => { const page = frames[0].document;
const timed = [...page.querySelectorAll(".chart")].filter(c => c.layout.meta === "time");
const labels = [...page.querySelectorAll("svg text")].map(t => t.textContent);
await frames[0].Plotly.relayout(timed[0], {"xaxis.range[0]": 1.5, "xaxis.range[1]": 2.5});
document.body.textContent = JSON.stringify({
  zoomed: timed.map(c => c.layout.xaxis.range), badge: page.querySelector(".status")?.className,
  title: page.title, spill: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  charts: [...page.querySelectorAll(".chart")].map(c => c.querySelector("svg") && c.ariaLabel),
  labels, text: page.body.innerText,
}); };</script>"""


def in_browser(result, folder):
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    result.write(folder / "page.html")
    (folder / "probe.html").write_text(PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        chromium,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={folder / 'profile'}",
    ]
    done = subprocess.run(
        [*command, (folder / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    return json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout, re.DOTALL)[1]))


@pytest.fixture(scope="module")
def grid_result():
    case = Case(
        name=NAMES[0],
        periods=["<b>1", "2", "3"],
        units=[
            Unit(name=name, p_max_mw=60, cost_linear=10 + 9 * n, bus="ab"[n > 0])
            for n, name in enumerate(NAMES)
        ],
        buses=[Bus(name="a"), Bus(name="b", demand_mw=[30, 120, 200])],
        lines=[Line(name="tie", from_bus="a", to_bus="b", reactance=1, limit_mw=40)],
        storage=[
            Storage(name="B", bus="b", energy_max_mwh=10, charge_max_mw=5, discharge_max_mw=5)
        ],
        unserved_price=500,
    )
    return hotstart.solve(case)


def large_result(unit_count, period_count):
    on = np.random.default_rng(0).random((unit_count, period_count)) < 0.5
    units = [Unit(name=f"G{n}", p_max_mw=20, cost_linear=n + 1) for n in range(unit_count)]
    case = Case(units=units, demand_mw=10 * on.sum(axis=0))
    return Result(case, "feasible", "by hand", Schedule.of(case, on, 10 * on))


def test_page_draws_every_chart_on_a_phone_and_runs_no_name(grid_result, tmp_path):
    page = in_browser(grid_result, tmp_path)
    titles = "Dispatch, On and off, Storage, Prices, Costs by unit, Proof"
    assert page["charts"] == titles.split(", ")
    assert page["title"] == f"{NAMES[0]} - hotstart"
    assert {*NAMES, "<b>1"} <= set(page["labels"])
    assert (page["spill"], page["badge"]) == (0, "status no")
    assert page["zoomed"] == [[1.5, 2.5]] * 4
    for part in ("Demand is not met in period 3", "Binding lines", "tie", "Uplift"):
        assert part in page["text"]


def test_page_of_a_thousand_units_stays_small(tmp_path):
    page = in_browser(large_result(1000, 48), tmp_path)
    assert (all(page["charts"]), page["spill"]) == (True, 0)
    assert len(page["labels"]) < 200
    assert (tmp_path / "page.html").stat().st_size < 6_000_000


def test_page_of_an_infeasible_case_gives_the_reason(tmp_path):
    result = hotstart.solve(Case(units=[Unit(name="A", p_max_mw=1, cost_linear=1)], demand_mw=[9]))
    result.write(tmp_path / "page.html")
    assert "8 MW" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_notebook_view_is_text(grid_result):
    view = grid_result._repr_html_()
    assert "<script" not in view
    assert "<img" not in view
    assert "Shortfall" in view


def test_files_hold_flows_and_bus_prices_and_no_formula(grid_result, tmp_path):
    for name in ("r.xlsx", "r.json"):
        grid_result.write(tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {"flows", "bus prices", "accounts"} <= set(book.sheetnames)
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    energy = json.loads((tmp_path / "r.json").read_text())["prices"]["energy"]
    assert (energy["a"][2], energy["b"][2]) == pytest.approx((10, 500))


@pytest.mark.parametrize("shape", [(4, 8), (10, 24), (1000, 48), (30, 8760)])
@pytest.mark.parametrize("width", [40, 80])
def test_on_off_chart_fits_the_terminal(shape, width):
    result = large_result(*shape)
    *lines, _legend = on_off_chart(result.case, result.schedule, width)
    assert max(map(cell_len, lines)) <= width
    assert len(lines) <= 25
