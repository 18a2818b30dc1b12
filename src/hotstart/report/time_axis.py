"""The one time axis of a page. Long horizons are merged to what a screen can show."""

from typing import Any

import numpy as np

from hotstart.model import Case, Floats
from hotstart.report.totals import is_long
from hotstart.report.web import Figure, Trace, axis, label

_MOST_STEPS = 1500
_ROUND_HOURS = (0.25, 0.5, 1, 2, 3, 4, 6, 24, 168)


class TimeAxis:
    """A value holds from the start of its period to the start of the next."""

    def __init__(self, case: Case) -> None:
        self._case, count = case, case.period_count
        least = -(-count // _MOST_STEPS)
        # Over months, the swing from day to night would paint each chart solid.
        least = max(least, round(24 / case.period_h) * is_long(case))
        sizes = [round(hours / case.period_h) for hours in _ROUND_HOURS]
        merged = 1 if least == 1 else next((size for size in sizes if size >= least), least)
        self._edges = np.append(np.arange(0, count, merged), count)
        self.x: list[Any] = (self._edges + 0.5).tolist()
        if calendar := case.calendar:
            # The axis runs evenly through a clock change.
            first = calendar.starts[0].replace(tzinfo=None)
            self.x = [str(first + edge * calendar.step) for edge in self._edges.tolist()]
        self._note = f" Each step is the mean of {merged * case.period_h:g} hours." * (merged > 1)

    def mean(self, table: Floats) -> Floats:
        sums = np.add.reduceat(table, self._edges[:-1], axis=-1)
        return np.round(sums / np.diff(self._edges), 3) + 0.0

    def line(self, name: str, values: Floats, colour: str, **style: Any) -> Trace:
        steps = self.mean(values)
        return self._trace(name, np.append(steps, steps[-1]), color=colour, shape="hv", **style)

    def level(self, name: str, values: Floats, colour: str) -> Trace:
        """`values` are those at the start, and at the end of each period."""
        return self._trace(name, values[self._edges].round(3), color=colour)

    def areas(self, name: str, values: Floats, colour: str) -> list[Trace]:
        """Stacked upwards where it is positive, and downwards where it is negative."""
        parts = {"above": values.clip(min=0.0), "below": values.clip(max=0.0)}
        traces = [
            self.line(name, part, colour, width=0)
            | {"stackgroup": side, "fillcolor": colour, "legendgroup": label(name)}
            for side, part in parts.items()
            if np.abs(part).max() > 1e-4
        ]
        return traces[:1] + [trace | {"showlegend": False} for trace in traces[1:]]

    def figure(
        self, title: str, caption: str, traces: list[Trace], measure: str, **more: Any
    ) -> Figure:
        layout = {
            "xaxis": self._layout(),
            "yaxis": axis(
                label(measure),
                fixedrange=True,
                rangemode="tozero",
                automargin=False,
                hoverformat=",.2f",
            ),
            # Equal margins keep the same hour at the same place in every chart.
            "margin": {"l": 62, "r": 40, "t": 10, "b": 10},
            "hovermode": "x unified",
            "showlegend": True,
            "meta": "time",
        }
        return Figure(title, caption + self._note, traces, layout | more)

    def _trace(self, name: str, y: Floats, **line: Any) -> Trace:
        return {"name": label(name), "x": self.x, "y": y, "mode": "lines", "line": line}

    def _layout(self) -> dict[str, Any]:
        case = self._case
        layout: dict[str, Any] = {"range": [self.x[0], self.x[-1]], "tickangle": 0}
        if calendar := case.calendar:
            first, last = (calendar.starts[end].replace(tzinfo=None) for end in (0, -1))
            if last - first != (case.period_count - 1) * calendar.step:
                layout |= axis(f"On the clock of {first.day} {first:%B}")
            clock = {} if calendar.has_dates else {"tickformat": "%H:%M"}
            hover = "%a %-d %b, " * calendar.has_dates + "%H:%M"
            return layout | {"type": "date", "hoverformat": hover, **clock}
        # Each period's number stands in its middle.
        layout["hoverformat"] = ".0f"
        if not case.periods:
            return layout | axis("Period", **({"dtick": 1} if case.period_count <= 12 else {}))
        ticks = np.unique(np.linspace(0, case.period_count - 1, 5).astype(int))
        texts = [label(case.periods[tick]).replace(" ", "<br>", 1) for tick in ticks]
        return layout | {"tickvals": ticks + 1, "ticktext": texts}
