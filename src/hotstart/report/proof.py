"""How near the best a result is: one sentence, and its plot."""

from hotstart.model import BareResult
from hotstart.report.text import amount, percent
from hotstart.report.web import COLOURS, GREY, Figure, axis

_MOST_POINTS = 750


def proof_sentence(result: BareResult) -> str:
    if result.objective is None:
        return ""
    checked = "The schedule passed the checker"
    if result.bound is None:
        return f"{checked}; how far it is from the best one is not proved."
    better = "earn more" if result.case.objective == "profit" else "cost less"
    if result.objective == result.bound:
        return f"{checked}, and it is proved that none can {better}."
    margin = amount(abs(result.objective - result.bound), result.case)
    share = "" if result.gap is None else f" ({percent(result.gap)})"
    return f"{checked}, and it is proved that none can {better} by more than {margin}{share}."


def proof_figure(result: BareResult) -> Figure | None:
    if not any(point.best is not None for point in result.history):
        return None
    points = result.history[:: -(-len(result.history) // _MOST_POINTS)] + result.history[-1:]
    seconds = [round(point.seconds, 4) for point in points]
    seconds.append(max(seconds[-1], result.seconds))
    series = [("Best schedule", [point.best for point in points] + [result.objective], COLOURS[0])]
    vertical = axis(result.case.objective.capitalize(), tickformat=",.0f")
    if result.objective is not None and result.bound is not None:
        # A heuristic's bound is found afterwards, but holds all along.
        bounds = [point.bound if result.evaluations is None else result.bound for point in points]
        series.append(("Proved bound", [*bounds, result.bound], GREY))
        # The first figures are far off, and would flatten the part that matters.
        margin = 4 * max(abs(result.objective - result.bound), 5e-4 * abs(result.objective), 1.0)
        ends = sorted([result.objective, result.bound])
        vertical["range"] = [ends[0] - margin, ends[1] + margin]
    traces = [
        {"name": name, "x": seconds, "y": values, "mode": "lines+markers"}
        | {"line": {"color": colour, "shape": "hv", "width": 3}, "marker": {"size": 4}}
        for name, values, colour in series
    ]
    layout = {"xaxis": axis("Seconds", rangemode="tozero"), "yaxis": vertical, "height": 230}
    return Figure("Proof", proof_sentence(result), traces, layout)
