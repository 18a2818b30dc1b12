"""The heuristic methods as users run them."""

import itertools
import re

import numpy as np
import pytest

import hotstart
from hotstart import InputError
from hotstart.methods.evolutionary import evolution
from hotstart.methods.registry import method_class, method_names
from tests.support import DATA, OPTIMA, ROOT

QUICK = {
    "erc-lshade": {"evaluations": 2000, "population": 40},
    "memetic": {"generations": 150},
    "window-ga": {"generations": 400},
    "bde": {"generations": 20, "repair": True},
    "brkga": {},
    "ga-sade": {"ga_generations": 400, "de_iterations": 30},
    "annealing": {"evaluations": 6000},
    "lagrangian": {"iterations": 30},
}
RAW = {"polish": False, "bound": False}


def run(name, case, parameters=None, **options):
    chosen = hotstart.method(name, **(QUICK[name] if parameters is None else parameters))
    return hotstart.solve(hotstart.read(case), chosen, **options)


@pytest.mark.parametrize("name", QUICK)
def test_method_handles_ramps_and_is_polished_and_bounded(name):
    result = run(name, "kazarlis-10-ramps")
    optimum = OPTIMA["kazarlis-10-ramps"]
    assert result.bound <= optimum <= result.objective + 0.01 <= result.raw_objective + 0.02
    assert result.raw_objective < 1.08 * optimum
    found = [point for point in result.history if point.best is not None]
    assert all(b.best <= a.best for a, b in itertools.pairwise(found))
    assert 0 < found[0].evaluations <= result.evaluations


@pytest.mark.parametrize("name", QUICK)
def test_seed_alone_decides_the_result(name, monkeypatch):
    monkeypatch.setattr(evolution, "_LEAST_SHARED_WORK", 1)
    case = DATA / "small-cases" / "29"
    one, two = (run(name, case, seed=5, threads=count, **RAW) for count in (1, 2))
    np.testing.assert_array_equal(one.schedule.output_mw, two.schedule.output_mw)
    assert [point.best for point in one.history] == [point.best for point in two.history]


def test_seeds_differ():
    first, second = (run("erc-lshade", "kazarlis-10", seed=seed, **RAW) for seed in (1, 2))
    assert first.objective != second.objective


@pytest.mark.parametrize("name", QUICK)
def test_given_budget_replaces_the_papers(name):
    result = run(name, "wood-4", {}, max_evaluations=3000, **RAW)
    assert 3000 <= result.evaluations <= 3400


def test_nothing_feasible_is_unsolved():
    result = run("bde", "kazarlis-10", {"generations": 1})
    assert (result.status, result.schedule) == ("unsolved", None)


def test_memetic_offers_distinct_checked_alternatives():
    result = run("memetic", "profit-4", {"alternatives": 3})
    assert result.objective == pytest.approx(OPTIMA["profit-4"], abs=0.005)
    assert len({s.on.tobytes() for s in (result.schedule, *result.alternatives)}) == 4
    assert all(hotstart.check(result.case, s).ok for s in result.alternatives)


@pytest.mark.parametrize(
    ("name", "case", "most"),
    [
        ("erc-lshade", "kazarlis-10", 563_975 * 1.0005),
        ("brkga", "kazarlis-10", 563_996 * 1.0005),
        ("bde", "wood-4", 74_676.10),
        ("bde", "turkey-8", 532_142),
        pytest.param("bde", "kazarlis-10-cold", 566_166, marks=pytest.mark.slow),
        ("ga-sade", "surekha-10", OPTIMA["surekha-10"] * 1.002),
        ("ga-sade", "zones-6", OPTIMA["zones-6"] * 1.0001),
    ],
)
def test_defaults_reach_the_published_figure(name, case, most):
    assert run(name, case, {}, **RAW).objective <= most


def mean_gap(name, case, parameters, seed_count=3, **options):
    """A run with no schedule counts as 100% off."""
    runs = [run(name, case, parameters, seed=s, **options, **RAW) for s in range(seed_count)]
    return np.mean([abs((r.objective or 0) / OPTIMA[case] - 1) for r in runs])


def test_memetic_comes_near_the_optimum_at_the_papers_budget():
    assert mean_gap("memetic", "profit-10", {}, seed_count=10) < 0.0015


@pytest.mark.parametrize(
    ("name", "case", "first_generation"),
    [
        ("erc-lshade", "kazarlis-10", {"evaluations": 400}),
        ("memetic", "profit-10", {"generations": 1}),
        ("bde", "turkey-8", {"generations": 1}),
        ("brkga", "kazarlis-20", {"generations": 1}),
        ("ga-sade", "surekha-10", {"ga_generations": 1}),
        ("ga-sade", "surekha-10", {"de_iterations": 1}),
        ("ga-sade", "zones-6", {"de_iterations": 1}),
    ],
)
def test_search_clearly_beats_its_first_generation(name, case, first_generation):
    assert mean_gap(name, case, {}) < mean_gap(name, case, first_generation) / 2


@pytest.mark.parametrize(("rounding", "differ"), [("random", True), ("nearest", False)])
def test_scale_matters_to_bde_unless_it_is_rounded_away(rounding, differ):
    histories = [
        run(
            "bde", "wood-4", {"scale": scale, "rounding": rounding, "generations": 100}, **RAW
        ).history
        for scale in (0.5, 0.9)
    ]
    first, second = ([point.best for point in history] for history in histories)
    assert (first != second) == differ


def test_enumeration_finds_the_optimum_and_refuses_what_is_too_large():
    assert run("enumeration", "profit-4", {}).objective == pytest.approx(
        OPTIMA["profit-4"], abs=0.005
    )
    with pytest.raises(InputError, match="too large"):
        run("enumeration", "kazarlis-10", {})


def test_priority_list_is_near_on_the_classic_case():
    assert run("priority-list", "kazarlis-10", {}).objective < 1.005 * OPTIMA["kazarlis-10"]


@pytest.mark.parametrize(
    ("name", "case", "feature"), [("bde", "profit-4", "profit"), ("memetic", "zones-6", "zones")]
)
def test_feature_is_refused_by_name(name, case, feature):
    with pytest.raises(InputError, match=f"{feature}.*use auto"):
        run(name, case)


def test_as_written_gives_the_papers_own_settings():
    def written(name):
        return hotstart.method(name, as_written=True)

    assert written("memetic").settings(10) == (300, 25, 0.25, 100, 5)
    assert written("memetic").settings(110) == (1000, 6000, 0.40, 150, 2)
    cases = map(hotstart.read, ("wood-4", "turkey-8", "kazarlis-10-cold"))
    assert [written("bde").penalty_per_period(case) for case in cases] == [600, 150, 150]
    with pytest.raises(InputError, match="cannot go with as_written"):
        hotstart.method("bde", as_written=True, time_penalty=150)


@pytest.mark.parametrize(
    ("name", "case", "spelled_out"),
    [
        ("brkga", "kazarlis-10", {"minimum_times": "hold", "balance": "lowest-key"}),
        ("memetic", "profit-10", {"elite_mutations": 5, "overrun": "later"}),
        ("bde", "wood-4", {"time_penalty": 600 / 172.5}),
    ],
)
def test_as_written_is_what_runs(name, case, spelled_out):
    def first_reached(parameters):
        """The checker's price of a best can differ in the last digit, and comes by the clock."""
        history = run(name, case, parameters, **RAW).history
        return {round(point.best, 4): point.evaluations for point in reversed(history)}

    assert first_reached({"as_written": True}) == first_reached(spelled_out) != first_reached({})


def test_even_memetic_population_is_refused():
    with pytest.raises(InputError, match="odd"):
        hotstart.method("memetic", population=24)


@pytest.mark.parametrize("name", method_names())
def test_every_parameter_is_on_a_page(name):
    pages = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/methods/*.md"))
    assert set(method_class(name).model_fields) <= set(re.findall(r"`(\w+)`", pages))
