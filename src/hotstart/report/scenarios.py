"""How a result differs from scenario to scenario: the spread of its cost, and bands in time."""

from collections.abc import Mapping

import numpy as np

from hotstart.checker.scenarios import worst_mean
from hotstart.formats.tables.grid import Cell
from hotstart.model import Case, Floats
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.sheet import Sheet
from hotstart.report.text import money, whole
from hotstart.report.time_axis import TimeAxis
from hotstart.report.web import COLOURS, INK, Figure, axis, label

_LOW, _HIGH = 0.1, 0.9


def spread(case: Case, objectives: Floats) -> dict[str, float]:
    """Of the cost or the profit, over the case's scenarios."""
    chances = case.probabilities if case.scenarios else np.ones(1)
    sign, mean = -1.0 if case.objective == "profit" else 1.0, float(chances @ objectives)
    losses = sign * objectives
    return {
        "Expected": mean,
        "Standard deviation": float(np.sqrt(chances @ (objectives - mean) ** 2)),
        "Best": float(sign * losses.min()),
        f"Mean of the worst {100 * case.risk_share:g}%": sign
        * worst_mean(losses, chances, case.risk_share),
        "Worst": float(sign * losses.max()),
    }


def spread_lines(review: Review) -> list[tuple[str, str]]:
    objectives = np.array([each.objective for each in review.verdict.scenarios])
    figures = spread(review.result.case, objectives) if review.scenarios else {}
    return [(name, money(figure)) for name, figure in figures.items()]


def scenario_totals(review: Review) -> dict[str, list[float]]:
    """By column, and then by scenario."""
    case, own = review.result.case, review.scenarios.values()
    return {
        "probability": case.probabilities.tolist(),
        case.objective: [each.verdict.objective for each in own],
        "energy_mwh": [float(each.mwh(each.load_mw)) for each in own],
        "unserved_mwh": [float(each.mwh(each.ledger.unserved_mw)) for each in own],
        "curtailed_mwh": [float(each.mwh(each.curtailed_mw).sum()) for each in own],
        "starts": [int(each.ledger.starts.sum()) for each in own],
    }


def scenario_rows(review: Review) -> list[list[Cell]]:
    totals = scenario_totals(review)
    return [["scenario", *totals], *map(list, zip(review.scenarios, *totals.values()))]


def scenario_table(review: Review) -> Sheet:
    """From the worst to the best."""
    totals, objective = scenario_totals(review), review.case.objective
    columns = {
        "Probability": [f"{chance:.1%}" for chance in totals["probability"]],
        objective.capitalize(): list(map(money, totals[objective])),
    }
    for header, key in (
        ("Net sales, MWh" if review.is_trade else "Demand, MWh", "energy_mwh"),
        ("Unserved, MWh", "unserved_mwh"),
        ("Curtailed, MWh", "curtailed_mwh"),
        ("Starts", "starts"),
    ):
        if np.abs(totals[key]).max() > NOISE_MW:
            columns[header] = list(map(whole, totals[key]))
    names, order = list(review.scenarios), np.argsort(totals[objective], kind="stable")
    rows = [[names[row], *(cells[row] for cells in columns.values())] for row in order]
    caption = "From the worst to the best. Every other table and chart shows expected values."
    return Sheet(
        "Scenarios", ["Scenario", *columns], rows[:: 1 if review.is_trade else -1], 1, caption
    )


def spread_figure(case: Case, objectives: Mapping[str, Floats]) -> Figure:
    """A curve for each way to commit."""
    traces, names = [], np.array([label(each.name) for each in case.scenarios])
    for (title, figures), colour in zip(objectives.items(), COLOURS):
        order = np.argsort(figures, kind="stable")
        traces.append(
            {
                "name": label(title),
                "x": figures[order][[0, *range(len(order))]].round(2),
                "y": np.append(0.0, case.probabilities[order].cumsum()).round(6),
                "text": names[order][[0, *range(len(order))]].tolist(),
                "mode": "lines+markers",
                "line": {"color": colour, "shape": "hv"},
                "marker": {"size": [0] + [6] * len(order)},
                "hovertemplate": "%{text}<br>%{x:,.2f}<extra></extra>",
            }
        )
    layout = {
        "xaxis": axis(label(f"{case.objective.capitalize()}, {case.currency}".strip(", "))),
        "yaxis": axis("Chance", tickformat=".0%", range=[0, 1.04], fixedrange=True),
        "showlegend": len(traces) > 1,
    }
    caption = f"The chance that the {case.objective} is no more than this. Each dot is a scenario."
    return Figure(f"Spread of {case.objective}", caption, traces, layout)


def scenario_figures(review: Review, time: TimeAxis) -> dict[str, Figure]:
    case, own = review.result.case, list(review.scenarios.values())
    objectives = np.array([each.verdict.objective for each in own])
    figures = {"spread": spread_figure(case, {case.objective.capitalize(): objectives})}
    prices = [each.case.market_price * each.is_trade for each in own]
    renewable_mw = [review.is_renewable @ each.available_mw for each in own]
    for name, title, measure, rows in (
        ("price", "Market price", review.per("MWh"), prices),
        ("load", "Net position" if review.is_trade else "Demand", "MW", [e.load_mw for e in own]),
        ("renewable", "Renewable power available", "MW", renewable_mw),
        ("output", "Output of the units", "MW", [e.schedule.output_mw.sum(axis=0) for e in own]),
    ):
        if np.ptp(table := np.array(rows), axis=0).max() > NOISE_MW:
            figures[f"{name}_bands"] = _bands(time, title, measure, table, case.probabilities)
    return figures


def _bands(time: TimeAxis, title: str, measure: str, table: Floats, chances: Floats) -> Figure:
    inner = np.quantile(table, [_LOW, _HIGH], axis=0, weights=chances, method="inverted_cdf")
    traces = []
    for names, ends, opacity in (
        (("Lowest", "Highest"), (table.min(axis=0), table.max(axis=0)), 0.18),
        ((f"{_LOW:.0%} below", f"{1 - _HIGH:.0%} above"), inner, 0.3),
    ):
        low, high = (time.line(*pair, COLOURS[0], width=0) for pair in zip(names, ends))
        traces += [low, high | {"fill": "tonexty", "fillcolor": f"rgba(68, 119, 170, {opacity})"}]
    traces.append(time.line("Expected", chances @ table, INK))
    caption = (
        "The line is the expected value. The light band holds every scenario, and the dark one "
    )
    caption += f"the middle {_HIGH - _LOW:.0%} of outcomes."
    return time.figure(
        f"{title}, by scenario", caption, traces, measure, showlegend=False, height=240
    )
