"""Curves of offers and groups of blocks: as tables to submit, on a page, and in a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hotstart.formats import csv_bytes, period_rows, result_to_json
from hotstart.formats.atomic import PathLike, write_atomically
from hotstart.formats.result_tables import csv_rows, period_cells
from hotstart.formats.schedule_document import schedule_from_document, schedule_to_document
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.workbooks.writing import Sheet as Page
from hotstart.formats.tables.workbooks.writing import workbook_bytes
from hotstart.model import BareResult, Case, Fault, Floats, InputError, Schedule
from hotstart.report.output import check_result_path
from hotstart.report.page import result_page, shortened
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.scenarios import scenario_rows, spread
from hotstart.report.sheet import Sheet
from hotstart.report.text import money, time_text
from hotstart.report.web import Figure, axis, label

BASE = "base"


class Step(NamedTuple):
    """`period` counts from 0. `step_mw` is what this step adds to the one before."""

    period: int
    price: float
    mw: float
    step_mw: float


class ProfileBlock(NamedTuple):
    """`mw` and `cost` are beyond those of the base. The base's own are its whole."""

    name: str
    mw: Floats
    cost: float
    schedule: Schedule

    def surplus(self, case: Case, prices: Floats) -> Any:
        return prices @ (self.mw * case.counted_h) - self.cost


class Offers(NamedTuple):
    """It has `steps`, or else a `group`."""

    result: BareResult
    steps: Sequence[Step]
    group: Sequence[ProfileBlock]


def profit_spread(result: BareResult) -> dict[str, float]:
    return spread(result.case, np.array([each.verdict.objective for each in _reviews(result)]))


def _reviews(result: BareResult) -> list[Review]:
    if (review := Review.of(result)) is None:
        raise InputError(f"the result is {result.status}, so there are no offers")
    return list(review.scenarios.values()) or [review]


def block_rows(offers: Offers) -> list[list[Any]]:
    """The base is traded at any price, so it has neither a cost nor a price."""
    case, rows = offers.result.case, []
    chances = case.probabilities if case.scenarios else np.ones(1)
    sold_mw = np.array([each.ledger.traded_mw.sum(axis=0) for each in _reviews(offers.result)])
    for block in offers.group:
        is_base, mwh = block.name == BASE, float(block.mw @ case.counted_h)
        whole_mw = block.mw + offers.group[0].mw * (not is_base)
        chance = float(chances @ (np.abs(sold_mw - whole_mw).max(axis=1) < NOISE_MW))
        is_one_way = block.mw.min() > -NOISE_MW or block.mw.max() < NOISE_MW
        price = block.cost / mwh if is_one_way and not is_base else None
        rows.append([block.name, mwh, None if is_base else block.cost, price, chance])
    return [["block", "energy_mwh", "cost", "price", "chance"], *rows]


def offer_table(offers: Offers) -> Sheet:
    case = offers.result.case
    if offers.group:
        rows = [
            [name, f"{mwh:z,.1f}", money(cost), money(price), f"{chance:.1%}"]
            for name, mwh, cost, price, chance in block_rows(offers)[1:]
        ]
        caption = (
            "An exclusive group: at most one block is accepted, and each is a checked schedule "
            "offered at its cost. One that both buys and sells has a cost but no one price. "
        )
        caption += (
            "The base must be traded at any price, and each block adds to it."
            if offers.group[0].mw.any()
            else "The base trades nothing, and is what runs if none is accepted."
        )
        return Sheet("Blocks", ["Block", "Net MWh", "Cost", "Price", "Chance"], rows, 1, caption)
    rows = [
        [time_text(case, step.period), money(step.price), *(f"{mw:z,.2f}" for mw in step[2:])]
        for step in offers.steps
    ]
    caption = (
        "From this price up, sell so many MW in all; negative MW are bought. A period's first row "
        "is at the floor, so it is traded at any price."
    )
    if case.storage or any(unit.min_up_h > case.period_h for unit in case.units):
        caption += (
            " Each period clears by itself, so at prices unlike the scenarios' the whole may not "
            "be deliverable; blocks always are."
        )
    return Sheet("Offers", ["When", "Price", "MW", "Step, MW"], rows, 1, caption)


def _rows_to_submit(offers: Offers, times: Sequence[Cell]) -> list[list[Cell]]:
    if not offers.group:
        return [list(Step._fields), *([times[step.period], *step[1:]] for step in offers.steps)]
    rows = (
        [name, time, mw, price, cost]
        for block, (name, _, cost, price, _) in zip(offers.group, block_rows(offers)[1:])
        for time, mw in zip(times, block.mw.tolist())
        if name != BASE or block.mw.any()
    )
    return [["block", "period", "mw", "price", "cost"], *rows]


def offers_json(offers: Offers) -> str:
    result = offers.result
    header, *rows = _rows_to_submit(offers, result.case.period_labels)
    extras: dict[str, Any] = {"bids": [dict(zip(header, row)) for row in rows]}
    if offers.group:
        extras["blocks"] = [
            each._asdict() | {"schedule": schedule_to_document(each.schedule)}
            for each in offers.group
        ]
    review = Review.of(result)
    return result_to_json(result, extras, verdict=review.verdict if review else None)


def group_from(held: Any, case: Case) -> tuple[ProfileBlock, ...]:
    try:
        group = tuple(
            ProfileBlock(
                str(each["name"]),
                np.array(each["mw"], dtype=float).reshape(case.period_count),
                float(each["cost"]),
                schedule_from_document(each["schedule"], case),
            )
            for each in held
        )
    except (TypeError, KeyError, ValueError, AttributeError):
        group = ()
    if not group or group[0].name != BASE:
        raise InputError(Fault("are missing or damaged; make the bids again", ("blocks",)))
    return group


def write_offers(offers: Offers, path: PathLike) -> None:
    check_result_path(path)
    content: bytes | str
    match Path(path).suffix.lower():
        case ".csv":
            content = csv_bytes(_rows_to_submit(offers, offers.result.case.period_labels))
        case ".json":
            content = offers_json(offers)
        case ".xlsx":
            sheets = _sheets(offers).items()
            content = workbook_bytes({name: Page(rows, is_report=True) for name, rows in sheets})
        case _:
            content = result_page(offers.result, Review.of(offers.result), offer_parts(offers))
    write_atomically(path, content)


def offer_parts(offers: Offers) -> list[Figure | Sheet]:
    figure = _block_figure(offers) if offers.group else _curve_figure(offers)
    return [figure, shortened(offer_table(offers))]


def _sheets(offers: Offers) -> dict[str, list[list[Cell]]]:
    result, case, group = offers.result, offers.result.case, offers.group
    sheets: dict[str, list[list[Cell]]] = {"bids": _rows_to_submit(offers, period_cells(case))}
    if group:
        sheets["blocks"] = block_rows(offers)
        sheets["profiles"] = period_rows(case, [x.name for x in group], [x.mw for x in group])
        own = [csv_rows(BareResult(case, "feasible", "", each.schedule), {}) for each in group]
        rows = ([each.name, *row] for each, table in zip(group, own) for row in table[1:])
        sheets["schedules"] = [["block", *own[0][0]], *rows]
    sheets["profit"] = [["item", "value"], *map(list, profit_spread(result).items())]
    review = Review.of(result)
    return sheets | ({"scenarios": scenario_rows(review)} if review and case.scenarios else {})


def _block_figure(offers: Offers) -> Figure:
    case = offers.result.case
    trace = {
        "type": "heatmap",
        "x": [label(time_text(case, period)) for period in range(case.period_count)],
        "y": [label(each.name) for each in offers.group],
        "z": np.array([each.mw for each in offers.group]).round(2),
        "zmid": 0,
        "ygap": 2,
        "colorscale": [[0, "#ee7733"], [0.5, "#f3f5f7"], [1, "#4477aa"]],
        "colorbar": {"title": {"text": "MW"}, "thickness": 12},
        "hovertemplate": "%{y}, %{x}<br>%{z:,.1f} MW<extra></extra>",
    }
    layout = {
        "xaxis": {"type": "category", "nticks": 6, "tickangle": 0},
        "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1},
        "height": 110 + 18 * len(offers.group),
    }
    return Figure("Profiles", "What each block sells, in blue, or buys.", [trace], layout)


def _curve_figure(offers: Offers) -> Figure:
    """Without the steps at the floor, which would squeeze the others together."""
    case, floor = offers.result.case, offers.steps[0].price
    steps = [step for step in offers.steps if step.price > floor] or offers.steps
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
        "yaxis": axis(label(f"{case.currency} per MWh".strip())),
        "height": 340,
    }
    return Figure(
        "Offer curves", "Each square is a step, and its colour what is then sold.", [trace], layout
    )
