"""The daily round in Chromium, by what a user sees."""

import json
import os
import re

import openpyxl
import pytest
from playwright.sync_api import expect

import hotstart
from hotstart import cli

expect.set_options(timeout=30_000)
UNITS = "name,p_min_mw,p_max_mw,cost_linear\n{},10,100,20\nGas,0,50,60\n"
HOURS = [f"2027-01-13 {hour:02}:00" for hour in range(3)]


def look(page, name):
    """With HOTSTART_SCREENS set to a folder, each screen is saved there to be looked at."""
    if folder := os.environ.get("HOTSTART_SCREENS"):
        page.wait_for_timeout(700)
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def drop(page, **files):
    given = [
        {
            "name": name,
            "mimeType": "text/plain",
            "buffer": x if isinstance(x, bytes) else x.encode(),
        }
        for name, x in files.items()
    ]
    page.locator("[type=file]").set_input_files(given)


def series(header, *figures):
    return f"Time,{header}\n" + "".join(f"{at},{x}\n" for at, x in zip(HOURS, figures))


def solve(page):
    press(page, "Solve")
    expect(page).to_have_url(re.compile(r"/plan\?"))


def test_a_planner_solves_asks_why_pins_continues_and_compares(page, tmp_path):
    look(page, "first")
    press(page, "Make the workbook")
    sees(page, "Brook CCGT")
    expect(page.locator(".chart .main-svg").first).to_be_visible()
    look(page, "case")
    workbook = (tmp_path / "work" / "my fleet.xlsx").read_bytes()
    solve(page)
    look(page, "plan")
    (saved,) = (tmp_path / "work" / "plans").iterdir()
    first = hotstart.read_result(saved)
    assert first.status == "optimal"
    sees(page, f"{first.objective:,.0f}")
    for name, ending in (("the workbook", ".xlsx"), ("this page", ".html")):
        with page.expect_download() as download:
            follow(page, f"Download {name}")
        download.value.save_as(tmp_path / f"download{ending}")
    assert hotstart.check(
        first.case, hotstart.read_schedule(tmp_path / "download.xlsx", first.case)
    ).ok

    page.locator(".grid button").first.focus()
    for key in ("ArrowDown", "ArrowDown", *["ArrowRight"] * 3, "Enter"):
        page.keyboard.press(key)
    sees(page, "03:00: Cole CCGT is off")
    look(page, "why")
    press(page, "Pin it on")
    sees(page, re.compile("Cole CCGT pinned on costs .* more"))
    look(page, "compare")

    follow(page, "Open my fleet")
    follow(page, "Continue, or enter a trip")
    page.get_by_label("The new plan begins at").select_option(index=14)
    page.get_by_label("Plant that trips").select_option("Brook CCGT")
    page.get_by_label("It is back at").select_option(index=17)
    page.get_by_text("Enter what was measured").click()
    page.get_by_label("Quarry battery holds").fill("999")
    look(page, "continue")
    press(page, "Plan from then on")
    sees(page, "must lie between 0 and 160")
    page.get_by_label("Quarry battery holds").fill("45")
    press(page, "Plan from then on")
    sees(page, "Get a plan anyway")
    look(page, "impossible")
    press(page, "Solve with these prices")
    sees(page, "Shortfall.")
    later = hotstart.read_result(next((tmp_path / "work" / "plans").glob("*shortfalls.json")))
    assert later.case.storage[0].initial_mwh == 45
    assert later.on["Brook CCGT"].iloc[:4].tolist() == [False, False, False, True]

    follow(page, "Continue, or enter a trip")
    page.get_by_label("The new plan begins at").select_option(index=1)
    press(page, "Plan from then on")
    follow(page, "Compare with the earlier plan")
    sees(page, "In the hours that they share")
    last = hotstart.read_result(next((tmp_path / "work" / "plans").glob("*15.00.json")))
    assert not last.on["Brook CCGT"].iloc[:2].any()

    follow(page, "All cases and plans")
    look(page, "home")
    assert (tmp_path / "work" / "my fleet.xlsx").read_bytes() == workbook


def test_a_what_if_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    drop(page, **{"units.csv": UNITS.format("Coal"), "periods.csv": series("Load", 80, 120, 60)})
    solve(page)
    expect(page.locator(".chart .main-svg").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    look(page, "phone")
    follow(page, "What if")
    press(page, "Solve and compare")
    sees(page, "Nothing is changed yet")
    page.get_by_label("Demand", exact=True).fill("+10%")
    look(page, "what-if")
    press(page, "Solve and compare")
    sees(page, "demand +10% costs 1,000 ")


def test_a_column_is_told_its_meaning_and_a_changed_file_is_read_again(page, tmp_path, capsys):
    units = UNITS.format("Coal").replace("cost_linear", "Odd cost").replace(",50,", ",fifty,")
    drop(page, **{"units.csv": units, "periods.csv": series("Load", 80, 120, 60)})
    sees(page, "units.csv, cell D1")
    look(page, "refused")
    page.get_by_label("What Odd cost means").click()
    page.get_by_label("What Odd cost means").select_option("cost_linear")
    sees(page, "units.csv, cell C3")
    case = tmp_path / "work" / "my fleet"
    (case / "units.csv").write_text(units.replace("fifty", "50"))
    expect(page.get_by_role("button", name="Solve", exact=True)).to_be_visible()
    assert cli.run(["solve", str(case), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 240 * 20 + 20 * 60


def test_a_workbook_takes_the_days_exports(page, tmp_path):
    hotstart.new(book := tmp_path / "fleet.xlsx", first_day="2026-03-02")
    sheets = openpyxl.load_workbook(book)
    del sheets["availability"]
    sheets.save(book)
    exports = {
        "wind_0113.csv": series("Moor wind", 5, 6, 7),
        "TSO load.csv": series("Load", 500, 510, 520),
    }
    drop(page, **{"fleet.xlsx": book.read_bytes()}, **exports)
    sees(page, "13 Jan 2027")
    look(page, "exports")
    case = hotstart.read(own := tmp_path / "work" / "fleet.xlsx")
    assert (case.demand_mw, case.resources[0].p_max_mw) == ((500, 510, 520), (5, 6, 7))
    with page.expect_navigation():
        drop(page, **{"next.csv": series("Load,Moor wind", "400,1", "410,2")})
    assert hotstart.read(own).demand_mw == (400, 410)
    assert own.read_bytes() == book.read_bytes()


def test_a_trader_gets_the_position_and_blocks(page, tmp_path):
    page.get_by_label("Assets in the market").check()
    press(page, "Make the workbook")
    solve(page)
    sees(page, "Profit by product")
    sees(page, "Already sold")
    look(page, "trader")
    follow(page, "The case my fleet")
    page.get_by_text("Bids for the auction").click()
    page.get_by_label("Most blocks").fill("3")
    press(page, "Make blocks")
    sees(page, "An exclusive group")
    look(page, "blocks")
    with page.expect_download() as download:
        follow(page, "Download the bids as CSV")
    assert "block 3" in download.value.path().read_text()


def test_a_long_solve_shows_its_gap_and_stops_with_the_best(page, tmp_path):
    hotstart.write(hotstart.read("dynamic-10"), tmp_path / "work" / "hard.json")
    page.reload()
    follow(page, "hard.json")
    press(page, "Solve")
    expect(page.locator("[data-news=gap]")).to_have_text(re.compile("%"))
    look(page, "solving")
    press(page, "Stop and keep the best")
    sees(page, "Solve for longer")
    result = hotstart.read_result(tmp_path / "work" / "plans" / "hard.json")
    assert result.interrupted and hotstart.check(result.case, result.schedule).ok


@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
def test_names_stay_text(page):
    name = "<img src=x onerror=alert(1)>&amp;"
    drop(page, **{"units.csv": UNITS.format(name), "periods.csv": series("Load", 80, 120, 60)})
    sees(page, name)
    solve(page)
    page.locator(".grid button").first.click()
    expect(page.locator("h1")).to_have_text(f"Why {name} runs")
    assert page.locator("img").count() == 0


def test_tomorrow_follows_today_once_its_forecasts_are_there(page, tmp_path):
    drop(page, **{"units.csv": UNITS.format("Coal"), "periods.csv": series("Load", 80, 120, 60)})
    solve(page)
    follow(page, "Continue, or enter a trip")
    page.get_by_label("The new plan begins at").select_option(label="The end")
    press(page, "Plan from then on")
    sees(page, "Those forecasts end where this plan does")
    following = "Time,Load\n2027-01-13 03:00,70\n2027-01-13 04:00,90\n"
    (tmp_path / "work" / "my fleet" / "periods.csv").write_text(following)
    press(page, "Plan from then on")
    sees(page, "Compare with the earlier plan")
    later = hotstart.read_result(next((tmp_path / "work" / "plans").glob("*03.00.json")))
    assert later.case.demand_mw == (70, 90)
    assert (later.case.units[0].initial_h, later.case.units[0].initial_mw) == (3, 60)
