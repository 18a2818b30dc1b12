"""The record of a reading: inspect, notes and warnings, --strict, and a reading that is saved."""

import json
import shutil
import tomllib

import pytest

import hotstart
from hotstart import cli
from tests.formats.folders import folder, read, refusal, said
from tests.support import DATA, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")

FLEET = "Plant,Owner,Capacity (kW),Min,Cost,NOx (kg/MWh)\n"
FLEET += "A,North,400000,0.5,20,3\nB,South,90000,0.2,50,1\n"
SAMPLES = [
    DATA / "field-cases" / "reading" / name
    for name, entry in tomllib.loads(
        (DATA / "field-cases/reading/expected.toml").read_text()
    ).items()
    if "objective" in entry and entry["run"] == "solve ."
]


def run(capsys, *arguments):
    status = cli.run(list(map(str, arguments)))
    return status, *capsys.readouterr()


def test_each_column_has_its_cell_meaning_measure_and_figures(tmp_path):
    found = hotstart.inspect(folder(tmp_path, units=FLEET))
    units = {each.header: each for each in found.decisions if each.table == "units"}
    assert {h: (e.cell, e.meaning, e.measure, e.figures, e.grade) for h, e in units.items()} == {
        "Plant": ("A1", "name", "", ("A", "B"), "plain"),
        "Owner": ("B1", "", "", ("North", "South"), "note"),
        "Capacity (kW)": ("C1", "p_max_mw", "kW", ("400", "90"), "note"),
        "Min": ("D1", "p_min_mw", "pu", ("200", "18"), "warning"),
        "Cost": ("E1", "cost_linear", "money/MWh", ("20", "50"), "warning"),
        "NOx (kg/MWh)": ("F1", "", "", ("3", "1"), "warning"),
    }
    assert len(found.frame) == len(found.decisions)


def test_a_guess_or_lost_figures_is_a_warning_by_itself_whose_cure_works(tmp_path):
    lost, *guesses = read(tmp_path, units=FLEET).warnings
    assert "not modelled" in lost and "--column" not in lost
    assert '--ignore "NOx (kg/MWh)"' in lost
    columns = dict(line.rpartition("--column ")[2].strip('"').split("=") for line in guesses)
    assert columns == {"Cost": "cost_linear", "Min": "p_min_mw (pu)"}
    cured = read(
        tmp_path, {"columns": columns, "ignore": "NOx (kg/MWh)", "strict": True}, units=FLEET
    )
    assert cured == read(tmp_path, units=FLEET)


def test_inspect_works_on_a_case_that_is_refused(tmp_path, capsys):
    tables = {"units": FLEET.replace("Owner", "Warm start cost").replace("North", "9")}
    path = folder(tmp_path, **tables, outages="Unit,From,To\nA,1,2\n")
    status, out, _ = run(capsys, "inspect", path)
    assert status == 0
    for words in ("refused: Warm start cost", "400, 90", "as the table availability", "is refused"):
        assert words in out
    document = json.loads(run(capsys, "inspect", path, "--json")[1])
    assert not document["ok"] and "start_steps" in document["errors"][0]
    assert run(capsys, "inspect", path, "--save")[0] == 2
    assert not (path / "reading.toml").exists()


def test_inspect_shows_a_table_whose_partner_is_missing(tmp_path):
    (tmp_path / "units.csv").write_text(FLEET)
    found = hotstart.inspect(tmp_path)
    assert found.case is None and "p_max_mw" in [each.meaning for each in found.decisions]


def test_strict_refuses_what_would_be_a_warning(tmp_path, capsys):
    status, out, err = run(capsys, "solve", folder(tmp_path, units=FLEET), "--strict")
    assert (status, out) == (2, "")
    assert "error:" in err and "column Min" in err and "warning:" not in err


@pytest.mark.parametrize("kind", ["example", "planner", "trader", "grid"])
def test_the_example_and_the_templates_have_no_warning(tmp_path, capsys, kind):
    path = ROOT / "examples" / "planner.xlsx"
    for each in [path] if kind == "example" else [tmp_path / "a.xlsx", tmp_path / "a"]:
        if kind != "example":
            hotstart.new(each, kind)
        status, _, err = run(capsys, "convert", each, tmp_path / "copy.json", "--strict")
        assert status == 0, err
        assert err.count("note:") == (kind == "example")


def test_the_record_is_kept_in_the_result_and_shown_on_its_page(tmp_path):
    hostile = FLEET.replace("Owner", "<script>alert(1)</script>")
    case = read(tmp_path, units=hostile, periods="period,demand_mw\n1,300\n")
    hotstart.solve(case).write(tmp_path / "result.json")
    result = hotstart.read_result(tmp_path / "result.json")
    assert (result.case.decisions, result.notes) == (case.decisions, case.notes)
    result.write(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "converted from kW to MW" in page and "<script>alert" not in page


def wind(*figures, header="Wind"):
    return f"hour,load,{header}\n" + "".join(f"{n},300,{x}\n" for n, x in enumerate(figures, 1))


@pytest.mark.parametrize(
    ("today", "tomorrow", "expected"),
    [((0.5, 0.2), (1, 0), (80, 0)), ((50, 20), (0.5, 0.2), (0.5, 0.2))],
)
def test_tomorrows_export_is_read_as_todays_was(tmp_path, today, tomorrow, expected):
    tables = {"units": FLEET, "resources": "name,p_max_mw\nWind,80\n"}
    hotstart.inspect(folder(tmp_path, periods=wind(*today), **tables), save=True)
    case = read(tmp_path, {"strict": True}, periods=wind(*tomorrow), **tables)
    assert case.resources[0].p_max_mw == expected


def test_the_order_of_day_and_month_and_the_options_are_kept(tmp_path):
    def export(day):
        return "time,zone,MW\n" + "".join(
            f"{day} 0{h}:00,{z},{h}{n}\n" for h in (1, 2) for n, z in enumerate("EW")
        )

    options = {"where": {"zone": "W"}, "columns": {"MW": "demand_mw"}}
    hotstart.inspect(folder(tmp_path, periods=export("01/31/2031")), save=True, **options)
    case = read(tmp_path, {"strict": True}, periods=export("02/01/2031"))
    assert (case.periods[0], case.demand_mw) == ("2031-02-01 01:00", (11, 21))


def test_a_changed_layout_is_noticed_and_can_be_saved_again(tmp_path):
    hotstart.inspect(folder(tmp_path, periods=wind(50, 20, header="Wind (MW)")), save=True)
    case = read(tmp_path, periods=wind(50, 20, header="Wind (kW)"))
    assert case.resources[0].p_max_mw == (0.05, 0.02)
    assert "has lost columns (Wind (MW)) and has new columns (Wind (kW))" in said(case)
    assert hotstart.inspect(tmp_path / "fleet", save=True).warnings == ()


def test_a_column_that_was_harmless_is_looked_at_afresh(tmp_path):
    hotstart.inspect(folder(tmp_path, periods=wind(0, 0, header="Exports")), save=True)
    assert "column Exports" in str(refusal(read, tmp_path, periods=wind(0, 9, header="Exports")))


def test_a_workbook_is_never_changed_by_saving_its_reading(tmp_path):
    path = shutil.copy(ROOT / "examples" / "planner.xlsx", tmp_path / "plan.xlsx")
    before = path.read_bytes()
    assert hotstart.inspect(path, save=True).saved_to == tmp_path / "plan.xlsx.reading.toml"
    assert path.read_bytes() == before


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_saved_reading_gives_the_same_case_with_no_guess(tmp_path, sample):
    path = shutil.copytree(sample, tmp_path / "case")
    before = hotstart.read(path)
    saved = hotstart.inspect(path, save=True).saved_to
    assert hotstart.read(path, strict=True) == before
    assert "if that is right" not in saved.read_text(encoding="utf-8")


@pytest.mark.parametrize("text", ["tables = 3", "accepted = [", "format_version = 99", "other = 1"])
def test_a_damaged_reading_is_refused_by_name(tmp_path, text):
    (folder(tmp_path) / "reading.toml").write_text(text)
    assert "reading.toml" in str(refusal(read, tmp_path))
