"""The built-in studies: their pages, their data, and that each verdict can be a No."""

import functools
import re

import numpy as np
import pytest

import hotstart
from hotstart import InputError, cli
from hotstart.studies.claims import findings_of
from hotstart.studies.configurations import full_label
from hotstart.studies.exhibits import printed_schedule
from hotstart.studies.jobs import Outcome
from hotstart.studies.reading import built_in_studies, read_definition
from hotstart.studies.study_plan import plan_study
from hotstart.studies.tables import tabulate
from tests.support import ROOT

TABLES = {name: read_definition(file).tables for name, file in built_in_studies().items()}
CLAIMS = [
    pytest.param(name, table, claim, id=f"{name}-{table}-{number}")
    for name, tables in TABLES.items()
    for table, settings in tables.items()
    for number, claim in enumerate(settings.claims, start=1)
    if claim.figure
]


@functools.cache
def plans_of(name):
    return {plan.name: plan for plan in plan_study(built_in_studies()[name], (), {})[1]}


def made_up_runs(plan, claim, kind):
    """Flattering runs beat every rival, or repeat the published figure. Damning ones are far off,
    and far apart. Rivals that are run stand between the two."""
    outcomes = {}
    for cell in plan.cells:
        label, method = cell.variant.label, cell.configuration
        sign = -1 if cell.variant.case.objective == "profit" else 1
        printed = [e.figures for e in plan.settings.published if e.case == label]
        best = plan.settings.optima.get(label) or 0.99 * min(
            (figures[x] for figures in printed for x in ("best", "mean") if x in figures),
            default=1e6,
        )
        own = {name: x for entry in cell.published for name, x in entry.figures.items()}
        is_rival = full_label(method.label, method.point) in claim.rivals
        for seed, job in enumerate(cell.jobs):
            if claim.test == "same" and (is_rival or kind == "flattering"):
                objective = own.get(claim.figure, best)
            elif is_rival:
                objective = best * (1 + sign * 0.01)
            else:
                objective = best * (1 + sign * (kind == "damning") * (0.2 + 0.005 * seed))
            outcomes[job.key] = Outcome(seed, "feasible", objective, objective)
    return outcomes


@pytest.mark.parametrize(("name", "table", "claim"), CLAIMS)
def test_made_up_runs_turn_each_verdict_to_no(name, table, claim):
    plan = plans_of(name)[table]
    answers = {
        kind: {
            finding.answer
            for finding in findings_of(tabulate(plan, made_up_runs(plan, claim, kind)))
            if finding.claim == claim
        }
        for kind in ("flattering", "damning")
    }
    assert answers["damning"] == {"no"}
    assert answers["flattering"] <= {"yes", "in part"}


@pytest.mark.parametrize("name", sorted(TABLES.keys() - {"all-methods"}))
def test_every_claim_of_a_paper_has_its_section_and_needs_two_runs(name):
    for settings in TABLES[name].values():
        assert settings.least_runs == 2
        assert all(claim.section for claim in settings.claims)


@pytest.mark.parametrize("name", ["erc-lshade", "brkga"])
def test_rivals_that_make_every_start_cold_stand_under_the_cold_cases(name):
    quoted = [entry for table in TABLES[name].values() for entry in table.published if entry.quoted]
    assert {e.quoted for e in quoted if e.case.endswith("-cold")} <= {"MA", "SM", "SA"}
    assert not {e.quoted for e in quoted if not e.case.endswith("-cold")} & {"MA", "SM", "SA"}


def test_cold_copies_pay_for_every_start_in_full():
    hot, cold = hotstart.read("kazarlis-20"), hotstart.read("kazarlis-20-cold")
    schedule = hotstart.solve(hot, "priority-list", bound=False).schedule
    before = [[unit.initial_h > 0] for unit in hot.units]
    starts = (np.diff(np.hstack([before, schedule.on]).astype(int)) > 0).sum(axis=1)
    in_full = starts @ [unit.cold_start_cost for unit in hot.units]
    assert hotstart.check(hot, schedule).costs.startup < in_full
    assert hotstart.check(cold, schedule).costs.startup == in_full


@pytest.mark.parametrize(
    ("name", "runs"),
    {
        "erc-lshade": 30,
        "memetic": 100,
        "bde": 10,
        "brkga": 20,
        "ga-sade": 30,
        "all-methods": 10,
    }.items(),
)
def test_built_in_study_has_its_papers_runs_and_its_page_is_filled(name, runs):
    _, plans = plan_study(built_in_studies()[name], (), {})
    cells = [cell for plan in plans for cell in plan.cells]
    assert {len(cell.jobs) for cell in cells if cell.configuration.entry.most_seeds != 1} == {runs}
    pages = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/**/*.md"))
    assert f"<!-- study {name}/findings -->\n\n- " in pages
    assert "-->\n<!-- end of study" not in pages
    for table in re.findall(rf"<!-- study {name}/(?!findings).*?<!-- end", pages, re.DOTALL):
        assert re.search(rf"\b{runs} runs .*for each entry", table)
    for claim in (claim for plan in plans for claim in plan.settings.claims):
        assert claim.says.removesuffix(".") in pages


@pytest.mark.parametrize(
    ("name", "case", "cost"),
    [
        ("erc-lshade", "kazarlis-40", 2_243_676),
        ("bde", "wood-4", 74_676),
        ("bde", "turkey-8", 530_843),
    ],
)
def test_schedules_copied_from_the_papers_come_to_their_costs(name, case, cost):
    tables = read_definition(built_in_studies()[name]).tables.values()
    (entry,) = [entry for table in tables for entry in table.schedules if entry.case == case]
    case = hotstart.read(case)
    verdict = hotstart.check(case, printed_schedule(case, entry.output_mw))
    assert verdict.objective == pytest.approx(cost, abs=2)


def test_paper_is_run_by_name_and_leaves_a_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    arguments = [
        "study",
        "bde",
        "--table",
        "main",
        "--case",
        "wood-4",
        "--seeds",
        "2",
        "--workers",
        "1",
    ]
    assert cli.run(arguments) == 0
    page = (tmp_path / "bde.html").read_text(encoding="utf-8")
    for part in ("Table 4 (wood-4), published", "Cost: optimum", "Energy by unit", "Convergence:"):
        assert page.index(part) < page.index("What reproduces, what does not, and why")
    assert "Yes" in capsys.readouterr().out
    (tmp_path / "bde.html").unlink()
    assert cli.run(arguments) == 0  # From saved runs, which must give their schedules too.
    assert "5 of 5 runs came from" in capsys.readouterr().err
    assert "Cost: best run" in (tmp_path / "bde.html").read_text(encoding="utf-8")


def test_unknown_study_is_told_the_names():
    with pytest.raises(InputError, match="one of all-methods, bde, brkga"):
        hotstart.study("bed")
