import gzip

import pytest

from hotstart import InputWarning
from tests.formats.folders import UNITS, read, refusal

pytestmark = pytest.mark.filterwarnings("error::hotstart.InputWarning")

BODY = UNITS.partition("\n")[2]
SEMICOLONS = UNITS.replace(",", ";").replace(".", ",")
SAME = {
    "byte-order mark": UNITS.encode("utf-8-sig"),
    "utf-16": UNITS.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": UNITS.encode("utf-16-be"),
    "gzip": gzip.compress(UNITS.encode()),
    "old mac line ends": UNITS.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "declared separator": "sep=;\n" + SEMICOLONS,
    "title with commas": "Fleet, north, 2025\nBy us, for us\n\n" + SEMICOLONS,
    "thousands commas": UNITS.replace("1455.5", '"1,455.5"'),
    "thousands points": SEMICOLONS.replace("1455", "1.455"),
    "thousands spaces": SEMICOLONS.replace("1455", "1\xa0455"),
    "padding": UNITS.replace(",", " , ").replace("A ", '"A" '),
    "empty rows and comments": UNITS.replace("\n", "\n,,,,\n\n# checked\n"),
    "headers": "Unit,PMIN,Pmax (MW),Linear cost [€/MWh],Must-run\n" + BODY,
    "row of measures": UNITS.replace("\n", "\n,MW,MW,$/MWh,\n", 1),
    "measures in cells": UNITS.replace("150", "150 MW").replace("16.19", "$16.19"),
    "yes": UNITS.replace("true", "Yes"),
    "one and zero": UNITS.replace("true", "1").replace("7.125,", "7.125,0"),
    "index of a data frame": UNITS.replace("name", ""),
}


@pytest.mark.parametrize("form", SAME)
def test_reads_the_same_as_a_clean_file(tmp_path, form):
    first, second = read(tmp_path, units=SAME[form]).units
    assert (first.name, first.p_min_mw, first.p_max_mw) == ("A", 150, 1455.5)
    assert (first.cost_linear, first.must_run) == (16.19, True)
    assert (second.name, second.cost_linear, second.must_run) == ("B", 7.125, False)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Mühle Süd", "cp1252"), ("Северная станция", "cp1251"), ("東京の火力発電所", "cp932")],
)
def test_a_code_page_is_read_and_named(tmp_path, name, encoding):
    with pytest.warns(InputWarning, match=encoding):
        case = read(tmp_path, units=UNITS.replace("A,", f"{name},").encode(encoding))
    assert case.units[0].name == name


@pytest.mark.parametrize(
    ("units", "words"),
    [
        (UNITS + "Total,170,1585.5,,\n", "row 4.*totals"),
        (UNITS + "\nSource: us\n", "row 5.*footnote"),
        (UNITS.replace("1455.5", '"1,455"'), "1,455 is ambiguous, and was read as 1455"),
    ],
)
def test_what_is_left_out_or_inferred_gets_a_warning(tmp_path, units, words):
    with pytest.warns(InputWarning, match=words):
        assert [unit.name for unit in read(tmp_path, units=units).units] == ["A", "B"]


def test_a_unit_may_be_called_total(tmp_path):
    assert read(tmp_path, units=UNITS + "Total,5,90,30,\n").units[2].p_max_mw == 90


def test_a_name_that_looks_like_a_measure_is_a_name(tmp_path):
    periods = "period,demand_mw,W.p_max_mw\n1,700,5\n2,800,6\n"
    case = read(tmp_path, resources="name,p_max_mw\nW,\n", periods=periods)
    assert case.resources[0].p_max_mw == (5, 6)


def test_an_empty_cell_is_the_default_and_never_zero(tmp_path):
    units = "name,p_max_mw,cost_linear,ramp_up_mw_per_h\nA,900,1,950\nB,900,1,\nC,900,1,n/a\n"
    assert [u.ramp_up_mw_per_h for u in read(tmp_path, units=units).units] == [950, None, None]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"units": "name,p_max_mw,cost_linear,a\nA,9,1,2\n"}, "row 1, column a: is ambiguous"),
        ({"periods": 'period,demand_mw\n1,"1,234"\n'}, "row 2, column demand_mw: 1,234 is ambig"),
        ({"periods": "period;demand_mw\n1;1.234\n"}, "1.234 is ambiguous"),
        ({"units": UNITS.replace("p_max_mw", "Pmax (MVA)")}, "give it in MW"),
        ({"units": UNITS.replace("must_run", "must_rum")}, "did you mean must_run?"),
        ({"units": UNITS.replace("must_run", "Pmax")}, "column Pmax: is a duplicate"),
        ({"units": UNITS.replace("16.19", "NaN")}, "NaN is not a finite number"),
        ({"units": UNITS.replace("130", "1e999")}, "1e999 is not a finite number"),
        ({"units": UNITS.replace("16.19", "n/a")}, "'n/a' is no value"),
        ({"units": UNITS.replace("16.19", "16,19")}, "row 2, A: has more cells than the header"),
        ({"units": UNITS.replace("A,", '"A,')}, "unclosed quote"),
        ({"units": "name,A,B\np_min_mw,1,2\np_max_mw,5,6\n"}, "transpose"),
        ({"units": "name,cost_linear\nA,1\nB,2\n"}, "row 1, column p_max_mw: is missing"),
        ({"units": ""}, "units.csv: is empty"),
        ({"periods": "period,demand_mw\n"}, "has no rows"),
        ({"zones": "name,low_mw,high_mw\nAA,200,300\n"}, "did you mean A?"),
        ({"zones": "name,low_mw,high_mw\nA,200,300\nB,60,50\n"}, "zones.csv, row 3, unit B"),
        ({"losses": "name,A\nA,1e-5\n"}, "has no column for unit B"),
        ({"case": "format_version = 4"}, "upgrade hotstart"),
        ({"case": '\nobjective = "most"'}, "case.toml, row 2, objective: 'most' is not known"),
        ({"case": "demand_mw = 5"}, "is also given in the case's settings"),
    ],
)
def test_a_fault_is_refused_by_place_and_cause(tmp_path, tables, words):
    assert words in str(refusal(read, tmp_path, **tables))


def test_faults_of_every_layer_come_at_once(tmp_path):
    units = "name,p_min_mw,p_max_mw,cost_linear\nA,90,50,cheap\nB,-1,50,1\nC,0,50,1\nC,0,50,1\n"
    error = refusal(read, tmp_path, units=units, periods="period,demand_mw\n1,x\n2,-5\n")
    assert sorted((p.file.rpartition("fleet")[2][1:], p.row, p.column) for p in error.problems) == [
        ("periods.csv", 2, "demand_mw"),
        ("periods.csv", 3, "demand_mw"),
        ("units.csv", 2, "cost_linear"),
        ("units.csv", 2, "p_min_mw"),
        ("units.csv", 3, "p_min_mw"),
        ("units.csv", 5, "name"),
    ]


def test_the_loss_matrix_is_matched_by_name(tmp_path):
    case = read(tmp_path, losses=",b,a\nB,4e-6,2e-6\nA,2e-6,1e-6\n")
    assert case.losses.matrix == ((1e-6, 2e-6), (2e-6, 4e-6))
