"""Small inputs that once gave a wrong answer, each with its right value in expected.toml."""

import json
import re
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
}


@pytest.mark.parametrize("name", ENTRIES)
def test_gives_its_right_value(name, tmp_path, monkeypatch, capsys):
    entry = ENTRIES[name]
    if "pypsa" in name:
        pytest.importorskip("pypsa")
    monkeypatch.chdir(shutil.copytree(DATA / "field-cases" / name, tmp_path / "case"))
    status = cli.run([*entry["run"].split(), "--json"])
    out, err = capsys.readouterr()
    if "status" in entry:
        assert re.fullmatch(entry["status"], json.loads(out)["status"]), err
    elif name in WARNED:
        assert (status, bool(re.search(entry["warning"], err))) == (0, True)
    elif name in REFUSED or "objective" not in entry:
        assert status == 2
        assert re.search(entry["refusal"], err)
    else:
        assert status == 0, err
        assert json.loads(out)["objective"] == pytest.approx(entry["objective"], 1e-7, 0.02)
