import pytest

import hotstart
from hotstart import InputError, InputWarning
from tests.support import shared

CASE = """function mpc = small
%{
mpc.bus = [];
%}
mpc.version = '2';  % It's a comment.
mpc.baseMVA = 100;
mpc.bus = [
    1   3   0    0  0  0;
    20  1   95   0  5  0;
    31  4   50   0  0  0;
];
mpc.gen = [
    1   0 0 0 0 1 100 1 200 10;
    20, 0, 0, 0, 0, 1, 100, 1, ...
        100, 0;
    20  0 0 0 0 1 100 0 100 0;
];
mpc.branch = [
    1  20  0  0.1  0  40  0 0  0  0  1;
    1  20  0  0.1  0  0   0 0  2  0  1;
    1  20  0  0.1  0  1   0 0  0  0  0;
    20 31  0  0.1  0  0   0 0  0  0  1;
];
mpc.gencost = [
    2  30 0 3  0.01 10 5  99;
    1  0  0 2  10 300 20 600;
    2  0  0 2  1 0 0 0;
];
"""


def read(tmp_path, text=CASE, **options):
    (tmp_path / "case.m").write_text(text)
    return hotstart.read(tmp_path / "case.m", **options)


def test_traps_of_the_tables(tmp_path):
    # The tap halves the second line's share, so 60 MW cross; the shunt makes the load 100 MW; the
    # second curve runs on past its points; the cheap third unit and the last bus are out.
    result = hotstart.solve(read(tmp_path), gap=0)
    assert result.objective == pytest.approx(0.01 * 60**2 + 10 * 60 + 5 + 30 * 40)


def test_profile_makes_a_day_to_commit(tmp_path):
    (tmp_path / "day.csv").write_text("period,demand_mw\n1,2\n2,45\n")
    result = hotstart.solve(read(tmp_path, demand_profile=tmp_path / "day.csv"), gap=0)
    assert result.on["G1"].tolist() == [False, True]
    assert result.costs.startup == 30
    with pytest.raises(InputError, match="only a MATPOWER case"):
        hotstart.read("wood-4", demand_profile=tmp_path / "day.csv")


def test_gap_in_a_profile_is_blamed_on_its_own_cell(tmp_path):
    (tmp_path / "day.csv").write_text("period,demand_mw\n1,20\n2,\n")
    with pytest.raises(InputError, match=r"day\.csv, row 3, column demand_mw: is empty"):
        read(tmp_path, demand_profile=tmp_path / "day.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\n", r"row 29: holds code \(mpc.bus"),
        (CASE.replace("];\nmpc.gen =", "] * 2;\nmpc.gen ="), "holds code"),
        (CASE.replace("95", "190/2"), "row 9, mpc.bus, column 3: 190/2 is not a number"),
        (CASE[: CASE.index("mpc.gencost")], "no mpc.gencost"),
        (CASE.replace("0  2  0  1", "0  2  5  1"), r"phase shifters \(branch 2\)"),
        (CASE.replace("30 0 3", "30 0 4"), "above second order"),
        (CASE.replace("30 0 3", "30 0 5"), "as its N says"),
        (CASE + "mpc.reserves.req = 5;", "zonal reserves"),
    ],
    ids=range(8),
)
def test_refusal(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.filterwarnings("ignore:no running cost")
def test_rts_gives_matpowers_cost_and_price():
    with pytest.warns(InputWarning, match="DC lines"):
        case = hotstart.read(shared("formats/matpower/RTS_GMLC.m"))
    result = hotstart.solve(case)
    assert result.objective == pytest.approx(225_806.07, abs=0.005)
    assert hotstart.prices(result).energy.to_numpy() == pytest.approx(34.01, abs=0.005)


def test_200_bus_case_solves():
    case = hotstart.read(shared("formats/matpower/case_ACTIVSg200.m"))
    assert hotstart.solve(case).status == "optimal"
