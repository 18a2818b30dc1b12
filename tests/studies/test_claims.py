"""How runs decide a claim."""

from pathlib import Path

import pytest

import hotstart
from hotstart import InputError
from hotstart.studies.claims import findings_of
from hotstart.studies.pages.findings import statements_of
from tests.studies import toys
from tests.studies.toys import CASE, Splitter, made_up, study

THEIRS = {"case": "pair", "method": "ours", "best": 520, "mean": 530, "worst": 540}


def answer(objectives, claim, **settings):
    (table,) = made_up({"ours": objectives}, claims=[{"says": "x", **claim}], **settings).tables
    (finding,) = findings_of(table)
    return finding.answer


@pytest.mark.parametrize(
    ("objectives", "expected"), [([521, 539], "yes"), ([500, 510], "no"), ([545, 550], "no")]
)
def test_a_mean_far_better_than_the_published_runs_is_no_reproduction(objectives, expected):
    assert answer(objectives, {"figure": "mean", "test": "same"}, published=[THEIRS]) == expected


@pytest.mark.parametrize(
    ("objectives", "expected"), [([510, 510, 525], "yes"), ([500, 500, 510], "no")]
)
def test_a_lone_published_figure_must_lie_among_our_runs(objectives, expected):
    published = [{"case": "pair", "method": "ours", "best": 520}]
    assert answer(objectives, {"figure": "best", "test": "same"}, published=published) == expected


@pytest.mark.parametrize(
    ("figure", "expected"),
    [("best", "yes"), ("median", "yes"), ("mean", "no"), ("worst", "no"), ("gap", "no")],
)
def test_a_run_without_a_schedule_counts_as_the_worst(figure, expected):
    assert answer([500, 500, 500], {"figure": figure, "target": 505}) == "yes"
    assert answer([500, 500, None], {"figure": figure, "target": 505}) == expected


def test_no_verdict_rests_on_one_seed():
    claim = {"figure": "best", "target": 505}
    assert answer([500, 510, 510], claim) == "yes"
    assert answer([500, 510, 510], claim, least_runs=2) == "no"
    assert answer([500, 504, 510], claim, least_runs=2) == "yes"
    assert answer([500], claim, least_runs=2) == "not tested"


@pytest.mark.parametrize(("test", "expected"), [("no worse", "yes"), ("better", "no")])
@pytest.mark.parametrize("ours", [509.7, 510.4])
def test_a_figure_within_a_rivals_rounding_is_a_tie(ours, test, expected):
    published = [{"case": "pair", "quoted": "theirs", "mean": 510}]
    claim = {"figure": "mean", "rivals": "theirs", "test": test}
    assert answer([ours, ours], claim, published=published) == expected


@pytest.mark.parametrize("rival", [{"mean": 600, "unlike": "cold starts"}, {"mean": 498}])
def test_a_figure_of_another_problem_or_below_the_optimum_is_not_compared(rival):
    result = made_up(
        {"ours": [510, 510]},
        published=[{"case": "pair", "quoted": "theirs", **rival}],
        claims=[{"says": "x", "figure": "mean", "rivals": "theirs"}],
    )
    (statement,) = statements_of(result)
    assert statement.rulings[0].answer == "Not tested"
    assert "in the table: theirs" in statement.remark


@pytest.mark.parametrize(
    ("rivals", "expected"), [(["far"], "yes"), (["near"], "no"), (["far", "near"], "no")]
)
def test_a_win_is_over_every_rival_and_by_more_than_luck(rivals, expected):
    runs = {"ours": [510, 520, 530], "near": [512, 522, 532], "far": [560, 570, 580]}
    claim = {"says": "x", "figure": "mean", "test": "better", "method": "ours", "rivals": rivals}
    assert made_up(runs, claims=[claim]).findings[0].answer == expected


def test_each_reading_gets_its_own_verdict_on_the_same_published_figures():
    result = made_up(
        {"ours": [525, 535], "written": [560, 570]},
        entries={"written": {"stands_for": "ours"}},
        published=[THEIRS],
        claims=[{"says": "x", "figure": "mean", "test": "same"}],
    )
    assert [(f.reading, f.answer) for f in result.findings] == [(None, "yes"), ("written", "no")]


PAPER = """
cases = ["pair.json"]
methods = [{ name = "toys.py:Splitter", parameters = { waste = 2 } }]
seeds = 2
polish = false
bound = false
success_gap = 0
published = [{ case = "pair", method = "splitter", mean = 525, success = 50 }]
claims = [
    { says = "Mean.", section = "Table 1", figure = "mean" },
    { says = "Success.", section = "Table 1", figure = "success" },
]
"""


@pytest.fixture
def paper(tmp_path):
    hotstart.write(CASE, tmp_path / "pair.json")
    (tmp_path / "toys.py").write_text(Path(toys.__file__).read_text())
    (tmp_path / "paper.toml").write_text(PAPER)
    options = {"workers": 1, "save_to": tmp_path / "runs"}
    return lambda **more: hotstart.study(tmp_path / "paper.toml", **options, **more)


def test_an_added_method_changes_no_verdict(paper):
    """One is worse, one finds a better best, and one has the name of the paper's own."""
    added = [
        {"name": Splitter(waste=30), "label": "worse"},
        Splitter(waste=0),
        {"name": Splitter(), "grid": {"waste": [0, 30]}},
    ]
    alone, joined = paper(), paper(methods=added)
    assert [finding.answer for finding in alone.findings] == ["yes", "yes"]
    assert statements_of(joined) == statements_of(alone)
    assert len(joined.summary) == 5


def test_a_papers_claim_is_not_judged_at_another_budget(paper):
    assert {finding.answer for finding in paper(max_evaluations=5).findings} == {"not tested"}


def test_claims_are_judged_by_the_runs(tmp_path):
    """The raw means are 510 and 610."""
    tests = {
        "yes": [
            {"figure": "mean", "within": "0.2%"},
            {"figure": "best", "method": "lean", "rivals": ["fat", "theirs"]},
            {"figure": "success", "method": "lean", "target": 33},
        ],
        "in part": [{"figure": "mean", "target": 550}],
        "no": [
            {"figure": "mean", "within": "0.1%"},
            {"figure": "mean", "rivals": "theirs"},
            {"figure": "success", "target": 34},
        ],
        "not tested": [{}, {"figure": "worst"}],
    }
    result = study(
        tmp_path,
        [{"name": Splitter(waste=w), "label": label} for label, w in (("lean", 0), ("fat", 10))],
        published=[
            {"case": "pair", "method": "lean", "mean": 509},
            {"case": "pair", "quoted": "theirs", "best": 500, "mean": 505},
        ],
        claims=[{"says": f"<i>{answer}", **test} for answer in tests for test in tests[answer]],
    )
    assert [f"<i>{f.answer}" for f in result.findings] == [f.claim.says for f in result.findings]
    for ending in ("html", "md", "tex"):
        result.write(tmp_path / f"study.{ending}")
        text = (tmp_path / f"study.{ending}").read_text(encoding="utf-8")
        assert "is 510.00, against the published 509.00" in text
        assert "<i>yes" not in text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"claims": [{"says": "x", "figure": "mean", "rivals": "nobody"}]}, "no rival labelled"),
        ({"claims": [{"says": "x", "figure": "mean", "method": "other"}]}, "entry 1 of claims"),
        ({"claims": [{"says": "x", "target": 1}]}, "which figure"),
        ({"claims": [{"says": "x", "figure": "cv", "test": "same"}]}, "same applies only to"),
        ({"claims": [{"says": "x", "figure": "mean", "against": "best"}]}, "needs rivals"),
        ({"schedules": ["other"]}, "entry 1 of schedules"),
        ({"schedules": [{"case": "pair", "output_mw": [[1, 2], [3]]}]}, "entry 1 of schedules"),
    ],
)
def test_faulty_claim_or_schedule_is_found_before_any_run(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, [Splitter()], **settings)
