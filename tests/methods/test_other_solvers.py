"""Gurobi and SCIP behind our stages, and the model as a file for any solver."""

import sys

import gurobipy
import highspy
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from benchmarks import everyday_cases
from hotstart import Case, InputError, Limit, Run, cli
from hotstart.lp import gurobi, scip
from hotstart.methods import model_file
from hotstart.methods.exact.settings import Settings
from hotstart.methods.exact.strategy import Route
from tests import enumeration
from tests.methods.exact.random_grids import on_network
from tests.methods.routes import ANY_SIZE, WITHOUT_MASTER, stages_of
from tests.methods.test_decomposition import SEEDS, fleet_case
from tests.methods.test_stages import assert_ends_on
from tests.plain_model import plain_optimum
from tests.random_plants import random_plants
from tests.random_scenarios import extensive_optimum, random_scenarios
from tests.support import OPTIMA, SMALL_OPTIMA

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
SOLVERS = {"gurobi": gurobi, "scip": scip}


@pytest.fixture
def no_milp_on_highs(monkeypatch):
    monkeypatch.setattr(highspy._core._Highs, "changeColsIntegrality", None)


@pytest.mark.parametrize("solver", SOLVERS)
def test_another_solver_proves_the_optima_of_the_small_cases(solver, no_milp_on_highs):
    for folder, optimum in SMALL_OPTIMA.items():
        result = hotstart.solve(hotstart.read(folder), gap=1e-7, solver=solver)
        assert result.status == ("infeasible" if optimum is None else "optimal"), folder
        assert result.objective == pytest.approx(optimum, abs=0.02), folder
        assert result.options["solver"] == solver


@given(SEEDS, st.sampled_from(list(SOLVERS)))
@settings(max_examples=30)
def test_another_solver_ends_on_the_optimum_of_random_plants(seed, solver):
    case = random_plants(seed)
    run = Run(case, gap=1e-6, solver=solver)
    Route(case, run).solve()
    assert_ends_on(run, plain_optimum(case))


@pytest.mark.parametrize("solver", SOLVERS)
def test_another_solver_proves_the_bound_beside_the_windows(solver, no_milp_on_highs):
    case = fleet_case(8, seed=1)
    case = case.replace(units=[unit.replace(cost_quadratic=0) for unit in case.units])
    run = Run(case, gap=3e-4, threads=2, solver=solver)
    Route(case, run, Settings(**ANY_SIZE | WITHOUT_MASTER)).solve()
    assert run.is_proved() and "branch and cut" in stages_of(run)
    assert not any(stage.failure for stage in run.stages)


@pytest.mark.parametrize("solver", SOLVERS)
def test_another_solver_takes_zones_and_scenarios(solver, no_milp_on_highs):
    result = hotstart.solve(hotstart.read("zones-6"), solver=solver)
    assert result.objective == pytest.approx(OPTIMA["zones-6"], abs=0.02)
    cases, joined = random_scenarios(3)
    result = hotstart.solve(joined, gap=1e-7, solver=solver)
    assert result.objective == pytest.approx(extensive_optimum(cases, joined), abs=0.02)


def test_a_model_that_the_licence_forbids_is_told_of_and_the_best_schedule_kept():
    with pytest.warns(RuntimeWarning, match="Gurobi failed .its licence is for smaller"):
        result = hotstart.solve(hotstart.read("kazarlis-20"), solver="gurobi")
    assert result.status == "feasible"


def test_a_solver_that_is_unknown_or_not_installed_is_bad_input(monkeypatch, capsys):
    with pytest.raises(InputError, match="'highs', 'gurobi' or 'scip'"):
        hotstart.solve(hotstart.read("wood-4"), solver="cplex")
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.delitem(sys.modules, "hotstart.lp.gurobi")
    assert cli.run(["solve", "wood-4", "--solver", "gurobi"]) == 2
    assert "pip install gurobipy" in capsys.readouterr().err


def test_each_window_of_a_simulation_has_the_solver(no_milp_on_highs):
    result = hotstart.simulate(hotstart.read("wood-4"), "4h", "2h", solver="scip", save_to=None)
    assert result.schedule is not None and result.options["solver"] == "scip"


def read_by_scip(file):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(file))
    model.optimize()
    return None if model.getStatus() == "infeasible" else model.getObjVal()


def read_by_gurobi(file):
    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as environment:
        model = gurobipy.read(str(file), environment)
        model.optimize()
        return model.ObjVal if model.SolCount else None


def near(optimum, share):
    return None if optimum is None else pytest.approx(optimum, rel=share, abs=0.01)


def optimum_of_file(case, folder, ending=".mps", reader=read_by_scip):
    notes = hotstart.write_model(case, file := folder / f"model{ending}")
    return reader(file), notes


@pytest.mark.parametrize("ending", [".mps", ".lp"])
def test_the_file_has_the_optimum_of_each_small_case(tmp_path, ending):
    for folder, optimum in SMALL_OPTIMA.items():
        case = hotstart.read(folder)
        found, notes = optimum_of_file(case, tmp_path, ending)
        assert found == near(optimum, 1e-6), folder
        assert bool(notes) == any(unit.cost_quadratic for unit in case.units), folder


@given(SEEDS, st.sampled_from([".mps", ".lp"]), st.sampled_from([read_by_scip, read_by_gurobi]))
@settings(max_examples=30)
def test_the_file_has_the_optimum_of_random_plants(tmp_path, seed, ending, reader):
    case = random_plants(seed, convex=False)
    found, notes = optimum_of_file(case, tmp_path, ending, reader)
    assert not notes and found == near(plain_optimum(case), 1e-5)


@given(SEEDS)
@settings(max_examples=12)
def test_the_file_has_the_optimum_of_grids_and_scenarios(tmp_path, seed):
    case = on_network(seed)
    optimum = enumeration.optimum(case)
    assert optimum_of_file(case, tmp_path)[0] == near(optimum, 1e-5)
    cases, joined = random_scenarios(seed)
    optimum = extensive_optimum(cases, joined)
    assert optimum_of_file(joined, tmp_path, ".lp")[0] == near(optimum, 1e-5)


@pytest.mark.parametrize(("name", "words"), [("zones-6", "losses"), ("valve-13", "valve")])
def test_a_relaxation_says_so_and_lies_just_below(tmp_path, name, words):
    found, notes = optimum_of_file(hotstart.read(name), tmp_path)
    assert 0.98 * OPTIMA[name] < found <= OPTIMA[name] + 0.01 and words in notes[-1]
    assert f"* Only a relaxation: {notes[-1]}" in (tmp_path / "model.mps").read_text()


def test_a_large_grid_has_only_some_limits_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(model_file, "_MOST_LINE_ENTRIES", 0)
    case = next(c for c in map(on_network, range(20)) if enumeration.optimum(c) and c.lines)
    found, notes = optimum_of_file(case, tmp_path)
    assert "limits of lines" in notes[-1] and found <= enumeration.optimum(case) + 0.01


def test_names_are_readable_and_distinct_and_figures_are_the_cases_own(tmp_path, capsys):
    names = ["Björk 1", "Bjork-1", "北", "=A\n+1"]
    units = [{"name": name, "p_max_mw": 5e4, "cost_linear": 9e4, "start_cost": 7} for name in names]
    cap = Limit(name="few starts", quantity="starts", of=names[:1], max=3)
    hotstart.write(Case(units=units, demand_mw=[6e4, 7e4], limits=[cap]), tmp_path / "case.json")
    assert cli.run(["convert", str(tmp_path / "case.json"), str(tmp_path / "model.lp")]) == 0
    text = " ".join((tmp_path / "model.lp").read_text().split())
    assert "at_most(few_starts,1): +1 start(Bjork_1,1) +1 start(Bjork_1,2) <= +3" in text
    assert "+90000 above_min(Bjork_1.2,1)" in text and "on(.3,2)" in text and "= +70000" in text
    assert "relaxation" not in capsys.readouterr().err
    assert read_by_gurobi(tmp_path / "model.lp") == pytest.approx(13e4 * 9e4 + 14)


@pytest.mark.parametrize("seed", [1, 7, 9])
def test_every_column_and_row_of_an_everyday_case_has_a_name(tmp_path, seed):
    hotstart.write_model(everyday_cases.case(seed), tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "model.mps"))
    names = highs.getLp().col_names_ + highs.getLp().row_names_
    assert len(names) > 10_000 and all(name.endswith(")") for name in names)
