"""A table's rank tests as sheets."""

from collections.abc import Iterator

from hotstart.report.sheet import BLANK, Sheet
from hotstart.studies import ranking
from hotstart.studies.pages.columns import budget_text
from hotstart.studies.tables import Table

_PAIRS_CAPTION = (
    "Two-sided Mann-Whitney U tests, with Holm's correction over the pairs on each case. Wins is "
    "how often a run of the first beats a run of the second. Better names the winner where "
    f"p is below {ranking.SIGNIFICANCE}."
)


def significance_sheets(table: Table) -> list[Sheet]:
    return [*_pairs(table), *_ranks(table)]


def _heading(table: Table, stage: str, text: str) -> str:
    return f"Raw {text[0].lower()}{text[1:]}" if table.is_polished and stage == "raw" else text


def _pairs(table: Table) -> Iterator[Sheet]:
    tests = list(ranking.comparisons(table))
    if not tests:
        return
    several_budgets = len({test.budget for test in tests}) > 1
    lines: dict[tuple[str, ...], list[str]] = {}
    for test in tests:
        key = (test.case, *[budget_text(test.budget)] * several_budgets, test.first, test.second)
        better = {test.first: "first", test.second: "second", None: BLANK}[test.better]
        lines.setdefault(key, []).extend(
            [f"{test.wins:.0f}", f"{test.adjusted_p_value:.2g}", better]
        )
    labels = ["Case", *["Budget"] * several_budgets, "First", "Second"]
    stages = dict.fromkeys(test.stage for test in tests)
    figures = [_heading(table, s, text) for s in stages for text in ("Wins %", "p", "Better")]
    rows = [[*key, *cells] for key, cells in lines.items()]
    yield Sheet("Rank tests", labels + figures, rows, len(labels), _PAIRS_CAPTION)


def _ranks(table: Table) -> Iterator[Sheet]:
    standings = list(ranking.standings(table))
    if not standings:
        return
    first = standings[0].mean_ranks
    rows = [
        [name, *(f"{standing.mean_ranks[name]:.2f}" for standing in standings)]
        for name in sorted(first, key=first.__getitem__)
    ]
    headers = ["Method", *(_heading(table, s.stage, "Mean rank") for s in standings)]
    caption = "Ranks of the median run, over the cases that every method ran; 1 is best."
    tested = [
        f"{_heading(table, standing.stage, 'p').lower()} = {standing.p_value:.2g}"
        for standing in standings
        if standing.p_value is not None
    ]
    caption += f" Friedman's test: {', '.join(tested)}." if tested else ""
    yield Sheet("Ranks over all cases", headers, rows, 1, caption)
