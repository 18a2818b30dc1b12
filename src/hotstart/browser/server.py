"""The site: who is let in, and what becomes of a fault."""

import hmac
import io
from importlib.resources import files
from typing import IO, Any

import flask
import jinja2
from flask import Flask, Request, request
from werkzeug.exceptions import Forbidden, HTTPException, RequestEntityTooLarge
from werkzeug.wrappers import Response

from hotstart.browser import case_pages, job_pages, plan_pages
from hotstart.browser.desk import Desk, desk
from hotstart.browser.folder import Folder
from hotstart.browser.forms import is_from_script
from hotstart.model.errors import InputError, SolverFailure, listening
from hotstart.report.text import money, percent, printable
from hotstart.report.web import plotly_file
from hotstart.version import __version__

MOST_UPLOAD_BYTES = 50_000_000
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_STRANGER = "This page needs its key. Open the whole address that hotstart printed as it started."


class _Request(Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        return io.BytesIO()  # Else an upload would pass through a file outside the folder.


def create_site(folder: Folder, token: str) -> Flask:
    site = Flask(__name__)
    site.request_class, site.extensions["desk"] = _Request, Desk(folder)
    site.config.update(MAX_CONTENT_LENGTH=MOST_UPLOAD_BYTES, MAX_FORM_PARTS=20_000, TOKEN=token)
    loaders = [jinja2.PackageLoader(f"hotstart.{part}") for part in ("browser", "report")]
    site.jinja_loader = jinja2.ChoiceLoader(loaders)
    site.jinja_env.trim_blocks = site.jinja_env.lstrip_blocks = True
    site.jinja_env.filters.update(money=money, percent=percent, short=folder.shortened)
    site.jinja_env.globals.update(
        layout="app.html", version=__version__, desk=desk, most_bytes=MOST_UPLOAD_BYTES
    )
    for part in (case_pages, plan_pages, job_pages):
        site.register_blueprint(part.pages)
    site.add_url_rule("/plotly.js", "plotly", lambda: flask.send_file(plotly_file(), max_age=86400))
    site.add_url_rule("/charts.js", "charts", _charts_script)
    site.before_request(_admit)
    site.after_request(_finish)
    for kind in (InputError, SolverFailure, HTTPException):
        site.register_error_handler(kind, _tell_of)
    answer = site.wsgi_app

    def quietly(environ: Any, start_response: Any) -> Any:
        with listening():  # A page shows the warnings of its case, and the terminal need not.
            return answer(environ, start_response)

    site.wsgi_app = quietly  # type: ignore[method-assign]
    return site


def _charts_script() -> Response:
    script = files("hotstart.report").joinpath("templates/charts.js").read_text("utf-8")
    return Response(script, mimetype="text/javascript")


def _cookie_name() -> str:
    """Browsers share cookies between ports, and several apps may run at once."""
    return f"hotstart-{request.environ['SERVER_PORT']}"


def _is_token(text: str | None) -> bool:
    wanted = flask.current_app.config["TOKEN"].encode()
    return hmac.compare_digest((text or "").encode(errors="replace"), wanted)


def _admit() -> None:
    """The Host is checked against DNS rebinding, and the Origin against other sites' forms."""
    port, host = request.environ["SERVER_PORT"], request.headers.get("Host", "")
    is_ours = host in (f"127.0.0.1:{port}", f"localhost:{port}")
    is_ours &= request.headers.get("Origin", f"http://{host}") == f"http://{host}"
    is_own_page = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
    has_cookie = is_own_page and _is_token(request.cookies.get(_cookie_name()))
    if not (is_ours and (has_cookie or _is_token(request.args.get("token")))):
        raise Forbidden(_STRANGER)
    flask.g.is_admitted = True


def _finish(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint != "plotly":
        response.headers["Cache-Control"] = "no-store"
    if flask.g.get("is_admitted") and _is_token(token := request.args.get("token")):
        response.set_cookie(_cookie_name(), token or "", httponly=True, samesite="Strict")
    return response


def _tell_of(error: Exception) -> tuple[Response | str, int]:
    status, text = 400, desk().folder.shortened(error)
    if isinstance(error, HTTPException):
        status, text = error.code or 500, error.description or ""
        if not flask.g.get("is_admitted"):
            return Response(_STRANGER, mimetype="text/plain"), 403
        if isinstance(error, RequestEntityTooLarge):
            text = f"The files may have {MOST_UPLOAD_BYTES / 1e6:g} MB in all."
        elif status >= 500:
            text = "hotstart has a fault of its own. The window that it runs in has the details."
        elif status in (404, 405):
            text = "There is no such page."
    lines = [printable(line) for line in text.splitlines()]
    if is_from_script():
        return flask.jsonify(errors=lines), status
    return flask.render_template("fault.html", title="That did not work", lines=lines), status
