"""The charts of a result. Large fleets and long horizons are merged to what a screen can show."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from hotstart.model import BareResult, Floats, Ledger, Schedule, by_period
from hotstart.report.web import ALARM, COLOURS, GREY, INK, Figure, Trace, axis, label

if TYPE_CHECKING:
    from hotstart.pricing import Prices

_MOST_POINTS = 750
_MOST_LAYERS = len(COLOURS)
_MOST_CHART_CELLS = 200_000
_MOST_NAMED_ROWS = 40


class Figures:
    def __init__(self, result: BareResult, schedule: Schedule, ledger: Ledger) -> None:
        self._result, self._case, self._schedule, self._ledger = (
            result,
            result.case,
            schedule,
            ledger,
        )
        count = self._case.period_count
        merged = -(-count // _MOST_POINTS)
        self._firsts = np.arange(0, count, merged)
        self._x: Any = self._firsts + 1
        if calendar := self._case.calendar:
            # Bars are centred on their times. The axis runs evenly through a clock change.
            first = calendar.starts[0].replace(tzinfo=None)
            self._x = [str(first + (n + merged / 2) * calendar.step) for n in self._firsts.tolist()]
        self._note = f" Each step is the mean of {merged} periods." if merged > 1 else ""

    def all(self, prices: Prices | None) -> Iterator[Figure]:
        yield self._dispatch()
        if self._case.units:
            yield self._commitment()
            yield self._reserve()
        if prices is not None:
            yield self._prices(prices)
        if self._case.storage:
            levels = self._layers(self._schedule.storage_names, self._ledger.level_mwh, "stores")
            traces = [self._line(name, row, colour) for (name, row), colour in zip(levels, COLOURS)]
            yield self._over_time("Storage", "Level at the end of each period.", traces, "MWh")
        if self._case.units:
            yield self._costs()
        if any(point.best is not None for point in self._result.history):
            yield self._convergence()

    def _mean(self, table: Floats) -> Floats:
        sizes = np.diff([*self._firsts, self._case.period_count])
        return np.round(np.add.reduceat(table, self._firsts, axis=-1) / sizes, 4)

    def _line(self, name: str, values: Floats, colour: str, **line: Any) -> Trace:
        style = {"color": colour, "shape": "hvh", **line}
        single = len(self._firsts) == 1
        return {
            "name": label(name),
            "x": self._x,
            "y": self._mean(values),
            "mode": "markers" if single else "lines",
            "line": style,
        }

    def _time_axis(self) -> dict[str, Any]:
        case = self._case
        if calendar := case.calendar:
            first, last = (
                start.replace(tzinfo=None) for start in (calendar.starts[0], calendar.starts[-1])
            )
            count = case.period_count
            layout = {"type": "date", "range": [str(first), str(first + count * calendar.step)]}
            if last - first != (count - 1) * calendar.step:
                layout |= axis(f"On the clock of {first.day} {first:%B}")
            return layout | (
                {} if calendar.has_dates else {"tickformat": "%H:%M", "hoverformat": "%H:%M"}
            )
        if not case.periods:
            return axis("Period", **({"dtick": 1} if case.period_count <= 12 else {}))
        ticks = np.unique(np.linspace(0, case.period_count - 1, 5).astype(int))
        texts = [label(case.periods[tick]).replace(" ", "<br>", 1) for tick in ticks]
        return {"tickvals": ticks + 1, "ticktext": texts}

    def _over_time(self, title: str, caption: str, traces: list[Trace], measure: str) -> Figure:
        layout = {"xaxis": self._time_axis(), "yaxis": axis(measure), "hovermode": "x unified"}
        return Figure(title, caption + self._note, traces, layout)

    def _layers(self, names: tuple[str, ...], table: Floats, noun: str) -> list[tuple[str, Floats]]:
        """The rows that are used, steadiest first; in bands of equal energy if they are many."""
        energy, peak = np.abs(table).sum(axis=1), np.abs(table).max(axis=1, initial=0.0)
        used = np.flatnonzero(peak > 1e-6)
        used = used[np.argsort(-energy[used] / peak[used], kind="stable")]
        if len(used) <= _MOST_LAYERS:
            return [(names[row], table[row]) for row in used]
        bands = np.array_split(used, 6)
        use = [energy[band].sum() / peak[band].sum() / table.shape[1] for band in bands]
        return [
            (f"{len(band)} {noun}, {share:.0%} use", table[band].sum(axis=0))
            for band, share in zip(bands, use)
        ]

    def _dispatch(self) -> Figure:
        case, schedule, ledger = self._case, self._schedule, self._ledger
        units = self._layers(schedule.unit_names, schedule.output_mw, "units")
        layers = [(name, row, colour) for (name, row), colour in zip(units, COLOURS)]
        for name, row, colour in (
            ("Resources", schedule.resource_mw.sum(axis=0), "#8fd19e"),
            ("Storage", (schedule.discharge_mw - schedule.charge_mw).sum(axis=0), "#b39ddb"),
            ("Unserved", ledger.unserved_mw, ALARM),
        ):
            layers += [(name, row, colour)] * bool(np.abs(row).max() > 1e-6)
        traces = [
            {"type": "bar", "name": label(name), "x": self._x, "y": self._mean(row)}
            | {"marker": {"color": colour, "line": {"width": 0}}}
            for name, row, colour in layers
        ]
        demand_mw = case.bus_demand_mw.sum(axis=0)
        if np.isfinite(demand_mw).any():
            name = "Demand" if case.objective == "cost" else "Most that can be sold"
            traces.append(self._line(name, demand_mw, INK))
        caption = (
            "Output stacked against demand."
            + " Losses are the excess." * ledger.loss_mw.any().item()
        )
        figure = self._over_time("Dispatch", caption, traces, "MW")
        figure.layout.update(barmode="relative", bargap=0, height=420)
        return figure

    def _commitment(self) -> Figure:
        on, names = self._schedule.on, self._schedule.unit_names
        named = len(on) <= _MOST_NAMED_ROWS
        order = np.arange(len(on)) if named else np.argsort(-on.sum(axis=1), kind="stable")
        share = self._mean(on[order].astype(float))
        rows = [label(names[unit]) for unit in order]
        if share.size > _MOST_CHART_CELLS:
            groups = np.array_split(np.arange(len(on)), _MOST_CHART_CELLS // share.shape[1])
            share = np.array([share[group].mean(axis=0) for group in groups])
            rows = [f"{rows[group[0]]} and {len(group) - 1} more" for group in groups]
        trace = {
            "type": "heatmap",
            "x": self._x,
            "y": rows,
            "z": np.round(share, 2),
            "zmin": 0,
            "zmax": 1,
            "colorscale": [[0, "#eef1f4"], [1, COLOURS[0]]],
            "showscale": False,
            "xgap": int(share.shape[1] <= 48),
            "ygap": 2 * named,
            "hovertemplate": "%{y}, %{x}: %{z}<extra></extra>",
        }
        layout = {
            "xaxis": self._time_axis() | {"showgrid": False},
            "yaxis": {"type": "category", "autorange": "reversed", "showticklabels": named},
            "height": 70 + 22 * len(on) if named else 420,
        }
        layout["yaxis"] |= {"showgrid": False, "dtick": 1 if named else None}  # type: ignore[operator]
        caption = "Blue is on." + ("" if named else " A row per unit, those on longest first.")
        return Figure("On and off", caption + self._note, [trace], layout)

    def _reserve(self) -> Figure:
        needed_mw = by_period(self._case.reserve_mw, self._case.period_count)
        traces = [
            self._line("Held", self._ledger.unit_reserve_mw.sum(axis=0), COLOURS[0])
            | {"fill": "tozeroy"},
            self._line("Required", needed_mw, INK, dash="dot"),
        ]
        caption = f"Spare MW on running units, under the {self._case.reserve_rule} rule."
        return self._over_time("Reserve margin", caption, traces, "MW")

    def _prices(self, prices: Prices) -> Figure:
        energy = prices.energy.to_numpy().T
        series = {"Energy": energy[0]}
        if len(energy) > 1:
            series = {"Dearest bus": energy.max(axis=0), "Cheapest bus": energy.min(axis=0)}
        if self._case.objective == "profit":
            series["Market"] = by_period(self._case.price, self._case.period_count)
        series["Reserve"] = prices.reserve.to_numpy()
        traces = [
            self._line(name, row, colour) for (name, row), colour in zip(series.items(), COLOURS)
        ]
        caption = {
            "marginal": "The cost of one more MWh, with the commitment fixed.",
            "convex-hull": "Convex-hull prices: those that leave the least uplift.",
        }[prices.kind]
        return self._over_time("Prices", caption, traces, "per MWh")

    def _costs(self) -> Figure:
        ledger = self._ledger
        parts = {
            "Fuel": ledger.fuel_cost.sum(axis=1),
            "Starts and stops": (ledger.startup_cost + ledger.shutdown_cost).sum(axis=1),
        }
        for name, table in (("Upkeep", ledger.upkeep_cost), ("Carbon", ledger.carbon_cost)):
            parts |= {name: table[: len(ledger.fuel)].sum(axis=1)} if table.any() else {}
        order = np.argsort(-np.sum(list(parts.values()), axis=0), kind="stable")[:20]
        names = [label(self._schedule.unit_names[unit]) for unit in order]
        traces = [
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "y": names,
                "x": costs[order].round(2),
            }
            | {"marker": {"color": colour}}
            for (name, costs), colour in zip(parts.items(), COLOURS)
        ]
        layout = {
            "barmode": "relative",
            "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1},
            "height": 90 + 22 * len(order),
        }
        caption = "The 20 dearest units." if len(order) < len(self._case.units) else ""
        return Figure("Costs by unit", caption, traces, layout)

    def _convergence(self) -> Figure:
        result = self._result
        points = result.history[:: -(-len(result.history) // _MOST_POINTS)] + result.history[-1:]
        seconds = [round(point.seconds, 4) for point in points]
        seconds.append(max(seconds[-1], result.seconds))
        series = [
            ("Best schedule", [point.best for point in points] + [result.objective], COLOURS[0])
        ]
        if result.bound is not None:
            # A heuristic's bound is found afterwards, but holds all along.
            bounds = [
                point.bound if result.evaluations is None else result.bound for point in points
            ]
            series.append(("Proved bound", [*bounds, result.bound], GREY))
        traces = [
            {"name": name, "x": seconds, "y": values, "mode": "lines"}
            | {"line": {"color": colour, "shape": "hv", "width": 3}}
            for name, values, colour in series
        ]
        vertical = axis(result.case.objective.capitalize())
        if result.objective is not None and result.bound is not None:
            # The first figures are far off, and would flatten the part that matters.
            margin = 4 * max(
                abs(result.objective - result.bound), 5e-4 * abs(result.objective), 1.0
            )
            ends = sorted([result.objective, result.bound])
            vertical["range"] = [ends[0] - margin, ends[1] + margin]
        caption = "The optimum lies between the two lines." if len(series) > 1 else ""
        layout = {"xaxis": axis("Seconds", rangemode="tozero"), "yaxis": vertical}
        return Figure("Convergence", caption, traces, layout)
