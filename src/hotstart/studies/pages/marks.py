"""Which figures of a table are the best of their kind."""

from collections.abc import Iterator, Mapping

from hotstart.studies.claims import counts_failures, is_objective
from hotstart.studies.pages import columns
from hotstart.studies.statistics import last_digit
from hotstart.studies.tables import Row

Place = tuple[int, int]
# Times and counts are left out, since the published ones are from other machines.
_LOWER_IS_BETTER = ("std", "cv", "range", "mean_over_best", "gap", "best_gap")


def best_places(cells: Mapping[Place, tuple[Row, str]]) -> Iterator[Place]:
    """Of cells, given by their row and column. Those of one case, budget and column compete."""
    budgets = {row.budget for row, _ in cells.values() if not row.quoted}
    contests: dict[object, dict[Place, tuple[float, float]]] = {}
    for place, (row, column) in cells.items():
        if (standing := _standing(row, column)) is not None:
            key = row.case, row.budget if len(budgets) > 1 else None, column
            contests.setdefault(key, {})[place] = standing
    for contest in contests.values():
        least, its_rounding = min(contest.values())
        best = [
            place
            for place, (figure, rounding) in contest.items()
            if figure - least <= max(rounding, its_rounding)
        ]
        yield from best if len(best) < len(contest) else ()


def _standing(row: Row, column: str) -> tuple[float, float] | None:
    """The figure as it is shown, so that lower is better, and how far off a tie may be. None for
    one that does not compete: it is of another problem, or leaves out runs that failed."""
    measure = column.removeprefix("raw_")
    if not is_objective(column) and measure not in (*_LOWER_IS_BETTER, "success"):
        return None
    if row.quoted:
        # A paper measures its gaps and successes from its own best, and not from the optimum.
        is_alike = not row.unlike and measure not in ("gap", "best_gap", "success")
        figure = row.published.get(column) if is_alike else None
    else:
        is_flattered = row.solved < len(row.outcomes) and counts_failures(column)
        figure = None if is_flattered else row.figures.get(column)
    if figure is None:
        return None
    shown = float(columns.cell(row, column).replace(",", ""))
    if is_objective(column):
        return row.reference.sign * shown, 0.999 * last_digit(shown) * row.quoted
    return -shown if measure == "success" else shown, 0.0
