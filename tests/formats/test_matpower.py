import math

import numpy as np
import pytest
from scipy.io import savemat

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
        (CASE.replace("30 0 3", "30 0 4"), "above second order"),
        (CASE.replace("30 0 3", "30 0 5"), "as its N says"),
        (CASE + "mpc.reserves.req = 5;", "no mpc.reserves.zones"),
    ],
    ids=range(7),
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


def two_buses(tmp_path, branches, gens=((1, 200, 0, 10), (2, 200, 0, 30)), load_mw=100):
    """A branch is (x, rating, shift, two angles); a generator is (bus, most, least, price)."""
    tables = {
        "baseMVA": [[100]],
        "bus": [[1, 3, 0, 0, 0], [2, 1, load_mw, 0, 0]],
        "gen": [[bus, 0, 0, 0, 0, 1, 100, 1, most, least] for bus, most, least, _ in gens],
        "branch": [
            [1, 2, 0, x, 0, mw, 0, 0, 0, shift, 1, *rest] for x, mw, shift, *rest in branches
        ],
        "gencost": [[2, 0, 0, 2, gen[-1], 0] for gen in gens],
    }
    text = "".join(
        f"mpc.{key} = [{';'.join(' '.join(map(str, row)) for row in rows)}];\n"
        for key, rows in tables.items()
    )
    case = read(tmp_path, "function mpc = two\nmpc.version = '2';\n" + text.replace("inf", "Inf"))
    arrays = {key: np.array(rows, dtype=float) for key, rows in tables.items()}
    savemat(tmp_path / "case.mat", {"mpc": arrays | {"version": "2"}})
    assert hotstart.read(tmp_path / "case.mat") == case
    return case


DEGREE_MW = 100 * math.radians(1) / 0.1


@pytest.mark.parametrize(
    ("branches", "crossing_mw"),
    [
        # The first line is full at 30 MW, and the shifter carries that less its own angle's worth.
        ([(0.1, 30, 0, 0, 0), (0.1, 0, 1, 0, 0)], 60 - DEGREE_MW),
        ([(0.1, 30, 0, 0, 0), (0.1, 0, -1, 0, 0)], 60 + DEGREE_MW),
        ([(0.1, 0, 0, -360, 2)], 2 * DEGREE_MW),
        ([(0.1, 0, 0, -2, 360)], 100),
        ([(0.1, 0, 0, -5, 0)], 0),
        ([(0.1, 0, 1, -30, 3)], 2 * DEGREE_MW),
    ],
)
def test_shifts_and_angle_limits(tmp_path, branches, crossing_mw):
    result = hotstart.solve(two_buses(tmp_path, branches), gap=0)
    assert result.objective == pytest.approx(10 * crossing_mw + 30 * (100 - crossing_mw))


@pytest.mark.parametrize(
    ("second", "cost"),
    [((2, 50, -40, 30), 140 * 10 - 40 * 30), ((2, math.inf, 0, 5), 500), ((2, 0, -20, 8), 1000)],
)
def test_negative_and_endless_limits(tmp_path, second, cost):
    case = two_buses(tmp_path, [(0.1, 0, 0, 0, 0)], [(1, 200, 0, 10), second])
    assert hotstart.solve(case, gap=0).objective == pytest.approx(cost)


@pytest.mark.parametrize(("name", "cost"), [("300_ieee", 517_585.53), ("2383wp_k", 1_796_340.10)])
def test_pglib_opf_gives_matpowers_cost(name, cost):
    case = hotstart.read(shared(f"formats/matpower/pglib_opf_case{name}.m"))
    assert hotstart.solve(case, gap=1e-9).objective == pytest.approx(cost, abs=0.02)


ZONES = "mpc.reserves.zones = [1 1 1; 0 1 0];\nmpc.reserves.req = [{}; {}];\n"


@pytest.mark.parametrize(
    ("extra", "first_mw", "reserve_cost"),
    [
        # Alone, the first unit gives the 60 MW that the lines take, and the second 40 of its 100.
        ("mpc.if.map = [1 -1; 1 -2; 1 3];\nmpc.if.lims = [1 -45 0];", 45, 0),
        (ZONES.format(200, 60), 60, 0),
        (ZONES.format(100, 20) + "mpc.reserves.cost = [1; 4; 9];", 60, 80 + 20 * 4),
        (
            ZONES.format(100, 20) + "mpc.reserves.cost = [1 4 9];\nmpc.reserves.qty = [50 70 9];",
            60,
            250,
        ),
    ],
)
def test_interfaces_and_zonal_reserves(tmp_path, extra, first_mw, reserve_cost):
    result = hotstart.solve(read(tmp_path, CASE + extra))
    running_cost = 0.01 * first_mw**2 + 10 * first_mw + 5 + 30 * (100 - first_mw)
    assert result.objective == pytest.approx(running_cost + reserve_cost)


@pytest.mark.parametrize("required_mw", [(201, 60), (100, 61)])
def test_a_zone_cannot_hold_more_than_its_room(tmp_path, required_mw):
    assert hotstart.solve(read(tmp_path, CASE + ZONES.format(*required_mw))).status == "infeasible"


@pytest.mark.parametrize("cost", ["2 0 0 2 10 0", "2 0 0 3 0.001 10 0"])
def test_a_generator_with_a_negative_minimum_keeps_its_ramp(tmp_path, cost):
    text = f"""function mpc = pump
    mpc.baseMVA = 100;
    mpc.bus = [1 3 100 0 0 0; 2 1 0 0 0 0];
    mpc.gen = [1 0 0 0 0 1 100 1 200 -50 0 0 0 0 0 0 0 0 10;
        1 0 0 0 0 1 100 1 200 0 0 0 0 0 0 0 0 0 0];
    mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];
    mpc.gencost = [{cost} {"0" * ("0.001" not in cost)}; 2 0 0 2 50 0 0];
    """
    (tmp_path / "day.csv").write_text("period,demand_mw\n1,50\n2,150\n")
    with pytest.warns(InputWarning, match="negative minimum"):
        result = hotstart.solve(read(tmp_path, text, demand_profile=tmp_path / "day.csv"))
    assert result.output_mw["G2"].tolist() == pytest.approx([0, 80], abs=1e-4)
