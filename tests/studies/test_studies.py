import csv
import json
import os
import runpy
import shutil
import subprocess
import sys
import time

import pytest
from scipy import stats

import hotstart
from hotstart import InputError, cli
from hotstart.methods import registry
from hotstart.studies import progress
from hotstart.studies.jobs import Outcome
from hotstart.studies.ranking import holm
from hotstart.studies.store import outcome_of
from hotstart.studies.study_plan import plan_study
from hotstart.studies.table_plan import jobs_of
from tests.studies.toys import CASE, Splitter, study
from tests.support import DATA, OPTIMA, ROOT


@pytest.fixture(scope="module")
def contest(tmp_path_factory):
    methods = [{"name": Splitter(), "label": "=<b>&_", "grid": {"waste": [0, 10, 20]}}]
    return study(tmp_path_factory.mktemp("contest"), methods, seeds=5, polish=True, workers=2)


def test_figures_raw_and_polished(contest):
    first = contest.summary.iloc[0]  # Raw costs are 500, 510, 520, 530 and 540.
    assert first[
        ["raw_best", "raw_mean", "raw_worst", "raw_success", "raw_gap"]
    ].tolist() == pytest.approx([500, 520, 540, 20, 4])
    assert first[["raw_median", "raw_std"]].tolist() == pytest.approx([520, 250**0.5])
    assert first["raw_cv"] == pytest.approx(100 * 250**0.5 / 520)
    assert first[["mean", "success", "evaluations"]].tolist() == pytest.approx([500, 100, 1])
    assert contest.summary["grid_waste"].tolist() == [0, 10, 20]


def test_rank_tests_are_scipys_with_holms_correction(contest):
    assert holm([0.01, 0.04, 0.03]) == pytest.approx([0.03, 0.06, 0.06])
    raw = contest.comparisons.query("stage == 'raw'")
    p_value = stats.mannwhitneyu(range(5), range(10, 15)).pvalue
    assert raw["adjusted_p_value"].tolist() == pytest.approx([3 * p_value] * 3)
    assert (raw["better"] == raw["first"]).all()


def test_every_output_keeps_a_label_as_text(contest, tmp_path):
    texts = {}
    for ending in ("html", "md", "tex", "csv", "runs.csv"):
        contest.write(tmp_path / f"study.{ending}")
        texts[ending] = (tmp_path / f"study.{ending}").read_text(encoding="utf-8-sig")
    assert "=&lt;b&gt;&amp;_" in texts["html"]
    assert "=<b>" not in texts["html"] + contest._repr_html_()
    assert all(title in texts["html"] for title in ("Spread: pair", "Convergence: pair"))
    assert r"=\<b\>\&" in texts["md"]
    assert r"=\textless{}b\textgreater{}\&\_" in texts["tex"]
    rows = list(csv.DictReader(texts["runs.csv"].splitlines()))
    assert len(rows) == 15
    assert not rows[0]["method"].startswith("=")


def test_only_what_is_missing_or_changed_is_run(tmp_path):
    (marks := tmp_path / "marks").mkdir()
    method = Splitter(marks=str(marks))

    def interrupt(tally):
        if tally.done == 2:
            raise KeyboardInterrupt

    assert study(tmp_path, [method], progress=interrupt).interrupted
    assert study(tmp_path, [method]).tally == (3, 3, 2, 0)
    assert len(list(marks.glob("[01]-*"))) == 2
    assert study(tmp_path, [method.replace(waste=1)]).tally.reused == 0
    assert study(tmp_path, [method], cases=[CASE.replace(demand_mw=[60])]).tally.reused == 0


def test_failed_runs_are_reported_and_the_rest_go_on(tmp_path):
    result = study(tmp_path, [Splitter(raises_at=0, dies_at=1)])
    assert result.runs["status"].tolist() == ["failed", "failed", "feasible"]
    assert "out of ideas" in result.notes[0]


def test_command_runs_a_what_if_batch_of_a_method_in_a_file_and_notices_an_edit(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    hotstart.write(CASE, "pair.json")
    source = (ROOT / "tests/studies/toys.py").read_text()
    arguments = (
        "study --case pair.json --method mine.py:Splitter --seeds 1 --set waste=2,4 --no-polish"
    )
    for text, extra in ((source, 0), (source.replace("+ run.seed", "+ 1"), 10)):
        (tmp_path / "mine.py").write_text(text)
        assert (
            cli.run(
                f"{arguments} --demand-scale 1 --demand-scale 1.2 --workers 1 --out s.csv".split()
            )
            == 0
        )
        rows = list(
            csv.DictReader((tmp_path / "s.csv").read_text(encoding="utf-8-sig").splitlines())
        )
        assert [float(row["best"]) - extra for row in rows] == pytest.approx([520, 540, 620, 640])
        assert [float(row["optimum"]) for row in rows] == pytest.approx([500, 500, 600, 600])
    assert "650.00" in capsys.readouterr().out


def test_fault_in_a_file_is_found_before_any_run(tmp_path):
    (tmp_path / "s.toml").write_text(
        'cases = ["wood-4"]\nmethods = [{ name = "bde", grid = { scael = [1] } }]'
    )
    with pytest.raises(InputError, match="did you mean scale"):
        hotstart.study(tmp_path / "s.toml", save_to=tmp_path / "runs")
    assert not (tmp_path / "runs").exists()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Its address, and its two workers."""
    client_class = pytest.importorskip("distributed").Client
    folder = tmp_path_factory.mktemp("cluster")
    quiet = {
        "stderr": subprocess.DEVNULL,
        "env": os.environ | {"PYTHONPATH": str(ROOT)},
        "cwd": folder,
    }
    dask, details = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", details]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local], **quiet)]
    processes += [
        subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *local], **quiet)
        for _ in range(2)
    ]
    try:
        with client_class(scheduler_file=str(details), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads(details.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_cluster_gives_the_local_results_though_a_worker_is_killed(tmp_path, cluster):
    address, workers = cluster
    (marks := tmp_path / "marks").mkdir()

    def kill_a_worker(tally):
        if tally.done == 3:
            time.sleep(0.1)
            workers[0].kill()

    method = Splitter(marks=str(marks), pause=0.3)
    result = study(
        tmp_path, [method], seeds=10, workers=None, scheduler=address, progress=kill_a_worker
    )
    assert result.tally == (10, 10, 0, 0)
    assert result.runs["objective"].tolist() == pytest.approx(
        [500 + 10 * seed for seed in range(10)]
    )
    assert len(list((tmp_path / "runs").glob("*.json"))) == 10


def test_cluster_tries_a_commitment_in_other_scenarios(cluster):
    unit = hotstart.Unit(name="Alder", p_min_mw=50, p_max_mw=100, cost_linear=20)
    case = hotstart.Case(units=[unit], demand_mw=[80], unserved_price=500)
    unseen = hotstart.with_scenarios({str(mw): case.replace(demand_mw=[mw]) for mw in (60, 110)})
    worth = hotstart.assess(hotstart.solve(case), unseen, scheduler=cluster[0])
    assert worth.by_scenario["commitment"].tolist() == pytest.approx([1200, 2000 + 10 * 500])


def test_method_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (folder := tmp_path / "toys-1.0.dist-info").mkdir()
    (folder / "METADATA").write_text("Name: toys\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text(
        "[hotstart.methods]\nsplitter = tests.studies.toys:Splitter\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert "splitter" in registry.method_names()
    assert hotstart.solve(CASE, "splitter", seed=2, bound=False).raw_objective == 520


def test_solve_takes_a_method_from_a_file_and_set_can_name_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hotstart.write(CASE, "pair.json")
    shutil.copy(ROOT / "tests/studies/toys.py", "mine.py")
    solve = "solve pair.json --method mine.py:Splitter --no-polish --out r.json --set"
    for setting in ("waste=3", "splitter.waste=3", "Splitter.waste=3"):
        assert cli.run([*solve.split(), setting]) == 0
        assert hotstart.read_result("r.json").objective == pytest.approx(530)
    assert cli.run([*solve.split(), "brkga.bias=0.5"]) == 2
    assert "is for no method that is given" in capsys.readouterr().err
    assert cli.run(["solve", "pair.json", "--method", "yours.py:Splitter"]) == 2
    assert "yours.py: there is no such file" in capsys.readouterr().err


def test_set_names_one_of_several_methods(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hotstart.write(CASE, "pair.json")
    shutil.copy(ROOT / "tests/studies/toys.py", "mine.py")
    arguments = "study --case pair.json --method mine.py:Splitter --method milp --seeds 1"
    arguments += " --set splitter.waste=2,4 --no-polish --workers 1 --out s.csv"
    assert cli.run(arguments.split()) == 0
    rows = csv.DictReader((tmp_path / "s.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [float(row["best"]) for row in rows] == pytest.approx([520, 540, 500])


@pytest.mark.parametrize(("file", "name"), [("own_method", "Learner"), ("with_pymoo", "PymooGa")])
def test_example_comes_near_the_optimum_within_its_budget(file, name):
    if "pymoo" in file:
        pytest.importorskip("pymoo")
    method = runpy.run_path(str(ROOT / "examples" / f"{file}.py"))[name]()
    result = hotstart.solve(hotstart.read("kazarlis-10"), method, max_evaluations=800)
    assert result.evaluations == 800
    assert result.objective < 1.003 * OPTIMA["kazarlis-10"]


def test_time_left_goes_by_each_rows_own_runs(monkeypatch):
    _, plans = plan_study(
        None, (), {"cases": ["wood-4"], "methods": ["bde", "brkga"], "bound": False}
    )
    jobs, now = list(jobs_of(plans)), [100.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    forecast = progress.Forecast(jobs)
    assert forecast.seconds_left() is None
    for job, seconds in zip(jobs, (10, 2, 10, 2)):
        now[0] += seconds / 2  # As with two workers.
        forecast.note(job, Outcome(0, "feasible", seconds=seconds))
    assert forecast.seconds_left() == pytest.approx(8 * (10 + 2) / 2)


def test_files_of_format_1_open(tmp_path):
    shutil.copy(DATA / "format-1" / "study.toml", tmp_path)
    result = hotstart.study(tmp_path / "study.toml", save_to=None, workers=1)
    assert result.summary["best"].iloc[0] == pytest.approx(OPTIMA["wood-4"], abs=0.01)
    assert outcome_of((DATA / "format-1" / "study-run.json").read_text()).status == "optimal"


def test_a_tasks_own_oserror_is_one_failed_run():
    distributed = pytest.importorskip("distributed")
    from hotstart.studies.cluster import _answer

    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        answer = _answer(client.submit(open, "/no/such/file"), "here")
    assert "FileNotFoundError on the cluster" in answer.failure


def test_a_study_of_simulations(tmp_path):
    slow = hotstart.Unit(name="Slow", p_min_mw=50, p_max_mw=100, cost_linear=10, min_down_h=3)
    dear = hotstart.Unit(name="Dear", p_max_mw=100, cost_linear=100)
    year = hotstart.Case(name="year", units=[slow, dear], demand_mw=[60, 10, 60, 60])
    stuck = year.replace(name="stuck", units=[slow], demand_mw=[60, 0, 60, 60])
    options = {"window": "2h", "step": "2h", "workers": 1, "save_to": tmp_path}
    summary = hotstart.study(cases=[year, stuck], **options).summary
    # Slow must stop in hour 2, and the next window knows that it may not start again.
    assert summary["best"][0] == pytest.approx(600 + 1000 + 2 * 6000)
    assert summary["best"].isna()[1]  # Its first window's cost is not that of the year.
    with pytest.raises(InputError, match="not a whole number of periods"):
        hotstart.study(cases=[year], **options | {"window": "150min"})
