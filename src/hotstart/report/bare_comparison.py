"""The figures and findings of results that are set beside the first of them."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hotstart.model import BareResult
from hotstart.model.cutting import cut
from hotstart.report import headlines
from hotstart.report.differences import (
    PRICES,
    Move,
    finding,
    moves_between,
    shared_periods,
    totals_of,
)
from hotstart.report.review import Review
from hotstart.report.text import amount

if TYPE_CHECKING:
    import pandas as pd


class BareComparison:
    def __init__(self, results: dict[str, BareResult], found: dict[str, Review | None]) -> None:
        self.results = results
        self.base_name = next(iter(results))
        self.reviews = {name: review for name, review in found.items() if review is not None}
        self.base = self.reviews[self.base_name]
        self.others = {name: r for name, r in self.reviews.items() if name != self.base_name}
        self.shares = shared_periods(list(self.reviews.values()))
        self.has_same_hours = self.shares is not None and min(map(np.min, self.shares)) == 1

    @property
    def findings(self) -> list[str]:
        """Over the hours that all share. Results that share none have no difference to tell."""
        if self.shares is None:
            return ["The results share no hours, so each of them has only its own totals."]
        before, *others = next(iter(self.total_rows.values()))
        lead = "" if self.has_same_hours else "In the hours that they share, "
        return [
            lead + finding(self.base.result, other.result, (self.base_name, name), (before, now))  # type: ignore[arg-type]
            for (name, other), now in zip(self.others.items(), others)
        ]

    @property
    def dates(self) -> str:
        """Of the hours that are compared."""
        if self.shares is None or self.has_same_hours:
            return headlines.dates_text(self.base.case)
        shared = np.flatnonzero(self.shares[0])
        return headlines.dates_text(cut(self.base.case, slice(shared[0], shared[-1] + 1)))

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
        if self.shares is None or self.has_same_hours:
            return []
        wholes = ", and ".join(
            f"{name} {amount(each.verdict.objective, each.case)} over its "
            f"{each.case.period_count * each.case.period_h:,g} h"
            for name, each in self.reviews.items()
        )
        lines = [
            "Only the shared hours are compared. "
            f"In all, the {self.base.case.objective} is: {wholes}."
        ]
        gains_mwh = [
            np.diff(each.levels_mwh.sum(axis=0)) @ own
            for each, own in zip(self.reviews.values(), self.shares)
        ]
        for name, more_mwh in zip(self.others, np.subtract(gains_mwh[1:], gains_mwh[0])):
            if abs(more_mwh) >= 0.5:
                lines.append(
                    f"In those hours {name} takes {abs(more_mwh):,.0f} MWh "
                    f"{'less' if more_mwh > 0 else 'more'} out of storage than {self.base_name}, "
                    "which shifts some cost to other hours."
                )
        return lines

    @cached_property
    def total_rows(self) -> dict[tuple[str, str], list[float | None]]:
        """By section and item, a figure for each result that has a schedule."""
        reviews = list(self.reviews.values())
        shares = self.shares or [np.ones(each.case.period_count) for each in reviews]
        # What is left in storage is valued when a plan ends, so it counts only if all end together.
        values_stores = all(own[-1] == 1 for own in shares)
        columns = [totals_of(*pair, values_stores) for pair in zip(reviews, shares)]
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

    def __repr__(self) -> str:
        return f"<Comparison: {' '.join([*self.alarms, *self.findings])}>"
