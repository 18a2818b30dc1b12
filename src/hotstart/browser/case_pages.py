"""The first page, and that of a case: how it was read, and the way to a plan or to bids."""

import contextlib
from pathlib import Path
from typing import Any

import flask
from flask import Blueprint, render_template, request, url_for
from werkzeug.wrappers import Response

import hotstart
from hotstart.browser import columns, forms, uploads
from hotstart.browser.desk import desk
from hotstart.browser.folder import unused
from hotstart.browser.forms import go_to, number, text
from hotstart.browser.job_pages import begin
from hotstart.formats.saved_reading import SavedReading
from hotstart.formats.tables.layout import LAYOUTS
from hotstart.model import Case, InputError
from hotstart.report import headlines
from hotstart.report.inputs import input_figures, input_sheets

pages = Blueprint("cases", __name__)

_TEMPLATES = {
    "planner": ("A fleet that meets demand", "Five plants, wind and a battery, at least cost"),
    "trader": (
        "Assets in the market",
        "A gas plant and a battery with a position, for most profit",
    ),
    "grid": ("A fleet on a network", "Three buses, with every line's outage"),
    "heat": ("A city's heat and power", "Two plants, a boiler, a heat pump and a tank"),
    "hydro": ("A river", "Three dams in cascade"),
}


@pages.get("/")
def home() -> str:
    folder = desk().folder
    lists = {"cases": folder.cases(), "plans": folder.plans()}
    return render_template("home.html", title="Plan your power plants", kinds=_TEMPLATES, **lists)


@pages.post("/new")
def new() -> Response:
    folder, kind = desk().folder, text("kind")
    hotstart.new(path := unused(folder.root, text("name") or kind, ".xlsx"), kind)
    return _go_to_case(path)


@pages.post("/upload")
def upload() -> Response:
    return _go_to_case(uploads.new_case(desk().folder, _uploaded()))


def _uploaded() -> list[uploads.Upload]:
    files = request.files.getlist("files")
    return [uploads.Upload.of(each.filename, each.read()) for each in files if each.filename]


def _go_to_case(path: Path) -> Response:
    return go_to(url_for("cases.case", case=desk().folder.name_of(path)))


def _asked() -> Path:
    return desk().folder.case(request.args.get("case", ""))


@pages.get("/case")
def case() -> str:
    own, path = desk(), _asked()
    stamp, found = own.folder.stamp(path), own.inspection(path)
    # Without the columns that it refuses, a case may yet tell the names of its plants.
    like = found.case or own.inspection(path, ignore="all").case
    values: dict[str, Any] = {"exports": {}, "rows": ""}
    with contextlib.suppress(InputError):  # It is among the errors.
        where = SavedReading.beside(path).where.items()
        values["rows"] = "; ".join(f"{header}={x}" for header, own in where for x in own)
        values["exports"] = uploads.export_roles(path)
    if found.case is not None:
        values |= {
            "size": headlines.size_text(found.case).rpartition(" min")[0].rpartition(", ")[0],
            "dates": headlines.dates_text(found.case),
            "parts": [*input_figures(found.case), *input_sheets(found.case)],
            "times": forms.times_of(found.case),
        }
    return render_template(
        "case.html",
        title=own.folder.title_of(path),
        name=own.folder.name_of(path),
        path=path,
        stamp=stamp,
        case=found.case,
        errors=columns.remarks_of(found.errors, found.decisions),
        warnings=columns.remarks_of(found.warnings, found.decisions),
        notes=[each for each in found.decisions if each.grade == "note" and not each.header],
        columns=columns.columns_of(found, path, like),
        takes_exports=uploads.takes_exports(path),
        roles=["periods", uploads.MORE_SERIES, *(name for name in LAYOUTS if name != "periods")],
        charts=found.case is not None,
        **values,
    )


@pages.get("/case/stamp")
def stamp() -> Response:
    return flask.jsonify(stamp=desk().folder.stamp(_asked()))


@pages.post("/case/open")
def open_in_spreadsheet() -> Response:
    """Only a kind of workbook that can hold no macros."""
    import typer

    if not ((path := _asked()).suffix.casefold() == ".xlsx" and path.is_file()):
        flask.abort(404)
    if typer.launch(str(path)):
        raise InputError(f"No program opens it here. Open {path.name} in the folder yourself.")
    return _go_to_case(path)


@pages.post("/case/column")
def column() -> Response:
    path = _asked()
    columns.remember(path, desk().inspection(path), text("table"), text("header"), text("meaning"))
    return _go_to_case(path)


@pages.post("/case/rows")
def rows() -> Response:
    path, wanted = _asked(), dict[str, list[str]]()
    for each in filter(None, map(str.strip, text("rows").split(";"))):
        header, _, value = map(str.strip, each.partition("="))
        if not (header and value):
            raise InputError(f"Write each as Region=EAST, not as {each[:60]}")
        wanted.setdefault(header, []).append(value)
    desk().folder.files_of(path)
    SavedReading.beside(path).replace(where=wanted).write(path)
    return _go_to_case(path)


@pages.post("/case/accept")
def accept() -> Response:
    desk().case(desk().folder.name_of(path := _asked()))
    hotstart.inspect(path, save=True)
    return _go_to_case(path)


@pages.post("/case/exports")
def exports() -> Response:
    desk().folder.files_of(path := _asked())
    if text("export"):
        uploads.set_role(path, text("export"), text("role"))
    else:
        uploads.add_exports(desk().folder, path, _uploaded(), keeps=not text("replace"))
    return _go_to_case(path)


@pages.post("/case/solve")
def solve() -> Response:
    name, options = desk().folder.name_of(path := _asked()), forms.solve_options()
    chosen = forms.with_shortfall_prices(desk().case(name, text("start"), text("stop")))
    title, back = (
        f"{desk().folder.title_of(path)}{_day_of(chosen)}",
        url_for("cases.case", case=name),
    )
    if not (kind := text("bids")):
        return begin(title, chosen, options, back)
    count = number("blocks", "The number of blocks") if kind == "blocks" else None
    if kind == "blocks" and not (count and count.is_integer()):
        raise InputError("Give the number of blocks as a whole number, such as 24")
    options |= {
        "blocks": count and int(count),
        "price_floor": number("price_floor", "The lowest price"),
        "price_cap": number("price_cap", "The highest price"),
        "lot": number("lot", "The lot"),
    }
    return begin(f"{title}, {'blocks' if count else 'curves'}", chosen, options, back, bids=True)


def _day_of(chosen: Case) -> str:
    if not (chosen.calendar and chosen.calendar.has_dates):
        return ""
    first = chosen.calendar.starts[0]
    return f", {first.day} {first:%b}" + f" from {first:%H:%M}" * bool(first.hour or first.minute)
