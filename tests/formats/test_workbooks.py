"""What a workbook holds besides its cells: formats, formulas, its calendar, and what is hidden."""

import shutil
import subprocess
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import hotstart
from hotstart.formats.tables.workbooks import xlsx
from tests.formats.folders import refusal, said

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")


@pytest.fixture(autouse=True, params=[0, 10**9], ids=["fast", "slow"])
def either_reader(request, monkeypatch):
    monkeypatch.setattr(xlsx, "LEAST_BYTES_READ_FAST", request.param)


def book(least=40, time=1):
    made = openpyxl.Workbook()
    made.active.title = "units"
    for row in (
        ["name", "p_max_mw", "p_min_mw", "cost_linear"],
        ["A", 200, least, 9],
        ["B", 90, 0, 9],
    ):
        made["units"].append(row)
    made.create_sheet("periods").append(["time", "load"])
    made["periods"].append([time, 150])
    return made


def saved(made, tmp_path):
    made.save(tmp_path / "case.xlsx")
    return tmp_path / "case.xlsx"


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (0.2, "0%"),
        (0.2, "0.0%_)"),
        (0.2, "0%;[Red]-0%"),
        (20, "0\\%"),
        (20, '0" %"'),
        (4e4, '#,##0 "kW"'),
        (40, "0_%"),
    ],
)
def test_a_format_may_hold_the_measure(tmp_path, value, code):
    made = book(value)
    made["units"]["C2"].number_format = code
    assert hotstart.read(saved(made, tmp_path)).units[0].p_min_mw == pytest.approx(40)


def test_a_bare_date_follows_the_workbooks_calendar(tmp_path):
    made = book(time=46000.5)
    assert hotstart.read(saved(made, tmp_path)).periods == ("2025-12-09 12:00",)
    made.epoch = CALENDAR_MAC_1904
    assert hotstart.read(saved(made, tmp_path)).periods == ("2029-12-10 12:00",)


@pytest.mark.parametrize(("value", "least_mw"), [(b"0", None), (b"40", 40)])
def test_a_formula_that_was_never_calculated_is_not_zero(tmp_path, value, least_mw):
    path = tmp_path / "edited.xlsx"
    with zipfile.ZipFile(saved(book("=B2/5"), tmp_path)) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            text = old.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
            new.writestr(name, text.replace(b"<v/>", b"<v>%s</v>" % value))
    if least_mw is None:
        assert "=B2/5 has no saved value" in str(refusal(hotstart.read, path))
    else:
        assert hotstart.read(path, strict=True).units[0].p_min_mw == least_mw


def with_hidden_parts():
    made = book()
    made["units"].row_dimensions[3].hidden = made["units"].column_dimensions["C"].hidden = True
    made["periods"].sheet_state = "hidden"
    return made


def test_whatever_is_hidden_is_read_aloud(tmp_path):
    case = hotstart.read(saved(with_hidden_parts(), tmp_path))
    assert len(case.units) == 2
    for words in ("hidden rows (3)", "column p_min_mw: is hidden", "sheet periods: is hidden"):
        assert words in said(case)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("either_reader", [0], indirect=True)
@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_also_as_libreoffice_saves_it(tmp_path, ending):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    path = saved(with_hidden_parts(), tmp_path)
    command = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", tmp_path, path]
    subprocess.run(command, check=True, capture_output=True, timeout=200)
    warnings = said(hotstart.read(path.with_suffix(f".{ending}")))
    assert "hidden rows (3)" in warnings and "sheet periods: is hidden" in warnings
