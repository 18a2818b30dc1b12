"""A plan's page, and the ways to go on from it."""

import io
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import flask
import numpy as np
from flask import Blueprint, render_template, request, url_for
from werkzeug.wrappers import Response

from hotstart.browser import changes, forms
from hotstart.browser.desk import Plan, desk
from hotstart.browser.forms import text
from hotstart.browser.job_pages import begin
from hotstart.model import InputError
from hotstart.report.comparison import Comparison, compared
from hotstart.report.comparison_views import comparison_values
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.text import time_text
from hotstart.solving.explanation import explained

pages = Blueprint("plans", __name__)

_ENDINGS = (".xlsx", ".html", ".csv", ".json")
_MOST_CELLS, _MOST_COLUMNS, _MOST_COMPARED = 8_000, 200, 8


class _Cell(NamedTuple):
    at: str
    state: str
    said: str
    share: float


def _asked() -> Plan:
    return desk().plan(request.args.get("plan", ""))


def _solved() -> Plan:
    if (own := _asked()).result.schedule is None:
        raise InputError(f"{own.title} has no schedule to go on from")
    return own


@pages.get("/plan")
def plan() -> str:
    own, folder = _asked(), desk().folder
    case, review = own.result.case, own.review
    own.expect_download()
    return render_template(
        "plan.html",
        plan=own,
        earlier=text("earlier"),
        times=forms.times_of(case),
        grid=_grid(review) if review and not case.scenarios else None,
        cures=changes.cures_for(own.result) if own.result.status == "infeasible" else None,
        source=next((each for each in folder.cases() if each.title == case.name), None),
        **own.page,
    )


def _grid(review: Review) -> dict[str, Any] | None:
    """A cell for each unit and period, or for each few periods of a long plan."""
    case, schedule, units = review.case, review.schedule, review.units
    periods = range(0, case.period_count, math.ceil(case.period_count / _MOST_COLUMNS))
    if not 0 < len(case.units) * len(periods) <= _MOST_CELLS:
        return None
    times, labels = [time_text(case, period) for period in periods], case.period_labels
    passes = schedule.output_mw > NOISE_MW
    states = np.select([schedule.on, passes, units.unable], ["on", "passing", "out"], "off")
    rows = {}
    for row, unit in enumerate(case.units):
        rows[unit.name] = cells = list[_Cell]()
        for period, time in zip(periods, times):
            state, mw = str(states[row, period]), schedule.output_mw[row, period]
            said = f"{time}: {f'{mw:,.0f} MW' if state in ('on', 'passing') else state}"
            cells.append(_Cell(str(labels[period]), state, said, mw / (unit.p_max_mw or 1.0)))
    apart = next((n for n in (1, 2, 3, 4, 6, 12, 24) if len(periods) <= 8 * n), 48)
    return {"rows": rows, "marks": times[::apart], "apart": apart, "count": len(periods)}


@pages.get("/plan/download")
def download() -> Response:
    own = _asked()
    return _download(own.title, own.write)


def _download(title: str, write: Callable[[Path], object]) -> Response:
    if (ending := text("as")) not in _ENDINGS:
        flask.abort(404)
    content = io.BytesIO(desk().folder.content_of(write, ending))
    return flask.send_file(content, as_attachment=True, download_name=title + ending)


@pages.get("/plan/why")
def why() -> str:
    own = _solved()
    if own.review is None or own.result.case.scenarios:
        raise InputError("A plan with scenarios has no one status to explain")
    found, times = (
        explained(own.review, text("unit"), text("at") or None),
        forms.times_of(own.result.case),
    )
    labels = [*map(str, own.result.case.period_labels), forms.end_of(own.result.case)]
    hour = max(round(1 / own.result.case.period_h), 1)
    return render_template(
        "why.html",
        title=f"Why {found.name} {'runs' if found.is_on else 'is off'}",
        plan=own,
        found=found,
        times=times,
        first=labels[found.period - 1],
        last=labels[min(found.period - 1 + hour, len(labels) - 1)],
    )


@pages.route("/plan/what-if", methods=["GET", "POST"])
def what_if() -> Response | str:
    own = _solved()
    case = own.result.case
    if request.method != "POST":
        fuels = dict.fromkeys(
            x for u in case.units if u.burns_fuel for x in (u.fuel, u.second_fuel) if x
        )
        values = {"plan": own, "case": case, "fuels": fuels, "times": forms.times_of(case)}
        return render_template("what_if.html", title="What if", **values)
    changed, words = changes.what_if(case)
    return begin(
        f"{own.title}, {words}",
        changed,
        forms.solve_options() | {"start": own.result.schedule},
        url_for("plans.plan", plan=own.name),
        lambda name: url_for("plans.compare", plan=[own.name, name]),
    )


@pages.route("/plan/continue", methods=["GET", "POST"])
def go_on() -> Response | str:
    own = _solved()
    case = own.result.case
    if request.method != "POST":
        values = {"plan": own, "case": case, "cases": desk().folder.cases()}
        return render_template(
            "continue.html", title="Continue", times=forms.times_of(case), **values
        )
    following, words = changes.continued(own.result)
    return begin(
        f"{following.name or 'plan'}, {words}",
        following,
        forms.solve_options(),
        url_for("plans.go_on", plan=own.name),
        lambda name: url_for("plans.plan", plan=name, earlier=own.name),
    )


@pages.post("/plan/again")
def again() -> Response:
    """With a cure for a day that has no schedule, or with more time."""
    own = _asked()
    case, words = changes.cured(own.result.case) if text("cure") else (own.result.case, "solved on")
    options = forms.solve_options() | {"start": own.result.schedule}
    return begin(f"{own.title}, {words}", case, options, url_for("plans.plan", plan=own.name))


@pages.get("/compare")
def compare() -> Response | str:
    names = list(dict.fromkeys(request.args.getlist("plan")))
    if not 2 <= len(names) <= _MOST_COMPARED:
        raise InputError(f"Tick from 2 to {_MOST_COMPARED} plans to compare")
    plans = [desk().plan(name) for name in (names[::-1] if text("oldest") else names)]
    found = _comparison(plans)
    if text("as"):
        return _download("comparison", found.write)
    values = comparison_values(found) | {"title": "What changes"}
    return render_template("compare.html", plans=plans, **values)


def _comparison(plans: list[Plan]) -> Comparison:
    """Each goes by what its title adds to the first one's, where that tells them apart."""
    first = plans[0].title
    titles = [first, *(each.title.removeprefix(f"{first}, ") for each in plans[1:])]
    titles = titles if len(set(titles)) == len(plans) else [each.name for each in plans]
    return compared([each.result for each in plans], titles, [each.review for each in plans])
