"""From what a form holds to the arguments of the library, and back to a page."""

import math
from typing import Any

import flask
from flask import request
from werkzeug.wrappers import Response

from hotstart.model import Case, InputError
from hotstart.report.text import time_text

_MOST_TIMES = 800  # In a drop-down. A longer case takes a time as text.


def is_from_script() -> bool:
    """The page's script sends a form itself, so that a fault leaves what was typed in place."""
    return request.headers.get("Accept") == "application/json"


def go_to(address: str) -> Response:
    return flask.jsonify(go=address) if is_from_script() else flask.redirect(address, 303)


def text(field: str) -> str:
    return request.values.get(field, "").strip()


def number(field: str, label: str) -> float | None:
    if not (given := text(field)):
        return None
    try:
        value = float(given)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{label}: {given[:40]} is no number; write it as 1500 or 2.5")
    return value


def solve_options() -> dict[str, Any]:
    from hotstart.methods.run import DEFAULT_TIME_LIMIT
    from hotstart.solving.solve import DEFAULT_GAP

    gap, seconds = number("gap", "The gap"), number("time_limit", "The time limit")
    if (seconds is not None and seconds <= 0) or not 0 <= (gap or 0) < 1:
        raise InputError("The time limit must be above 0 seconds, and the gap below 100%")
    return {"gap": DEFAULT_GAP if gap is None else gap, "time_limit": seconds or DEFAULT_TIME_LIMIT}


def with_shortfall_prices(case: Case) -> Case:
    """The price on reserve is for every reserve that is required and has none of its own."""
    unserved = number("unserved_price", "The price of demand that is not met")
    reserve = number("reserve_shortfall_price", "The price of reserve that is not held")
    changes: dict[str, Any] = {}
    if unserved is not None and case.objective == "cost":
        changes["unserved_price"] = unserved
    if reserve is not None:
        changes["reserve_shortfall_price"] = reserve
        changes["reserves"] = [
            x.replace(shortfall_price=reserve)
            if x.price is None and x.shortfall_price is None
            else x
            for x in case.reserves
        ]
    return case.replace(**changes) if changes else case


def times_of(case: Case) -> list[tuple[str, str]]:
    """The start of each period, and then the end of the last: as the library takes it, and as it is
    shown. None for a case that has too many."""
    if case.period_count > _MOST_TIMES:
        return []
    times = [(str(label), time_text(case, n)) for n, label in enumerate(case.period_labels)]
    return [*times, (end_of(case), "The end")]


def end_of(case: Case) -> str:
    if case.calendar and case.calendar.has_dates:
        return (case.calendar.starts[-1] + case.calendar.step).isoformat(" ", "minutes")
    last = str(case.period_labels[-1])
    return str(int(last) + 1 if last.isdecimal() else case.period_count + 1)
