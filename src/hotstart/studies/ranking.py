"""Rank tests: whether one method beats another by more than the luck of the seeds."""

import itertools
import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hotstart.studies.table_plan import Budget
from hotstart.studies.tables import Row, Table

SIGNIFICANCE = 0.05


class Comparison(NamedTuple):
    """A two-sided Mann-Whitney U test. `wins` is how often, in percent, a run of `first` beats
    a run of `second`, ties counting half. `better` is None unless the difference is significant."""

    case: str
    budget: Budget
    stage: str
    first: str
    second: str
    wins: float
    p_value: float
    adjusted_p_value: float
    better: str | None


class Standing(NamedTuple):
    """Mean ranks over all cases, 1 being best, and Friedman's test that they differ."""

    stage: str
    mean_ranks: dict[str, float]
    p_value: float | None


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction, which SciPy lacks."""
    adjusted = list(p_values)
    floor = 0.0
    for step, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[index] = max(floor, min(1.0, (len(p_values) - step) * p_values[index]))
    return adjusted


def comparisons(table: Table) -> Iterator[Comparison]:
    """Every pair of methods on each case, corrected for the number of pairs on that case."""
    for stage, ((case, budget), rows) in itertools.product(
        _stages(table), table.contests().items()
    ):
        samples = {row.configuration: costs for row in rows if len(costs := _costs(row, stage)) > 1}
        pairs = list(itertools.combinations(samples, 2))
        tests = [_mann_whitney(samples[first], samples[second]) for first, second in pairs]
        for pair, (wins, p_value), adjusted in zip(pairs, tests, holm([p for _, p in tests])):
            better = pair[wins < 50] if adjusted < SIGNIFICANCE else None
            yield Comparison(case, budget, stage, *pair, wins, p_value, adjusted, better)


def standings(table: Table) -> Iterator[Standing]:
    """Ranks the methods by their median on each case that all of them ran, if there are several."""
    from scipy import stats

    for stage in _stages(table):
        # Budgets on one case are not independent trials, so only the last and largest counts.
        contests = sorted(table.contests().items(), key=lambda item: [x or 0 for x in item[0][1]])
        medians = {
            case: {
                row.configuration: statistics.median(c) for row in rows if (c := _costs(row, stage))
            }
            for (case, _), rows in contests
        }
        names = list(dict.fromkeys(name for block in medians.values() for name in block))
        blocks = [[b[name] for name in names] for b in medians.values() if len(b) == len(names)]
        if len(names) < 2 or len(blocks) < 2:
            continue
        ranks = stats.rankdata(blocks, axis=1)
        testable = len(names) > 2 and (ranks != ranks[:, :1]).any()
        p_value = float(stats.friedmanchisquare(*ranks.T).pvalue) if testable else None
        yield Standing(stage, dict(zip(names, ranks.mean(axis=0).tolist())), p_value)


def _stages(table: Table) -> tuple[str, ...]:
    return ("polished", "raw") if table.is_polished else ("raw",)


def _costs(row: Row, stage: str) -> list[float]:
    """A run that found nothing ranks last; one that failed says nothing about the search."""
    objectives = [
        run.raw_objective if stage == "raw" else run.objective
        for run in row.outcomes
        if not run.failed
    ]
    # Rounded, or the last bits of one and the same optimum could make a significant difference.
    return [math.inf if v is None else row.reference.sign * float(f"{v:.8g}") for v in objectives]


def _mann_whitney(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    from scipy import stats

    if len({*first, *second}) == 1:
        return 50.0, 1.0
    test = stats.mannwhitneyu(first, second, alternative="two-sided")
    return 100 * (1 - float(test.statistic) / (len(first) * len(second))), float(test.pvalue)
