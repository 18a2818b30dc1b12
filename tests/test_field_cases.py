"""Small inputs that once gave a wrong answer, each with its right value in expected.toml."""

import json
import re
import shlex
import shutil
import tomllib

import pytest

from hotstart import cli
from tests.support import DATA

ENTRIES = {
    f"{file.parent.name}/{name}": entry
    for file in sorted((DATA / "field-cases").glob("*/expected.toml"))
    for name, entry in tomllib.loads(file.read_text(encoding="utf-8")).items()
}
# Where an entry allows either, these are refused and the others give their objective.
REFUSED = {
    "tables/ranges-of-unequal-length",
    "tables/twenty-spare-columns",
    "tables/schedule-edited-by-hand",
    "reading/formulas-never-calculated",
}
WARNED = {
    "reading/hidden-row",
    "reading/ramp-with-no-measure",
    "reading/reserve-named-down",
    "operating/derating-beyond-the-ramp",
    "operating/no-limit-on-a-start",
    "operating/largest-unit-of-none",
    "trading/cap-on-net-energy",
    "trading/load-in-a-profit-case",
}


@pytest.mark.parametrize("name", ENTRIES)
def test_gives_its_right_value(name, tmp_path, monkeypatch, capsys):
    entry = ENTRIES[name]
    if "pypsa" in name:
        pytest.importorskip("pypsa")
    monkeypatch.chdir(shutil.copytree(DATA / "field-cases" / name, tmp_path / "case"))
    *earlier, last = [entry["run"]] if isinstance(entry["run"], str) else entry["run"]
    assert [cli.run(shlex.split(command)) for command in earlier] == [0] * len(earlier)
    capsys.readouterr()
    status = cli.run(shlex.split(last) + ["--json"] * ("says" not in entry))
    out, err = capsys.readouterr()
    if "says" in entry:
        assert (status, bool(re.search(entry["says"], " ".join(out.split())))) == (0, True), out
    elif "status" in entry:
        assert re.fullmatch(entry["status"], json.loads(out)["status"]), err
    elif name in WARNED:
        assert (status, bool(re.search(entry["warning"], err))) == (0, True)
    elif name in REFUSED or "objective" not in entry:
        assert status == 2
        assert re.search(entry["refusal"], err)
    else:
        assert status == 0, err
        near = pytest.approx(entry["objective"], entry.get("within", 1e-7), 0.02)
        assert json.loads(out)["objective"] == near
