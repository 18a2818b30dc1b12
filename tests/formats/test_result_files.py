import json

import numpy as np
import openpyxl
import pytest

import hotstart
from hotstart import InputWarning, Result, formats
from hotstart.formats.result_tables import csv_rows, schedule_sheets
from tests.formats.folders import refusal
from tests.formats.samples import CASES, FORMAT_1, MARKET, SCHEDULES

WOOD = hotstart.read("wood-4").replace(demand_mw=[450, 530, 600], reserve_mw=0)
OUTPUT_MW = [[300, 300, 300], [150, 205.5, 250], [0, 24.5, 30], [0, 0, 20]]
ROWS = "1,300,150,0,0\n2,300,205.5,24.5,0\n3,300,250,30,20\n"
TABLES = {
    "across": "Hour,G1,G2,G3,G4\n" + ROWS,
    "by number": "Table 4\nHour,Unit 1,Unit 2,Unit 3,Unit 4\n" + ROWS,
    "bare numbers": "Hour,1,2,3,4\n" + ROWS,
    "spaces": ("Hour,P1,P2,P3,P4\n" + ROWS).replace(",", "  "),
    "measures and totals": "t,g1 (MW),G2 (MW),G3 (MW),G4 (MW)\n" + ROWS + "Total,900,605,54,20\n",
    "shuffled": "Hour,Load,G4,G3,G2,G1\n3,600,20,30,250,300\n1,450,,-,150,300\n"
    "2,530,0,24.5,205.5,300\n",
    "down": "Dispatch\nUnit;1;2;3;Total\nG1;300;300;300;900\nG2;150;205,5;250;605,5\n"
    "G3;0;24,5;30;54,5\nG4;0;0;20;20\nDemand;450;530;600;\n",
    "json": json.dumps({"units": {f"G{n + 1}": {"output_mw": x} for n, x in enumerate(OUTPUT_MW)}}),
}


def assert_same(schedule, other):
    for array in ("on", "output_mw", "resource_mw", "charge_mw", "discharge_mw", "unserved_mw"):
        assert np.array_equal(getattr(schedule, array), getattr(other, array)), array


def schedule_in(tmp_path, text):
    (tmp_path / "schedule").write_text(text)
    return hotstart.read_schedule(tmp_path / "schedule", WOOD)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", CASES)
def test_results_of_version_1_still_give_their_schedule(name, ending):
    schedule = hotstart.read_schedule(FORMAT_1 / f"{name}-result.{ending}", CASES[name])
    assert_same(schedule, SCHEDULES[name])


@pytest.mark.parametrize("name", CASES)
def test_a_result_keeps_all_that_version_1_held(name):
    path = FORMAT_1 / f"{name}-result.json"
    result = hotstart.read_result(path)
    verdict = hotstart.check(result.case, result.schedule)
    assert verdict.ok
    assert result.objective == pytest.approx(verdict.objective)
    assert (result.seed, result.evaluations, len(result.alternatives)) == (7, 40, 1)
    again = json.loads(formats.result_to_json(result, verdict=verdict))
    saved = json.loads(path.read_text())
    assert saved.keys() <= again.keys()
    # The checker's working may differ in its last digits from one machine to the next.
    saved["format_version"] = saved["case"]["format_version"] = 3
    assert saved.pop("costs").items() <= again["costs"].items()
    for key in saved.keys() - {"lines", "system", "storage"}:
        assert again[key] == saved[key], key


def test_a_result_keeps_the_stages_that_version_3_wrote():
    path = FORMAT_1.with_name("format-3") / "wood-4-result.json"
    result = hotstart.read_result(path)
    assert [stage.name for stage in result.stages] == ["merit order", "milp"]
    again = json.loads(formats.result_to_json(result))
    assert again["stages"] == json.loads(path.read_text())["stages"]


def test_a_result_with_no_schedule_is_strict_json(tmp_path):
    result = Result(WOOD, "infeasible", "auto", reason="short", bound=np.inf)
    (tmp_path / "r").write_text(formats.result_to_json(result, {"prices": np.array([np.nan])}))
    assert json.loads((tmp_path / "r").read_text(), parse_constant=pytest.fail)["prices"] == [None]
    assert hotstart.read_result(tmp_path / "r").reason == "short"
    assert "infeasible" in str(refusal(hotstart.read_schedule, tmp_path / "r", WOOD))


@pytest.mark.filterwarnings("error::hotstart.InputWarning")
@pytest.mark.parametrize("name", ["A", "price", "period"])
def test_tables_keep_text_as_text_and_read_back(tmp_path, name):
    case = MARKET.replace(units=[MARKET.units[0].replace(name=name), MARKET.units[1]])
    schedule = hotstart.Schedule.of(case, SCHEDULES["market"].on, SCHEDULES["market"].output_mw)
    result, columns = Result(case, "feasible", "x", schedule, 1.0), {"price": case.price}
    (tmp_path / "r.csv").write_bytes(formats.csv_bytes(csv_rows(result, columns)))
    sheets = schedule_sheets(result, columns) | {"more": [["a"], ["=2"]]}
    (tmp_path / "r.xlsx").write_bytes(formats.result_workbook(result, sheets))
    assert ",=" not in (tmp_path / "r.csv").read_text()
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert (book["on"]["C1"].value, book["on"]["C1"].data_type) == ("=1+1", "s")
    assert book["more"]["A2"].data_type == "s"
    for file in ("r.csv", "r.xlsx"):
        assert_same(hotstart.read_schedule(tmp_path / file, case), schedule)


@pytest.mark.filterwarnings("error::hotstart.InputWarning")
@pytest.mark.parametrize("form", TABLES)
def test_a_schedule_is_read_as_papers_print_it(tmp_path, form):
    schedule = schedule_in(tmp_path, TABLES[form])
    assert schedule.output_mw.tolist() == OUTPUT_MW
    assert np.array_equal(schedule.on, np.array(OUTPUT_MW) > 0)


def test_figures_with_no_headers_are_taken_in_order_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="taken in order"):
        schedule = schedule_in(tmp_path, "\n".join(",".join(map(str, x)) for x in OUTPUT_MW))
    assert schedule.output_mw.tolist() == OUTPUT_MW


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Hour,G1,G2,G3,G3\n" + ROWS, "no unit G4"),
        (TABLES["across"].replace("3,300", "Total,300"), "has 2 periods, the case 3"),
        (TABLES["across"].replace("150", "NaN"), "row 2, G2, column 3: NaN"),
        (TABLES["across"].replace("G1", "G1 (MVA)"), "give it in MW"),
        (TABLES["json"].replace("150", "null"), "not None in period 1"),
    ],
)
def test_a_bad_schedule_is_refused(tmp_path, text, words):
    assert words in str(refusal(schedule_in, tmp_path, text))


def test_a_series_is_read_by_itself(tmp_path):
    (tmp_path / "day.csv").write_text("Hour;Load (MW);Price\n2;6,5;-1\n1;5;30\n")
    assert formats.read_series(tmp_path / "day.csv") == {"demand_mw": [5, 6.5], "price": [30, -1]}
