"""A result in a notebook: plain HTML, with no script."""

from hotstart.model import BareResult
from hotstart.report.headlines import ledger_of
from hotstart.report.page import headline_values
from hotstart.report.summary import on_off_chart
from hotstart.report.web import render


def result_html(result: BareResult) -> str:
    schedule = result.schedule
    chart = (
        on_off_chart(result.case, schedule, 110)
        if schedule is not None and result.case.units
        else []
    )
    return render("notebook.html", chart=chart, **headline_values(result, ledger_of(result)))
