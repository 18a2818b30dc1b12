"""Results set beside the first of them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from hotstart.formats.atomic import PathLike
from hotstart.model import BareResult, InputError
from hotstart.model.alignment import hours_between
from hotstart.report import headlines
from hotstart.report.differences import PRICES, Move, finding, moves_between, totals_of
from hotstart.report.output import Outputs

if TYPE_CHECKING:
    import pandas as pd


def compare(*results: BareResult, names: Sequence[str] | None = None) -> Comparison:
    """What changes from the first result to each of the others, and what it costs."""
    if len(results) < 2 or not all(isinstance(result, BareResult) for result in results):
        raise InputError("compare takes two or more results, from solve or read_result")
    if names is None:
        names = [result.case.name for result in results]
        if len(set(filter(None, names))) < len(names):
            names = [f"Result {number + 1}" for number in range(len(results))]
    if not len(set(names)) == len(names) == len(results):
        raise InputError(f"give {len(results)} names that differ, one for each result")
    if len({result.case.objective for result in results}) > 1:
        raise InputError("a cost cannot be compared with a profit; choose results of one kind")
    if len(codes := sorted({result.case.currency for result in results} - {""})) > 1:
        raise InputError(f"the results are in {' and '.join(codes)}; choose results in one of them")
    if results[0].schedule is None:
        raise InputError(f"{names[0]} is {results[0].status}; put one with a schedule first")
    return Comparison(dict(zip(names, results)))


class Comparison:
    """`findings` says in words how each differs from the first; `totals` and `moves` are frames."""

    def __init__(self, results: dict[str, BareResult]) -> None:
        self.results = results
        self.base_name = next(iter(results))
        found = {name: Outputs(result).priced() for name, result in results.items()}
        self.reviews = {name: review for name, review in found.items() if review is not None}
        self.base = self.reviews[self.base_name]
        self.others = {name: r for name, r in self.reviews.items() if name != self.base_name}

    @property
    def findings(self) -> list[str]:
        return [
            finding(self.base.result, other.result, self.base_name, name)
            for name, other in self.others.items()
        ]

    @property
    def alarms(self) -> list[str]:
        """Results with no schedule, or with a shortfall."""
        lines = [
            f"{name} is {result.status}: {result.reason}"
            for name, result in self.results.items()
            if name not in self.reviews
        ]
        for name, review in self.reviews.items():
            lines += [
                f"{name}: {x}" for x in headlines.shortfalls(review.result.case, review.verdict)
            ]
        return lines

    @property
    def warnings(self) -> list[str]:
        return [
            f"{name} covers other hours than {self.base_name}. Totals are each one's own; starts "
            "and stops are compared only in the hours that both cover."
            for name in self.others
            if not self.has_same_hours(name)
        ]

    def has_same_hours(self, name: str) -> bool:
        one, other = self.base.case, self.reviews[name].case
        longer_h = one.period_count * one.period_h - other.period_count * other.period_h
        return abs(hours_between(one, other)) + abs(longer_h) < 1e-6

    @cached_property
    def total_rows(self) -> dict[tuple[str, str], list[float | None]]:
        """By section and item, a figure for each result that has a schedule."""
        columns = [totals_of(review) for review in self.reviews.values()]
        keys = list(dict.fromkeys(key for column in columns for key in column))
        sections = list(dict.fromkeys(section for section, _ in keys))
        rows = {
            key: [column.get(key, None if key[0] == PRICES else 0.0) for column in columns]
            for key in sorted(keys, key=lambda key: sections.index(key[0]))
        }
        return {
            k: row
            for k, row in rows.items()
            if k == keys[0] or any(abs(x or 0) > 1e-4 for x in row)
        }

    @cached_property
    def move_rows(self) -> dict[str, list[Move]]:
        return {name: moves_between(self.base, other) for name, other in self.others.items()}

    @property
    def totals(self) -> pd.DataFrame:
        """A row for each part of the cost, of energy, fuel and prices; a column for each result."""
        import pandas as pd

        index = pd.MultiIndex.from_tuples(self.total_rows, names=["section", "item"])
        return pd.DataFrame(self.total_rows.values(), index, list(self.reviews), dtype=float)

    @property
    def moves(self) -> pd.DataFrame:
        """A row for each start or stop that is moved, new or dropped."""
        import pandas as pd

        from hotstart.report.comparison_views import move_cells

        header, *rows = move_cells(self)
        return pd.DataFrame(rows, columns=header)

    def write(self, path: PathLike) -> None:
        """Save as .html or .xlsx, by the path's ending."""
        from hotstart.report.comparison_views import write_comparison

        write_comparison(self, path)

    def _repr_html_(self) -> str:
        from hotstart.report.comparison_views import comparison_html

        return comparison_html(self)

    def __repr__(self) -> str:
        return f"<Comparison: {' '.join([*self.alarms, *self.findings])}>"
