"""Where the grid holds a schedule back."""

from collections.abc import Iterator

import numpy as np

from hotstart.model import Flags, Line, Link
from hotstart.model.record import series_table
from hotstart.report.review import Review
from hotstart.report.sheet import BLANK, Sheet
from hotstart.report.text import money, time_text, whole

_FULL_MW = 1e-3


def binding_lines(review: Review) -> Sheet:
    """A row for each line and each cause of its being full, those full for longest first."""
    case, ledger = review.case, review.ledger
    elements: list[Line | Link] = [*case.lines, *case.links]
    flow_mw = np.vstack([*ledger.flow_mw, *review.schedule.link_mw, np.zeros(case.period_count)])
    rows = []
    for row, cause, is_full in sorted(_causes(review), key=lambda each: -each[2].sum()):
        line, spread = elements[row], BLANK
        ends = [line.from_bus, line.to_bus][:: 1 if flow_mw[row, is_full].mean() >= 0 else -1]
        if review.prices is not None:
            by_bus = review.prices.heat if ends[0] in review.prices.heat else review.prices.energy
            sent, received = by_bus[ends].to_numpy()[is_full].T
            spread = money((received - sent).mean())
        is_line = row < len(case.lines)
        rows.append(
            [
                line.name,
                " to ".join(ends),
                cause,
                time_text(case, int(is_full.argmax())),
                f"{is_full.sum() * case.period_h:,g}",
                whole(np.abs(flow_mw[row, is_full]).max()),
                spread,
                whole((is_line and ledger.overload_mw[row, is_full].max()) or None),
            ]
        )
    headers = ["Line", "Flow", "At its limit", "First at", "Hours", "Most MW", "Price spread"]
    if ledger.overload_mw.any():
        headers.append("Overload, MW")
    caption = (
        "MW is the flow with every line in service. The spread is the price where it arrives less "
        f"that where it leaves, in {review.per('MWh')}: the mean of those hours."
    )
    if not rows:
        caption = "No line is at its limit in any period."
    return Sheet("Binding lines", headers, [row[: len(headers)] for row in rows], 4, caption)


def _causes(review: Review) -> Iterator[tuple[int, str, Flags]]:
    """Links follow lines."""
    case, ledger = review.case, review.ledger
    is_full = ledger.headroom_mw <= _FULL_MW
    if is_full.any():
        from hotstart.checker.network import outages_behind  # SciPy is slow to import.

        behind = outages_behind(case, ledger.flow_mw, _FULL_MW)
        for row in np.flatnonzero(is_full.any(axis=1)).tolist():
            lost = behind.get(row, np.full(case.period_count, -1))
            for other in np.unique(lost[is_full[row]]).tolist():
                cause = "as it stands" if other < 0 else f"if {case.lines[other].name} is lost"
                yield row, cause, is_full[row] & (lost == other)
    least_mw, most_mw = (
        series_table(case.links, end, case.period_count) for end in ("p_min_mw", "p_max_mw")
    )
    for row, sent_mw in enumerate(review.schedule.link_mw):
        room_mw = np.where(sent_mw > 0, most_mw[row] - sent_mw, sent_mw - least_mw[row])
        if (at_limit := (room_mw <= _FULL_MW) & (np.abs(sent_mw) > _FULL_MW)).any():
            yield len(case.lines) + row, "as it stands", at_limit
