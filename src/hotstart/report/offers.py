"""Offer curves, as a table to submit and on a page."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from hotstart.formats import csv_bytes, result_to_json
from hotstart.formats.atomic import PathLike, write_atomically
from hotstart.formats.result_tables import period_cells
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.workbooks.writing import Sheet as Page
from hotstart.formats.tables.workbooks.writing import workbook_bytes
from hotstart.model import BareResult, InputError, by_period
from hotstart.report.output import check_result_path
from hotstart.report.page import result_page
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.scenarios import scenario_rows, spread
from hotstart.report.sheet import Sheet
from hotstart.report.text import money, time_text
from hotstart.report.web import Figure, axis, label

_DIGITS = 6


class Step(NamedTuple):
    """`period` counts from 0. `step_mw` is what this step adds to the one before."""

    period: int
    price: float
    mw: float
    step_mw: float


def steps_of(result: BareResult) -> list[Step]:
    own = _reviews(result)
    prices = np.array([by_period(each.case.price, each.case.period_count) for each in own])
    sold_mw = np.array([each.load_mw for each in own]).round(_DIGITS) + 0.0
    steps: list[Step] = []
    for period, curve in enumerate(zip(prices.T.tolist(), sold_mw.T.tolist())):
        before_mw = None
        for price, mw in sorted(zip(*curve)):
            if before_mw is None or mw > before_mw + NOISE_MW:
                steps.append(Step(period, price, mw, round(mw - (before_mw or 0.0), _DIGITS)))
                before_mw = mw
    return steps


def profit_spread(result: BareResult) -> dict[str, float]:
    return spread(result.case, np.array([each.verdict.objective for each in _reviews(result)]))


def _reviews(result: BareResult) -> list[Review]:
    if (review := Review.of(result)) is None:
        raise InputError(f"the result is {result.status}, so there are no offers")
    return list(review.scenarios.values()) or [review]


def offer_table(result: BareResult) -> Sheet:
    rows = [
        [
            time_text(result.case, step.period),
            money(step.price),
            *(f"{mw:z,.2f}" for mw in step[2:]),
        ]
        for step in steps_of(result)
    ]
    caption = "From this price up, sell so many MW in all; negative MW are bought. "
    caption += "A period's first row holds at any lower price too."
    return Sheet("Offers", ["When", "Price", "MW", "Step, MW"], rows, 1, caption)


def write_offers(result: BareResult, path: PathLike) -> None:
    check_result_path(path)
    ending, case = Path(path).suffix.lower(), result.case
    review, steps = Review.of(result), steps_of(result)
    assert review is not None
    times = period_cells(case) if ending == ".xlsx" else case.period_labels
    rows: list[list[Cell]] = [list(Step._fields), *([times[s.period], *s[1:]] for s in steps)]
    content: bytes | str
    if ending == ".csv":
        content = csv_bytes(rows)
    elif ending == ".json":
        offers = [dict(zip(rows[0], row)) for row in rows[1:]]
        content = result_to_json(result, {"bids": offers}, verdict=review.verdict)
    elif ending == ".xlsx":
        sheets: dict[str, list[list[Cell]]] = {
            "bids": rows,
            "profit": [["item", "value"], *map(list, profit_spread(result).items())],
        }
        sheets |= {"scenarios": scenario_rows(review)} if case.scenarios else {}
        content = workbook_bytes(
            {name: Page(table, is_report=True) for name, table in sheets.items()}
        )
    else:
        content = result_page(result, review, [_offer_figure(review, steps), offer_table(result)])
    write_atomically(path, content)


def _offer_figure(review: Review, steps: list[Step]) -> Figure:
    case = review.case
    trace = {
        "x": [label(time_text(case, step.period)) for step in steps],
        "y": [step.price for step in steps],
        "mode": "markers",
        "marker": {
            "color": [step.mw for step in steps],
            "colorscale": "Viridis",
            "size": 11,
            "symbol": "square",
            "colorbar": {"title": {"text": "MW"}, "thickness": 12},
        },
        "hovertemplate": "%{x}<br>%{marker.color:,.1f} MW from %{y:,.2f}<extra></extra>",
    }
    layout = {
        "xaxis": {"type": "category", "nticks": 6, "tickangle": 0},
        "yaxis": axis(label(review.per("MWh"))),
        "height": 340,
    }
    return Figure(
        "Offer curves", "Each square is a step, and its colour what is then sold.", [trace], layout
    )
