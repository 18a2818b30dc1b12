"""The command line as users and their scripts meet it."""

import html
import json
import os
import pty
import signal
import subprocess
import sys

import openpyxl
import pytest

import hotstart
from hotstart import Case, Unit, cli
from hotstart.methods.registry import method_names
from tests.formats.folders import folder

HOSTILE = ["<script>alert(1)</script>", "[red]", "=1+1", "\x1b[31mé☃"]
COMMAND = [sys.executable, "-m", "hotstart"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = cli.run(list(map(str, arguments)))
        return (status, *capsys.readouterr())

    return run


def saved(case, name="case.json"):
    hotstart.write(case, name)
    return name


def hostile_case():
    units = [Unit(name=name, p_max_mw=50, cost_linear=10 + n) for n, name in enumerate(HOSTILE)]
    return Case(units=units, demand_mw=[60, 190])


def test_summary_has_status_costs_gap_and_chart(run):
    status, out, err = run("solve", "wood-4")
    assert (status, err) == (0, "")
    for part in ("optimal", "74,676.10", "Start-ups", "Gap", "G1 ████"):
        assert part in out


def test_json_is_the_result_file_and_nothing_else(run, tmp_path):
    status, out, err = run(
        "solve", "wood-4", "--json", "--out", "r.json", "--gap", "0%", "--seed", 3
    )
    assert (status, err) == (0, "Wrote r.json\n")
    assert out == (tmp_path / "r.json").read_text()
    document = json.loads(out)
    assert (document["status"], document["gap"], document["seed"]) == ("optimal", 0, 3)


def test_every_output_can_be_checked_or_reported_on(run):
    assert run("solve", "wood-4", *(f"--out=r.{end}" for end in ("json", "csv", "xlsx")))[0] == 0
    for name in ("r.json", "r.csv", "r.xlsx"):
        status, out, _ = run("check", "wood-4", name)
        assert (status, "74,676.10" in out) == (0, True)
    assert run("report", "r.json", "--out", "page.html")[0] == 0
    assert len(json.loads(run("prices", "r.json", "--json")[1])["energy"]["system"]) == 8
    assert "Uplift" in run("solve", "wood-4", "--start", "r.json", "--prices", "marginal")[1]


def test_failed_check_names_the_rule_and_tolerance_forgives_rounding(run, tmp_path):
    case = saved(Case(units=[Unit(name="A", p_max_mw=50, cost_linear=1)], demand_mw=[20.4]))
    (tmp_path / "table.csv").write_text("period,A\n1,20\n")
    status, out, _ = run("check", case, "table.csv", "--json")
    assert (status, json.loads(out)["violations"][0]["rule"]) == (1, "balance")
    assert "--tolerance" in run("check", case, "table.csv")[1]
    assert run("check", case, "table.csv", "--tolerance", 0.5)[0] == 0


def test_infeasible_case_is_explained_and_a_price_gives_a_schedule_anyway(run):
    case = saved(Case(units=[Unit(name="A", p_max_mw=50, cost_linear=1)], demand_mw=[20, 80]))
    status, out, _ = run("solve", case)
    assert (status, "30 MW" in out) == (1, True)
    status, out, _ = run("solve", case, "--unserved-price", 100)
    assert (status, "SHORTFALL: Demand is not met in period 2" in out) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve nowhere", "no such file"),
        ("solve nowhere --out missing/r.json", "no folder"),
        ("solve wood-4 --out r.txt", ".json, .csv"),
        ("solve wood-4 --gap lots", "gap"),
        ("solve wood-4 --method mlip", "did you mean milp"),
        ("solve wood-4 --set speed=11", "speed"),
        ("solve wood-4 --set speed", "NAME=VALUE"),
        ("solve wood-4 --colour", "No such option"),
        ("solve case.json --out case.json", "is the input"),
        ("convert case.json case.json", "is the input"),
        ("report case.json --out page.html", "result"),
    ],
)
def test_bad_input_exits_2_with_a_cure(run, arguments, message):
    saved(hostile_case())
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err


def test_set_reaches_the_method(run):
    out = run(
        "solve", "profit-4", "--method=memetic", "--set", "generations=5", "--no-polish", "--json"
    )[1]
    assert json.loads(out)["parameters"]["generations"] == 5


def test_template_solves(run):
    assert run("convert", "wood-4", "fleet.xlsx")[0] == 0
    assert "74,676.10" in run("solve", "fleet.xlsx")[1]


def test_listings(run):
    assert "kazarlis-10-ramps" in run("cases")[1]
    out = run("methods")[1]
    assert all(f"{name}\n" in out for name in method_names())
    assert "k1" in run("methods", "erc-lshade")[1]


def test_names_stay_text_on_the_terminal(run):
    out = run("solve", saved(hostile_case()), "--prices", "marginal")[1]
    assert "\x1b" not in out
    assert all(name in out for name in (*HOSTILE[:3], r"\x1b[31mé☃"))


def test_help_loads_no_solver():
    code = "import sys, hotstart.cli as c; c.run(['--help']); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "simulate" in done.stdout
    assert not {"numba", "pandas", "highspy", "numpy"} & set(done.stderr.split())


def test_ascii_terminal_and_closed_pipe_give_no_traceback(run):
    arguments = [*COMMAND, "solve", saved(hostile_case())]
    done = subprocess.run(
        arguments, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, done.stderr, b"##" in done.stdout) == (0, b"", True)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_terminal_shows_progress_and_ctrl_c_saves_the_best_so_far(tmp_path):
    screen, terminal = pty.openpty()
    arguments = [
        *COMMAND,
        "solve",
        "kazarlis-80",
        "--gap",
        "0",
        "--time-limit",
        "600",
        "--out",
        tmp_path / "r.json",
    ]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"best 4," not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    os.close(screen)
    result = hotstart.read_result(tmp_path / "r.json")
    assert result.interrupted
    assert hotstart.check(result.case, result.schedule).ok


def test_the_first_line_shows_the_time_and_warnings_reach_every_output(run, tmp_path):
    periods = "Date,SP,Total [kW],Frost\n" + "".join(
        f"2031-05-06,{n},700000,2\n" for n in range(1, 49)
    )
    path = folder(tmp_path, periods=periods)
    part = ["--from", "2031-05-06 06:00", "--to", "12:00", "--column", "Total [kW]=demand_mw"]
    status, out, err = run("solve", path, *part, "--out=r.json", "--out=r.html", "--out=r.xlsx")
    assert status == 0
    assert "12 periods of 30 min, 2031-05-06 06:00 to 2031-05-06 11:30" in out.splitlines()[0]
    (warning,) = hotstart.read_result("r.json").warnings
    assert "column Frost" in warning and warning in err and "note: converted Total [kW]" in err
    assert run("report", "r.json", "--out", "again.html")[0] == 0
    assert all(
        warning in html.unescape((tmp_path / page).read_text()) for page in ("r.html", "again.html")
    )
    assert ("warning", warning) in openpyxl.load_workbook("r.xlsx")["summary"].values
    assert run("check", path, "r.xlsx", *part)[0] == 0


@pytest.mark.parametrize(("out", "old"), [("a.xlsx", "a.old.xlsx"), ("a.json", "a.old.json")])
def test_convert_keeps_a_file_that_differs(run, tmp_path, out, old):
    run("convert", "wood-4", out)
    assert "Kept" not in run("convert", "wood-4", out)[2]
    assert f"Kept the old file as {old}" in run("convert", "turkey-8", out)[2]
    assert old.replace("old", "old-2") in run("convert", "kazarlis-10", out)[2]
    assert hotstart.read(old) == hotstart.read("wood-4")


def test_convert_keeps_the_tables_of_a_folder_that_differ(run, tmp_path):
    run("convert", "zones-6", "fleet")
    zones = (tmp_path / "fleet" / "zones.csv").read_bytes()
    assert "zones.old.csv" in run("convert", "wood-4", "fleet")[2]
    assert (tmp_path / "fleet" / "zones.old.csv").read_bytes() == zones
    assert run("solve", "fleet")[::2] == (0, "")


@pytest.mark.parametrize("module", ["typer", "numpy._core", "pydantic_core", "highspy"])
def test_ctrl_c_while_a_library_loads_prints_no_traceback(module):
    script = f"""
import signal, sys
class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Finder())
sys.argv = ["hotstart", "solve", "kazarlis-100", "--gap", "0"]
from hotstart.cli import main
main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 130
    assert "Traceback" not in done.stderr
