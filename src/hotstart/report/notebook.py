"""A result in a notebook: plain HTML with no script, and its charts one by one."""

from typing import Any

from hotstart.model import BareResult
from hotstart.report.figures import figures_of
from hotstart.report.page import headline_values
from hotstart.report.review import Review
from hotstart.report.summary import on_off_chart
from hotstart.report.web import label, render


def result_html(result: BareResult) -> str:
    review = Review.of(result)
    chart = on_off_chart(result.case, review.schedule, 110) if review and result.case.units else []
    return render("notebook.html", chart=chart, **headline_values(result, review))


def plotly_figures(review: Review) -> dict[str, Any]:
    from plotly.graph_objects import Figure

    figures = {}
    for name, figure in figures_of(review).items():
        figures[name] = drawn = Figure(figure.spec)
        title = {"text": label(figure.title), "y": 1, "yanchor": "top", "pad": {"t": 8}, "x": 0.01}
        drawn.update_layout(title=title, margin_t=70, height=drawn.layout.height + 60)
        drawn.update_layout(template="none")
    return figures
