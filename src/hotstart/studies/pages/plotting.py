"""A study's charts as Plotly draws them, on a page."""

from typing import Any

from hotstart.report.web import COLOURS, INK, Figure, Trace, axis, label
from hotstart.studies.pages.charts import Chart, Series


def figure_of(chart: Chart) -> Figure:
    traces = [_trace(series) for series in chart.series]
    layout: dict[str, Any] = {
        "xaxis": axis(label(chart.x_title), **{"type": "category"} if chart.categories else {}),
        "yaxis": axis(chart.y_title, **{"type": "log", "dtick": 1} if chart.is_logarithmic else {}),
        "height": 360,
        "boxmode": "group",
        "showlegend": True,
    }
    if any(series.kind == "price" for series in chart.series):
        place = {"overlaying": "y", "side": "right", "automargin": True, "tickmode": "auto"}
        layout["yaxis2"] = axis("Price", showgrid=False, **place)
    if chart.limit:
        name, level = chart.limit
        line = {"type": "line", "line": {"color": INK, "dash": "dot", "width": 1.5}}
        ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
        layout["shapes"] = [{"name": name, "showlegend": True, **line, **ends}]
    return Figure(chart.title, chart.caption, traces, layout)


def _trace(series: Series) -> Trace:
    colour = COLOURS[series.group % len(COLOURS)]
    places = [label(x) if isinstance(x, str) else x for x in series.x]
    trace = {"name": label(series.name), "x": places, "y": series.y, "marker": {"color": colour}}
    if series.kind in ("bar", "box"):
        return trace | {"type": series.kind}
    if series.kind == "price":
        return trace | {"mode": "lines", "yaxis": "y2", "line": {"color": INK}}
    if series.kind == "curve":
        sizes = [0] * (len(places) - 1) + [7]
        trace["marker"] = {"color": colour, "size": sizes, "opacity": 1, "line": {"width": 0}}
    dash = "dash" if series.kind == "published" else "solid"
    return trace | {"mode": "lines+markers", "line": {"color": colour, "dash": dash}}
