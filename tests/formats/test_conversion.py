import gzip
import json
import subprocess
import sys

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from docs import columns
from hotstart import Case
from hotstart.formats import built_in_cases, limits
from hotstart.formats.atomic import write_together
from hotstart.formats.building import ELEMENTS
from hotstart.formats.tables.layout import LAYOUTS
from tests.formats.folders import folder, refusal
from tests.formats.samples import CASES, FORMAT_1, FORMAT_2, FORMAT_3, GRID, MARKET, NEWEST, SECOND
from tests.random_cases import random_case
from tests.support import OPTIMA

ENDINGS = ("", ".json", ".xlsx")


def assert_survives(case, path):
    for ending in ENDINGS:
        hotstart.write(case, f"{path}{ending}")
        assert hotstart.read(f"{path}{ending}") == case, ending


@pytest.mark.parametrize("ending", [*ENDINGS, "-result.json"])
@pytest.mark.parametrize("name", CASES)
def test_files_of_version_1_still_open(name, ending):
    assert hotstart.read(FORMAT_1 / f"{name}{ending}") == CASES[name]


@pytest.mark.parametrize("ending", [*ENDINGS, "-result.json"])
@pytest.mark.parametrize("name", SECOND)
def test_files_of_version_2_still_open(name, ending):
    assert hotstart.read(FORMAT_2 / f"{name}{ending}") == SECOND[name]


@pytest.mark.parametrize("ending", [*ENDINGS, "-result.json"])
@pytest.mark.parametrize("name", ["grid", "kinds", "desk"])
def test_files_of_version_3_still_open(name, ending):
    assert hotstart.read(FORMAT_3 / f"{name}{ending}") == NEWEST[name]


def test_the_samples_use_every_field():
    used = [case.model_fields_set for case in NEWEST.values()]
    assert set().union(*used) == set(Case.model_fields)
    for table, kind in ELEMENTS.items():
        used = [e.model_fields_set for case in NEWEST.values() for e in getattr(case, table)]
        assert set().union(*used) == set(kind.model_fields)


@pytest.mark.parametrize("name", NEWEST)
def test_every_feature_survives_every_format(tmp_path, name):
    assert_survives(NEWEST[name], tmp_path / "copy")


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_random_cases_survive(tmp_path_factory, seed):
    assert_survives(random_case(seed).replace(name="r"), tmp_path_factory.mktemp("r") / "copy")


@pytest.mark.parametrize(
    "name", ["'=x", " a ", "007", "linear", "name", "#1", 'a;"b"\nc', "_x000A_\x07", "MW", "Total"]
)
def test_awkward_names_and_all_digits_survive(tmp_path, name):
    odd = MARKET.units[1].replace(name=name, extra_cost_per_mwh=[0.1 + 0.2, 1.234, 1e-300])
    case = MARKET.replace(units=[MARKET.units[0], odd], periods=[name, "2025-01-01T00:00", "3"])
    assert_survives(case, tmp_path / "copy")


def test_writing_over_a_case_drops_stale_tables_and_keeps_other_files(tmp_path):
    hotstart.write(GRID, tmp_path)
    (tmp_path / "notes.md").write_text("mine")
    hotstart.write(MARKET, tmp_path)
    assert hotstart.read(tmp_path) == MARKET
    assert (tmp_path / "notes.md").read_text() == "mine"


def test_a_strangers_file_with_a_tables_name_is_not_destroyed(tmp_path):
    (tmp_path / "lines.csv").write_text("poems")
    assert "lines.csv" in str(refusal(hotstart.write, MARKET, tmp_path))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["poems"]


def test_a_failed_write_changes_nothing(tmp_path):
    (tmp_path / "a").write_text("old")
    refusal(write_together, {tmp_path / "a": "new", tmp_path / "absent" / "b": "new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def edited_template(tmp_path, edit):
    hotstart.write(hotstart.read("wood-4"), tmp_path / "fleet.xlsx")
    book = openpyxl.load_workbook(tmp_path / "fleet.xlsx")
    edit(book["units"])
    book.save(tmp_path / "fleet.xlsx")
    return hotstart.read(tmp_path / "fleet.xlsx")


def test_the_template_explains_each_column(tmp_path):
    hotstart.write(hotstart.read("wood-4"), tmp_path / "fleet.xlsx")
    header = openpyxl.load_workbook(tmp_path / "fleet.xlsx")["units"][1]
    assert all(hotstart.Unit.model_fields[c.value].description in c.comment.text for c in header)


def test_a_formula_with_no_saved_value_is_not_an_empty_cell(tmp_path):
    error = refusal(edited_template, tmp_path, lambda sheet: sheet.cell(3, 2, "=C3/2"))
    assert "sheet units, row 3, G2, column p_min_mw: the formula =C3/2" in str(error)


def test_a_merged_value_holds_for_each_row(tmp_path):
    case = edited_template(tmp_path, lambda sheet: sheet.merge_cells("B2:B3"))
    assert [unit.p_min_mw for unit in case.units] == [75, 75, 25, 20]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b'{"units": [', "cut short"),
        (b'{"units": [], "units": []}', "'units' is a duplicate"),
        (b'{"units": [{"name": "A", "p_max_mw": NaN}]}', "(unit A), p_max_mw: should be a finite"),
        (b'{"units": [{"name": "A", "p_max_mw": true}]}', "cannot be true"),
        (b'{"units": [7], "demand_mw": "much"}', "demand_mw"),
        (b'{"units": [{"name": "A", "p_max_mw": 1}], "demand_mw": -1}', "is negative"),
        (b'{"units": [{"name": "\\ud800"}]}', "half of a character"),
        (b'{"format_version": 4}', "upgrade"),
        (b"[" * 10_000, "nested deeper than the limit"),
        (gzip.compress(b"{}")[:-5], "damaged gzip"),
        (gzip.compress(b" " * 200_000), "unpacks to over the limit"),
        (b" " * 200_000, "is over the limit"),
        (b"PK\x03\x04 torn", "damaged workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(tmp_path, monkeypatch, content, words):
    monkeypatch.setattr(limits, "MOST_BYTES", 100_000)
    (tmp_path / "case").write_bytes(content)
    assert words in str(refusal(hotstart.read, tmp_path / "case"))


def test_a_small_gzip_file_of_vast_json_is_refused_unparsed(tmp_path):
    (tmp_path / "case.gz").write_bytes(gzip.compress(b'{"units": [' + b"[]," * 12_000_000, 1))
    assert "for a gzip file of its size" in str(refusal(hotstart.read, tmp_path / "case.gz"))


def test_content_decides_the_format_and_a_path_beats_a_name(tmp_path, monkeypatch):
    document = json.loads((FORMAT_1 / "market.json").read_text())
    (tmp_path / "wood-4").write_bytes(gzip.compress(json.dumps(document).encode("utf-16")))
    monkeypatch.chdir(tmp_path)
    assert hotstart.read("wood-4") == MARKET


def test_built_in_cases_and_their_copies():
    cases = built_in_cases()
    assert OPTIMA.keys() <= cases.keys()
    large = hotstart.read("kazarlis-30")
    assert (len(large.units), large.demand_mw[0], large.reserve_mw[0]) == (30, 2100, 210)
    profit = cases["profit-110-ramps"]
    assert (len(profit.units), profit.reserve_mw) == (110, 0)
    assert (profit.objective, profit.price) == ("profit", cases["profit-10"].price)


@pytest.mark.parametrize(
    ("name", "words"),
    [("kazarlis-15", "multiple of 10"), ("kazarlis-9999990", "limit"), ("wood4", "mean wood-4")],
)
def test_a_wrong_name_is_refused(name, words):
    assert words in str(refusal(hotstart.read, name))


def test_reading_csv_loads_no_heavy_library(tmp_path):
    script = f"import sys, hotstart; hotstart.read({str(folder(tmp_path))!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pandas", "openpyxl", "numba", "scipy"} & set(loaded)


def test_the_manual_lists_each_column_as_the_model_describes_it():
    page = columns.PAGE.read_text(encoding="utf-8")
    assert columns.rewritten(page) == page, "run python docs/columns.py"
    for layout in LAYOUTS.values():
        assert all(f"`{name}`" in page for name in layout.known)
