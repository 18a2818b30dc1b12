"""A solve as it runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import flask
from flask import Blueprint, render_template, request, url_for
from werkzeug.wrappers import Response

from hotstart.browser.desk import desk
from hotstart.browser.folder import PLANS
from hotstart.browser.forms import go_to, is_from_script
from hotstart.browser.jobs import Job
from hotstart.browser.worker import Order
from hotstart.model import Case
from hotstart.report.text import BLANK, percent, whole

pages = Blueprint("jobs", __name__)


def begin(
    title: str,
    case: Case,
    options: dict[str, Any],
    back: str,
    onward: Callable[[str], str] | None = None,
    *,
    bids: bool = False,
) -> Response:
    """`onward` gives the address that follows, from the new plan's name. Else that is its page."""
    own, site = desk(), flask.current_app._get_current_object()  # type: ignore[attr-defined]
    environ = request.environ

    def finish(path: Path) -> str:
        own.prepare(name := own.folder.name_of(path))
        with site.request_context(environ):
            is_solved = own.plan(name).result.schedule is not None
            return onward(name) if onward and is_solved else url_for("plans.plan", plan=name)

    order = Order(title, case, options, own.folder.subfolder(own.folder.root / PLANS), bids)
    return go_to(url_for("jobs.job", key=own.jobs.begin(order, back, finish).key))


@pages.get("/solve/<key>")
def job(key: str) -> Response | str:
    own = desk().jobs.find(key)
    if is_from_script():
        return flask.jsonify(_state(own))
    if own.address:
        return flask.redirect(own.address, 303)
    return render_template("job.html", title=own.title, job=own, state=_state(own))


@pages.post("/solve/<key>/stop")
def stop(key: str) -> Response:
    desk().jobs.find(key).stop()
    return go_to(url_for("jobs.job", key=key))


def _state(own: Job) -> dict[str, Any]:
    news, doing = own.news, "Looking for a first schedule."
    if news.get("best") is not None:
        doing = "It has a checked schedule. Now it looks for a better one, and for the proof."
    if "total" in news:
        doing = f"Making blocks: {news['done']} of {news['total']} schedules."
    if news.get("compiling"):
        doing = "Preparing for this machine. That is done once, and takes some seconds."
    if own.is_stopping or "saved" in news:
        doing = "Saving the plan, and finding its prices."
    return {
        "go": own.address,
        "failed": bool(own.failure),
        "doing": doing,
        "best": BLANK if news.get("best") is None else whole(news["best"]),
        "bound": BLANK if news.get("bound") is None else whole(news["bound"]),
        "gap": percent(news.get("gap")),
        "seconds": f"{own.seconds:.0f} s",
    }
