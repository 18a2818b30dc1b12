"""Results set beside the first of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hotstart.formats.atomic import PathLike
from hotstart.model import BareResult, InputError
from hotstart.report.bare_comparison import BareComparison
from hotstart.report.comparison_views import comparison_html, move_cells, write_comparison
from hotstart.report.output import Outputs
from hotstart.report.review import Review

if TYPE_CHECKING:
    import pandas as pd


class Comparison(BareComparison):
    """`findings` says in words how each differs from the first; `totals` and `moves` are frames."""

    @property
    def moves(self) -> pd.DataFrame:
        """A row for each start or stop that is moved, new or dropped."""
        import pandas as pd

        header, *rows = move_cells(self)
        return pd.DataFrame(rows, columns=header)

    def write(self, path: PathLike) -> None:
        """Save as .html or .xlsx, by the path's ending."""
        write_comparison(self, path)

    def _repr_html_(self) -> str:
        return comparison_html(self)


def compare(*results: BareResult, names: Sequence[str] | None = None) -> Comparison:
    """What changes from the first result to each of the others, and what it costs."""
    return compared(results, names)


def compared(
    results: Sequence[BareResult],
    names: Sequence[str] | None,
    reviews: Sequence[Review | None] | None = None,
) -> Comparison:
    """`reviews` spares pricing the results again."""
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
    reviews = reviews or [Outputs(result).priced() for result in results]
    return Comparison(dict(zip(names, results)), dict(zip(names, reviews)))
