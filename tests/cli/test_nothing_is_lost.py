"""Inputs are never overwritten, results are never thrown away, and cures can be pasted."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hotstart
from hotstart import cli
from hotstart.cli import delivery
from hotstart.model import quoted
from tests.formats.folders import folder, read, refusal
from tests.support import DATA


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    hotstart.write(hotstart.read("wood-4"), "fleet.xlsx")
    return tmp_path


def test_the_input_is_known_by_any_name(home, capsys):
    os.link("fleet.xlsx", "linked.xlsx")
    before = Path("fleet.xlsx").read_bytes()
    for source, out in (
        ("~/fleet.xlsx", home / "fleet.xlsx"),
        ("fleet.xlsx", "~/fleet.xlsx"),
        ("fleet.xlsx", "linked.xlsx"),
    ):
        assert cli.run(["solve", source, "--out", str(out)]) == 2
        assert cli.run(["convert", source, str(out)]) == 2
    assert capsys.readouterr().err.count("is the input") == 6
    assert Path("fleet.xlsx").read_bytes() == before


@pytest.mark.parametrize(
    ("sample", "file"),
    [
        ("rts-initial-status", "gen.csv"),
        ("a-row-per-day", "prices.csv"),
        ("a-row-per-day", "units.xlsx"),
    ],
)
def test_no_file_of_a_folder_is_overwritten(home, sample, file):
    shutil.copytree(DATA / "field-cases" / "reading" / sample, "case")
    assert cli.run(["solve", "case", "--out", f"case/{file}"]) == 2
    assert cli.run(["solve", "case", "--out", "case/result.json"]) == 0


@pytest.mark.parametrize("mark", ["~$plan.xlsx", ".~lock.plan.xlsx#"])
def test_an_open_output_is_found_before_the_solve(home, capsys, mark):
    for name in ("plan.xlsx", mark):
        Path(name).write_text("theirs")
    assert cli.run(["solve", "fleet.xlsx", "--out", "plan.xlsx"]) == 2
    out, err = capsys.readouterr()
    assert out == "" and "is open in a spreadsheet" in err


def refusing(monkeypatch, name, error=PermissionError):
    """As Windows does with a file that another program holds."""
    replace, calls = Path.replace, []

    def unless_held(self, target):
        if Path(target).name == name and not calls:
            calls.append(target)
            raise error(13, "Permission denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", unless_held)


def test_an_output_that_is_opened_meanwhile_is_saved_beside_it(home, monkeypatch, capsys):
    Path("plan.json").write_text("theirs")
    refusing(monkeypatch, "plan.json")
    assert cli.run(["solve", "fleet.xlsx", "--out", "plan.json"]) == 2
    assert "saved as plan.new.json" in capsys.readouterr().err
    assert Path("plan.json").read_text() == "theirs"
    assert hotstart.read_result("plan.new.json").status == "optimal"


def test_a_result_that_can_be_written_nowhere_is_kept_even_so(home, monkeypatch, capsys):
    monkeypatch.setattr("tempfile.tempdir", str(home))
    with pytest.raises(hotstart.InputError):
        delivery.deliver(hotstart.solve(hotstart.read("wood-4")), ["gone/plan.html"], False, None)
    spare = re.search(r"Wrote (.*\.json),", capsys.readouterr().err)[1]
    assert hotstart.read_result(spare).status == "optimal"


@pytest.mark.parametrize("error", [PermissionError, KeyboardInterrupt])
def test_a_folder_is_replaced_whole_or_not_at_all(home, monkeypatch, error):
    hotstart.write(hotstart.read("zones-6"), "case")
    before = {path: path.read_bytes() for path in Path("case").iterdir()}
    refusing(monkeypatch, "periods.csv", error)
    with pytest.raises((hotstart.InputError, KeyboardInterrupt)):
        hotstart.write(hotstart.read("wood-4"), "case")
    assert {path: path.read_bytes() for path in Path("case").iterdir()} == before


def test_a_kill_while_a_folder_is_replaced_leaves_the_old_case(home):
    old, new = hotstart.read("zones-6"), hotstart.read("wood-4")
    hotstart.write(old, "case")
    script = (
        "import os, pathlib, hotstart; replace = pathlib.Path.replace\n"
        "pathlib.Path.replace = lambda a, b: "
        "os._exit(9) if b.name == 'periods.csv' else replace(a, b)\n"
        "hotstart.write(hotstart.read('wood-4'), 'case')"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert hotstart.read("case") == old
    hotstart.write(new, "case")
    assert hotstart.read("case") == new


def test_what_macos_leaves_in_a_folder_is_not_read(tmp_path):
    source = DATA / "field-cases" / "other-tools" / "ucjl-startup-limit-below-min"
    (shutil.copytree(source, tmp_path / "case") / "._case.json").write_bytes(b"\0\5\26\7")
    with pytest.warns(hotstart.InputWarning):
        assert len(hotstart.read(tmp_path / "case").units) == 1


@pytest.mark.parametrize(
    "header", ["Fee ($/MWh)", "Fee $US", "Fee `x` $(y)!", 'Fee 6" %a%', "Owner's fee & tax"]
)
def test_a_cure_can_be_pasted_into_any_shell(tmp_path, header):
    units = 'name,p_max_mw,cost_linear,"{}"\nA,900,1,5\n'.format(header.replace('"', '""'))
    cure = str(refusal(read, tmp_path, units=units)).rpartition("--ignore ")[2]
    assert cure == quoted(header)
    # What cmd.exe and PowerShell obey between double quotes.
    assert not re.search(r'%\w+%|[`"]|\$[\w({]', cure[1:-1])
    for shell in filter(shutil.which, ("bash", "zsh")):
        echoed = subprocess.run([shell, "-c", f"printf %s {cure}"], capture_output=True, text=True)
        assert echoed.stdout == cure[1:-1]
    assert hotstart.read(folder(tmp_path, units=units), ignore=cure[1:-1], strict=True).units
