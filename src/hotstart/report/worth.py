"""What a commitment was worth, in words, tables and a page."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hotstart.formats import csv_bytes
from hotstart.formats.atomic import PathLike, write_atomically
from hotstart.formats.json_text import json_text, plain
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.workbooks.writing import Sheet as Page
from hotstart.formats.tables.workbooks.writing import workbook_bytes
from hotstart.model import Case, Floats, Schedule
from hotstart.model.references import some_of
from hotstart.report import headlines
from hotstart.report.output import check_result_path
from hotstart.report.scenarios import spread, spread_figure
from hotstart.report.sheet import BLANK, Sheet
from hotstart.report.text import amount, money
from hotstart.report.web import render

OWN, BIDS, MEAN, FORESIGHT = "commitment", "bids", "mean_forecast", "perfect_foresight"
_TITLES = {
    OWN: "This commitment",
    BIDS: "These bids",
    MEAN: "Mean forecast",
    FORESIGHT: "Perfect foresight",
}


class Trial(NamedTuple):
    """One way to commit, in one scenario."""

    status: str
    objective: float | None
    bound: float | None
    leaves_demand_unserved: bool
    schedule: Schedule | None = None
    undelivered_mwh: float = 0.0  # Of what bids were cleared for.


Trials = Mapping[str, Sequence[Trial]]


def _objectives(trials: Sequence[Trial]) -> Floats:
    return np.array([each.objective for each in trials], dtype=float)


def expected(case: Case, trials: Sequence[Trial]) -> float | None:
    mean = float(case.probabilities @ _objectives(trials))
    return None if np.isnan(mean) else mean


def findings(case: Case, trials: Trials) -> list[str]:
    means = {way: expected(case, own) for way, own in trials.items()}
    first = next(iter(trials))
    own, sign = means[first], -1 if case.objective == "profit" else 1
    lines = [] if own is None else [f"The expected {case.objective} is {amount(own, case)}."]
    for way, subject in (
        (MEAN, "Committing to the mean forecast"),
        (FORESIGHT, "Perfect foresight"),
    ):
        if own is None or (other := means.get(way)) is None:
            continue
        doubt = sum(_open_gap(case, trials[each]) for each in (first, way))
        if abs(other - own) <= doubt + 0.005:
            lines.append(f"{subject} does as well, as far as is proved.")
        else:
            verb = "earns" if case.objective == "profit" else "costs"
            verdict = "worse" if sign * (other - own) > 0 else "better"
            difference = amount(abs(other - own), case)
            lines.append(
                f"{subject} {verb} {amount(other, case)}, which is {difference} {verdict}."
            )
    if first == BIDS and own is not None and (best := means[FORESIGHT]) is not None:
        lines += [f"The bids earn {own / best:.1%} of perfect foresight."] * (0 <= own <= best > 0)
        if not any(each.undelivered_mwh for each in trials[BIDS]):
            lines.append(f"What clears can be delivered in all {len(trials[BIDS]):,} scenarios.")
    return lines + alarms(case, trials)


def _open_gap(case: Case, trials: Sequence[Trial]) -> float:
    bounds = np.array([each.bound for each in trials], dtype=float)
    return float(case.probabilities @ np.nan_to_num(np.abs(_objectives(trials) - bounds)))


def alarms(case: Case, trials: Trials) -> list[str]:
    lines = []
    for way, own in trials.items():
        for fault, cure, applies in (
            (
                "has no schedule",
                " Set unserved_price to put a cost on that.",
                [t.status == "infeasible" for t in own],
            ),
            (
                "found no schedule in time",
                " Allow more time.",
                [t.status == "unsolved" for t in own],
            ),
            ("leaves demand unserved", "", [t.leaves_demand_unserved for t in own]),
            (
                "cannot be delivered",
                " The profit counts what is missing at the auction's price, which flatters it.",
                [t.undelivered_mwh > 0 for t in own],
            ),
        ):
            if names := [each.name for each, hit in zip(case.scenarios, applies) if hit]:
                chance = case.probabilities @ np.array(applies)
                share = f"{chance:.1%} of outcomes"
                share += f" ({len(names):,} of {len(own):,})" * (way == BIDS)
                lines.append(f"{_TITLES[way]} {fault} in {share}: {some_of(names)}.{cure}")
    return lines


def trial_rows(case: Case, trials: Trials) -> list[list[Cell]]:
    columns = [[each.objective for each in own] for own in trials.values()]
    names, chances = [each.name for each in case.scenarios], case.probabilities.tolist()
    more = ["undelivered_mwh"] * (BIDS in trials)
    columns += [[each.undelivered_mwh for each in trials[BIDS]]] if more else []
    return [["scenario", "probability", *trials, *more], *map(list, zip(names, chances, *columns))]


def _spread_rows(case: Case, trials: Trials) -> list[list[Cell]]:
    spreads = [
        {} if expected(case, own) is None else spread(case, _objectives(own))
        for own in trials.values()
    ]
    names = spread(case, case.probabilities)
    return [["item", *trials], *([name, *(each.get(name) for each in spreads)] for name in names)]


def worth_tables(case: Case, trials: Trials) -> list[Sheet]:
    titles, noun = [_TITLES[way] for way in trials], case.objective.capitalize()

    def shown(figures: Sequence[float | None]) -> list[str]:
        return [BLANK if each is None else money(each) for each in figures]

    totals = [[name, *shown(rest)] for name, *rest in _spread_rows(case, trials)[1:]]
    rows = [[name, f"{p:.1%}", *shown(rest)] for name, p, *rest in trial_rows(case, trials)[1:]]
    caption = "The first two hold their statuses, but for quick units, and dispatch at best."
    if BIDS in trials:
        caption = "The mean forecast's schedule is traded at any price."
    more = ["Undelivered, MWh"] * (BIDS in trials)
    return [
        Sheet(noun, [noun, *titles], totals, 1, caption),
        Sheet("By scenario", ["Scenario", "Probability", *titles, *more], rows, 1),
    ]


def worth_json(case: Case, trials: Trials) -> str:
    header, *rows = trial_rows(case, trials)
    means = {way: expected(case, own) for way, own in trials.items()}
    document = {"objective": next(iter(means.values())), "expected": means}
    scenarios = {row[0]: dict(zip(header[1:], row[1:])) for row in rows}
    more = {"findings": findings(case, trials), "warnings": case.warnings, "scenarios": scenarios}
    return json_text(plain(document | more))


def write_worth(case: Case, trials: Trials, path: PathLike) -> None:
    check_result_path(path)
    content: bytes | str
    match Path(path).suffix.lower():
        case ".csv":
            content = csv_bytes(trial_rows(case, trials))
        case ".json":
            content = worth_json(case, trials)
        case ".xlsx":
            sheets = {"summary": _spread_rows(case, trials), "scenarios": trial_rows(case, trials)}
            sheets["findings"] = [["finding"], *([line] for line in findings(case, trials))]
            content = workbook_bytes(
                {name: Page(rows, is_report=True) for name, rows in sheets.items()}
            )
        case _:
            content = _page(case, trials)
    write_atomically(path, content)


def _page(case: Case, trials: Trials) -> str:
    whole = {
        _TITLES[w]: _objectives(own) for w, own in trials.items() if expected(case, own) is not None
    }
    totals, by_scenario = worth_tables(case, trials)
    warned, subject = (
        alarms(case, trials),
        "the bids are" if BIDS in trials else "the commitment is",
    )
    return render(
        "comparison.html",
        title=f"{case.name or 'Case'}: what {subject} worth",
        dates=headlines.dates_text(case),
        alarms=warned,
        findings=[line for line in findings(case, trials) if line not in warned],
        warnings=list(case.warnings),
        parts=[totals, *([spread_figure(case, whole)] if whole else []), by_scenario],
        charts=bool(whole),
    )
