"""The charts of a result. One that would show nothing is left out."""

from collections import defaultdict

import numpy as np

from hotstart.model import by_period
from hotstart.report.kinds import heat_figures, river_figures
from hotstart.report.proof import proof_figure
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.scenarios import scenario_figures
from hotstart.report.sources import MOST_NAMED, colours_of, source_names, sources
from hotstart.report.time_axis import TimeAxis
from hotstart.report.totals import is_long, spans_in
from hotstart.report.trades import position_figure
from hotstart.report.web import ALARM, COLOURS, GREY, INK, Figure, axis, label

_MOST_CELLS = 200_000
_MOST_NAMED_ROWS = 40
_MOST_BARS = 20
_MOST_BUSES = 6
_PASSING = 0.35  # The shade of a unit on its profile, between off at 0 and on at 1.
_OUT, _OFF, _ON = "#f3b4ae", "#f3f5f7", "#8db8e2"


def figures_of(review: Review) -> dict[str, Figure]:
    """By the names under which Python hands them out, in the order of the page."""
    time = TimeAxis(review.case)
    makers = {
        "months": _months,
        "dispatch": _dispatch,
        "position": position_figure,
        "commitment": _commitment,
        "renewables": _renewables,
        "storage": _storage,
        "prices": _prices,
        "reserve": _reserve,
    }
    found = {name: make(review, time) for name, make in makers.items()}
    found |= heat_figures(review, time) | river_figures(review, time)
    found |= scenario_figures(review, time) if review.scenarios else {}
    found |= {"costs": _costs(review), "proof": proof_figure(review.result)}
    return {name: figure for name, figure in found.items() if figure and figure.traces}


def _months(review: Review, _: TimeAxis) -> Figure | None:
    if not is_long(case := review.case):
        return None
    noun, names = spans_in(case)
    spans, firsts = np.unique(names, return_index=True)
    labels, firsts = spans[firsts.argsort()].tolist(), np.sort(firsts)
    labels = [f"{name[:3]} {name[-2:]}" for name in labels] if noun == "month" else labels
    traces = [
        {"type": "bar", "name": label(each.name), "marker": {"color": each.colour}, "x": labels}
        | {"y": np.add.reduceat(each.power_mw * case.counted_h, firsts).round()}
        for each in sources(review)
    ]
    layout = {"barmode": "relative", "showlegend": True, "height": 360, "yaxis": axis("MWh")}
    caption = "A store's figure is net of charging." * bool(case.storage)
    return Figure(f"Energy by {noun}", caption, traces, layout | {"xaxis": {"type": "category"}})


def _dispatch(review: Review, time: TimeAxis) -> Figure | None:
    ledger, demand_mw = review.ledger, review.case.bus_demand_mw.sum(axis=0)
    traces = [area for s in sources(review) for area in time.areas(s.name, s.power_mw, s.colour)]
    if not (traces := traces + time.areas("Unserved", ledger.unserved_mw, ALARM)):
        return None
    caption = "Expected output, stacked." if review.scenarios else "Output, stacked."
    caption += " Below zero is power drawn." * bool(review.power_mw.min() < -NOISE_MW)
    caption += " Losses are the excess." * bool(ledger.loss_mw.any())
    if not review.is_trade or review.price is None:
        traces.append(time.line("Demand", demand_mw, INK))
        return time.figure("Dispatch", caption, traces, "MW", height=420)
    if np.isfinite(demand_mw).any():
        traces.append(time.line("Most that can be sold", demand_mw, GREY, dash="dot"))
    traces.append(time.line("Market price", review.price, INK) | {"yaxis": "y2"})
    right = {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False}
    right |= {"fixedrange": True, "tickmode": "auto"}
    caption += f" The price, in {review.per('MWh')}, is on the right."
    return time.figure("Price and dispatch", caption, traces, "MW", height=420, yaxis2=right)


def _commitment(review: Review, time: TimeAxis) -> Figure | None:
    on, out, names = review.schedule.on, review.units.unable, review.schedule.unit_names
    is_small = len(on) <= MOST_NAMED
    shown = np.flatnonzero(on.any(axis=1) | out.any(axis=1) | is_small)
    if not (on.any() or out.any()):
        return None
    if len(shown) > _MOST_NAMED_ROWS:
        shown = shown[np.argsort(-on[shown].sum(axis=1), kind="stable")]
    passes = (review.schedule.output_mw > NOISE_MW) & ~on
    state = time.mean(np.where(passes, _PASSING, review.schedule.on_share - out)[shown])
    rows, is_named = [label(names[unit]) for unit in shown], len(shown) <= _MOST_NAMED_ROWS
    if state.size > _MOST_CELLS:
        groups = np.array_split(np.arange(len(shown)), _MOST_CELLS // state.shape[1])
        state = np.array([state[group].mean(axis=0) for group in groups])
        rows = [f"{rows[group[0]]} and {len(group) - 1} more" for group in groups]
    trace = {
        "type": "heatmap",
        "x": time.x,
        "y": rows,
        "z": np.round(state, 2),
        "zmin": -1,
        "zmax": 1,
        "colorscale": [[0, _OUT], [0.5, _OFF], [1, _ON]],
        "showscale": False,
        "ygap": 2 * is_named,
        "hovertemplate": "%{y}<br>%{x}<extra></extra>",
    }
    caption = "Blue is on, and grey off." + " Red is an outage." * bool(out.any())
    caption += " Pale blue is running up or down." * bool(passes.any())
    caption += " Paler blue is on in some scenarios." * bool(
        (review.schedule.on_share[on] < 0.999).any()
    )
    caption += "" if is_named else " A row for each unit, those on longest first."
    if idle := len(on) - len(shown):
        caption += f" Units that never run are left out: {idle:,}."
    vertical = {"type": "category", "autorange": "reversed", "showgrid": False, "fixedrange": True}
    vertical |= {"showticklabels": is_named, "ticklabelposition": "inside", "ticks": "", "dtick": 1}
    height = 70 + 24 * len(rows) if is_named else 420
    more = {"yaxis": vertical, "height": height, "hovermode": "closest", "showlegend": False}
    return time.figure("On and off", caption, [trace], "", **more)


def _rows_by_source(review: Review, first: int, chosen: np.ndarray) -> dict[str, list[int]]:
    """Of the resources or the stores, which begin at `first` among all that give power."""
    names, rows = source_names(review), defaultdict(list)
    for row in np.flatnonzero(chosen).tolist():
        rows[names[first + row]].append(row)
    return rows


def _renewables(review: Review, time: TimeAxis) -> Figure:
    colours, used_mw = colours_of(source_names(review)), review.schedule.resource_mw
    traces = [
        area
        for name, rows in _rows_by_source(
            review, len(review.case.units), review.is_renewable
        ).items()
        for area in time.areas(name, used_mw[rows].sum(axis=0), colours[name])
    ]
    curtailed = time.areas("Curtailed", review.curtailed_mw.sum(axis=0), GREY)
    caption = "Grey was on offer, but is not used." if curtailed else "Nothing is curtailed."
    return time.figure("Renewables", caption, traces + curtailed, "MW", height=240)


def _storage(review: Review, time: TimeAxis) -> Figure:
    case, level_mwh = review.case, review.levels_mwh
    first, colours = len(case.units) + len(case.resources), colours_of(source_names(review))
    traces = [
        time.level(name, level_mwh[rows].sum(axis=0), colours[name])
        for name, rows in _rows_by_source(review, first, level_mwh.max(axis=1) > NOISE_MW).items()
    ]
    return time.figure("Storage", "The energy that is held.", traces, "MWh", height=240)


def _prices(review: Review, time: TimeAxis) -> Figure | None:
    if (prices := review.prices) is None:
        return None
    energy = prices.energy.to_numpy().T
    series = dict(zip(prices.energy, energy))
    if np.ptp(energy, axis=0).max() < 0.005:
        series = {"Energy": energy[0]}
    elif len(energy) > _MOST_BUSES:
        series = {"Highest bus": energy.max(axis=0), "Lowest bus": energy.min(axis=0)}
    if review.is_trade and np.allclose(energy[0], review.price, atol=0.005):  # type: ignore[arg-type]
        series = {}  # It stands over the dispatch.
    reserves = prices.reserves if len(prices.reserves.columns) else prices.reserve.to_frame()
    for name, price in reserves.items():
        series["Reserve" + f": {name}" * (name != "reserve")] = price.to_numpy()
    shown = {name: row for name, row in series.items() if np.abs(row).max() >= 0.005}
    colours = colours_of(shown) | {"Energy": COLOURS[0]}
    traces = [time.line(name, row, colours[name]) for name, row in shown.items()]
    caption = {
        "marginal": "The cost of one more MWh, with the same units on.",
        "convex-hull": "Convex-hull prices: those that leave the least uplift.",
    }[prices.kind]
    if all(name.startswith("Reserve") for name in shown):
        caption = "What one more MW of reserve is worth for an hour."
        return time.figure("Prices", caption, traces, review.per("MW and hour"))
    return time.figure("Prices", caption, traces, review.per("MWh"))


def _reserve(review: Review, time: TimeAxis) -> Figure | None:
    case, ledger = review.case, review.ledger
    if case.all_reserves:
        wanted_mw, colours = (
            ledger.required_mw + ledger.sold_mw,
            colours_of(r.name for r in case.all_reserves),
        )
        traces = [
            time.line(name, mw, colour)
            for (name, colour), mw in zip(colours.items(), wanted_mw)
            if mw.any()
        ]
        traces += time.areas("Short", ledger.short_mw.sum(axis=0), ALARM)
        return time.figure("Reserves", "What is required or sold.", traces, "MW", height=240)
    needed_mw = by_period(case.reserve_mw, case.period_count)
    if not needed_mw.any():
        return None
    traces = time.areas("Spare", ledger.unit_reserve_mw.sum(axis=0), _ON)
    traces.append(time.line("Required", needed_mw, INK, dash="dot"))
    caption = "Spare capacity on running units"
    caption += ", as far as their ramps reach." if case.reserve_rule == "deliverable" else "."
    return time.figure("Reserve margin", caption, traces, "MW", height=240)


def _costs(review: Review) -> Figure:
    ledger, count = review.ledger, len(review.case.units)
    tables = {
        "Fuel": ledger.fuel_cost,
        "Starts and stops": ledger.startup_cost + ledger.shutdown_cost,
        "Upkeep": ledger.upkeep_cost,
        "Carbon": ledger.carbon_cost[:count],
    }
    totals = ledger.unit_cost.sum(axis=1)
    ranked = [unit for unit in np.argsort(-totals, kind="stable") if totals[unit]]
    order = ranked[:_MOST_BARS]
    names = [label(review.schedule.unit_names[unit]) for unit in order]
    traces = [
        {"type": "bar", "orientation": "h", "name": name, "marker": {"color": colour}}
        | {"y": names, "x": table[order].sum(axis=1).round(2)}
        for (name, table), colour in zip(tables.items(), COLOURS)
        if table[order].any()
    ]
    layout = {
        "barmode": "relative",
        "xaxis": axis(label(review.case.currency)),
        "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1},
        "height": 110 + 22 * len(order),
        "showlegend": True,
    }
    caption = f"The {_MOST_BARS} that cost most." if len(order) < len(ranked) else ""
    return Figure("Costs by unit", caption, traces, layout)
