"""How long each step of the app takes on everyday cases, beside the command that does the same.

python benchmarks/app.py

A step lasts until Chromium shows its page; a second figure is for its first chart. Each is the
first of its kind in a new app, and the plan was saved before that app began.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import everyday_cases
from playwright.sync_api import sync_playwright
from timed_solve import print_table

import hotstart

SEEDS = (3601, 3604, 3606)
LOOKING_SECONDS = 4  # At each page, while the app prepares what the next ones need.
WATCH = """new MutationObserver(() => {
  if (!window.drawn && document.querySelector(".chart .main-svg")) window.drawn = performance.now();
}).observe(document, { childList: true, subtree: true })"""
COMMAND = [sys.executable, "-m", "hotstart"]


def seconds_of(step, *arguments, **options):
    began = time.perf_counter()
    step(*arguments, **options)
    return time.perf_counter() - began


def prepared(seed, folder):
    case = everyday_cases.case(seed).replace(name="fleet")
    hotstart.write(case, folder / "fleet.xlsx")
    (folder / "plans").mkdir()
    for name, own in (("a", case), ("b", hotstart.what_if(case, demand="-2%"))):
        hotstart.solve(own, gap=0.01, time_limit=10).write(folder / "plans" / f"{name}.json")
    return case


def steps_of(case):
    """By name: the page, and the command."""
    unit = case.units[0].name
    return {
        "Read the case": ("case?case=fleet.xlsx", ["inspect", "fleet.xlsx"]),
        "Open a plan": ("plan?plan=plans/a.json", ["report", "plans/a.json", "--out", "a.html"]),
        "Ask why": (f"plan/why?plan=plans/a.json&unit={unit}", None),
        "Continue": ("plan/continue?plan=plans/a.json", None),
        "Compare": (
            "compare?plan=plans/a.json&plan=plans/b.json",
            ["compare", "plans/a.json", "plans/b.json"],
        ),
        "The workbook": (
            "plan/download?plan=plans/a.json&as=.xlsx",
            ["report", "plans/a.json", "--out", "a.xlsx"],
        ),
    }


def answer_seconds(page, address):
    """By the browser's own clock: until the page is shown, and until its first chart is drawn."""
    if "download" in address:
        return [seconds_of(page.request.get, address, fail_on_status_code=True)]
    assert page.goto(address).ok
    page.wait_for_timeout(1000 * LOOKING_SECONDS)
    painted = page.evaluate("performance.getEntriesByName('first-contentful-paint')[0].startTime")
    return [each / 1000 for each in (painted, page.evaluate("window.drawn")) if each]


def row(seed, browser, folder):
    steps = steps_of(case := prepared(seed, folder))
    serve = [*COMMAND, "app", str(folder), "--no-browser"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as app:
        try:
            address, page = app.stdout.readline().strip(), browser.new_page()
            page.add_init_script(WATCH)
            page.goto(address)
            page.wait_for_timeout(1000 * LOOKING_SECONDS)
            home, ours = address.partition("?")[0], []
            for route, _ in steps.values():
                ours.append(answer_seconds(page, home + route))
            page.close()
        finally:
            app.kill()
    quietly = {"cwd": folder, "capture_output": True, "check": True}
    cells = [
        " / ".join(f"{each:.1f}" for each in own)
        + (f" ({seconds_of(subprocess.run, COMMAND + words, **quietly):.1f})" if words else "")
        for own, (_, words) in zip(ours, steps.values())
    ]
    return [f"{len(case.units)} units, {case.period_count} periods", *cells]


def rows(browser):
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            yield row(seed, browser, Path(folder))


if __name__ == "__main__":
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        names = steps_of(everyday_cases.case(SEEDS[0]))
        print_table(["Seconds (the command's)", *names], rows(chromium))
