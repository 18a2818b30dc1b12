"""Tables and figures as they go into a paper."""

import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hotstart
from hotstart import InputError, cli
from hotstart.model import Progress
from hotstart.report.sheet import Sheet
from hotstart.studies.pages.charts import charts_of
from hotstart.studies.pages.summary import summary_sheets
from tests.studies.toys import CASE, made_up


def sheet_of(*arguments, **settings):
    (sheet,) = summary_sheets(made_up(*arguments, **settings).tables[0])
    return sheet


def marked(sheet):
    return {(sheet.rows[row][1], sheet.headers[column]) for row, column in sheet.marked}


def test_best_figures_are_marked_but_not_those_that_leave_out_failures_or_are_unlike(tmp_path):
    runs = {"steady": [520, 521, 522], "lucky": [505, 530, 560], "flaky": [510, 510, None]}
    settings = {
        "columns": ["best", "median", "mean", "std"],
        "published": [{"case": "pair", "quoted": "other", "best": 501, "unlike": "no losses"}],
    }
    sheet = sheet_of(runs, **settings)
    assert sheet.rows[1] == ["pair", "lucky", "505.00", "530.00", "531.67", "27.54"]
    assert marked(sheet) == {("lucky", "Best"), *(("steady", x) for x in ("Median", "Mean", "SD"))}
    assert "† other: no losses." in sheet.caption
    forms = {"md": "**505.00**", "tex": r"\textbf{505.00}", "html": 'marked">505.00'}
    for ending, mark in forms.items():
        made_up(runs, **settings).write(tmp_path / f"study.{ending}")
        assert mark in (tmp_path / f"study.{ending}").read_text(encoding="utf-8")


@pytest.mark.parametrize("optimum", [799.73, 5_597_770.34])
def test_rounding_below_a_cent_never_shows_a_run_beating_the_optimum(optimum):
    runs = {"ours": [optimum - 0.008, optimum - 0.004]}
    histories = {"ours": (Progress(0.1, optimum - 0.008, None, 10),)}
    (table,) = made_up(runs, histories=histories, optima={"pair": optimum}).tables
    assert (table.rows[0].figures["best"], table.rows[0].figures["gap"]) == (optimum, 0)
    assert table.notes == ()
    assert [min(chart.series[0].y) for chart in charts_of(table)] == [optimum, optimum]
    (table,) = made_up({"ours": [optimum - 0.02]}, optima={"pair": optimum}).tables
    assert "beats the stated optimum" in table.notes[0]


@pytest.mark.parametrize(
    ("budget", "axis", "drawn"),
    [({"max_evaluations": 100}, "Evaluations", 1), ({"time_limit": 1}, "Seconds", 2)],
)
def test_convergence_is_drawn_against_the_budget(budget, axis, drawn):
    histories = {
        "counts": (Progress(0.01, 600, None, 1), Progress(0.5, 510, None, 100)),
        "does not": (Progress(0.2, 500, None, None),),
    }
    result = made_up({"counts": [510], "does not": [500]}, histories=histories, **budget)
    *_, chart = charts_of(result.tables[0])
    assert (chart.x_title, len(chart.series)) == (axis, drawn)
    assert (chart.series[0].y[0], chart.series[0].y[-1]) == (600, 510)


@given(st.integers(1, 30), st.integers(1, 100), st.integers(40, 160))
def test_pieces_hold_every_cell_once_with_its_labels_and_mark(columns, rows, characters):
    cells = [[f"r{r}", *(f"{r:03}:{c:03}" for c in range(columns))] for r in range(rows)]
    marks = frozenset({(rows - 1, columns)})
    pieces = Sheet("", ["Row", *map(str, range(columns))], cells, 1, "End", marks).pieces(
        characters, 40
    )
    found = [
        (row[0], header, cell)
        for piece in pieces
        for row in piece.rows
        for header, cell in zip(piece.headers[1:], row[1:])
    ]
    assert sorted(found) == sorted(
        (row[0], str(c), cell) for row in cells for c, cell in enumerate(row[1:])
    )
    assert [p.rows[r][c] for p in pieces for r, c in p.marked] == [cells[-1][-1]]
    assert all(len(p.rows) <= 40 and len("  ".join(p.rows[0])) <= characters + 9 for p in pieces)
    assert [piece.caption for piece in pieces if piece.caption] == ["End"]


def test_figures_are_vector_files_with_their_fonts_and_labels_as_text(tmp_path):
    label = "_$x^$ <b>"
    histories = {label: (Progress(0.1, 510, None, 10),)}
    result = made_up({label: [510, 520]}, histories=histories)
    files = result.write_figures(tmp_path / "figures")
    assert [file.name for file in files] == [
        f"{chart}-pair.{kind}" for chart in ("spread", "convergence") for kind in ("pdf", "svg")
    ]
    pdf = files[2].read_bytes()
    assert pdf.startswith(b"%PDF") and b"FontFile2" in pdf and b"/Type3" not in pdf
    assert ElementTree.parse(files[3]).getroot().tag.endswith("svg")
    texts = re.findall(r"<!-- (.*?) -->", files[3].read_text(encoding="utf-8"))
    assert {"_$x^$ &lt;b&gt;", "optimum", "Evaluations"} <= set(texts)
    result.write_figures(tmp_path / "figures")
    assert files[2].read_bytes() == pdf
    with pytest.raises(InputError, match="is a file; give a folder"):
        result.write_figures(files[0])


def test_command_writes_figures_and_finds_a_bad_folder_before_any_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hotstart.write(CASE, "pair.json")
    arguments = ["study", "--case", "pair.json", "--method", "milp", "--workers", "1", "--figures"]
    assert cli.run([*arguments, "no/such/folder"]) == 2
    assert not (tmp_path / "hotstart-runs").exists()
    assert cli.run([*arguments, "figures"]) == 0
    assert (tmp_path / "figures" / "spread-pair.pdf").is_file()
