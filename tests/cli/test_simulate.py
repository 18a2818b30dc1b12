import json
import signal
import subprocess
import sys
import time

import pytest

import hotstart
from hotstart import Case
from hotstart.cli import run
from tests.solving.systems import unit

UNITS = [unit("Coal", p_min_mw=40, min_up_h=4), unit("Gas", 200, 80)]
ROLL = ["simulate", "case.json", "--window", "2h", "--step", "2h", "--threads", "1"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_second_run_says_that_it_resumed(capsys):
    hotstart.write(Case(units=UNITS, demand_mw=[60] * 6), "case.json")
    for note in ("", "Resumed: 3 of the windows came from kept\n"):
        assert run([*ROLL, "--save-to", "kept", "--json"]) == 0
        out, err = capsys.readouterr()
        result = json.loads(out)
        assert (result["status"], result["objective"]) == ("feasible", 3600)
        assert result["bound"] == pytest.approx(3600)
        assert err == note


def test_a_failed_window_is_explained_and_what_is_finished_is_written(capsys):
    units = [UNITS[0].replace(min_up_h=20), UNITS[1]]
    hotstart.write(Case(units=units, demand_mw=[60] * 19 + [10]), "case.json")
    assert run([*ROLL, "--out", "part.json", "--out", "part.csv"]) == 1
    assert "Window 10 of 10" in capsys.readouterr().out
    part = hotstart.read_result("part.json")
    assert (part.status, part.output_mw.index.tolist()) == ("unsolved", list(range(1, 19)))


def test_a_length_without_its_unit_is_refused(capsys):
    assert run(["simulate", "wood-4", "--window", "48"]) == 2
    assert "write 48h" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_process_that_is_stopped_goes_on_where_it_was(tmp_path, capsys, stop, status):
    case = Case(units=UNITS, demand_mw=[60, 150, 90] * 100)
    hotstart.write(case, "case.json")
    command = [sys.executable, "-m", "hotstart", *ROLL]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(tmp_path.glob("*/*/window-0003-*")):
            time.sleep(0.01)
        process.send_signal(getattr(signal, stop))
    assert process.returncode == status
    saved = len(list(tmp_path.glob("*/*/window-*")))
    assert 3 <= saved < 150

    assert run([*ROLL, "--out", "whole.json"]) == 0
    assert f"Resumed: {saved} of" in capsys.readouterr().err
    assert hotstart.check(case, hotstart.read_result("whole.json").schedule).ok
