"""What all pages share. Jinja escapes every value, and Plotly's labels are escaped here."""

import functools
import html
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from hotstart.formats.json_text import plain
from hotstart.report.text import printable
from hotstart.version import __version__

# Told apart with the common kinds of colour blindness (Paul Tol's muted and bright sets).
COLOURS = (
    "#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377",
    "#332288", "#44aa99", "#999933", "#882255", "#ee8866", "#88aadd",
)  # fmt: skip
INK, GREY, ALARM = "#1c2733", "#b8c0c8", "#c62828"

Trace = dict[str, Any]

_LAYOUT: dict[str, Any] = {
    "height": 280,
    "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
    "font": {"family": "system-ui, sans-serif", "color": INK},
    "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
}
_AXIS: dict[str, Any] = {
    "automargin": True,
    "gridcolor": "#eef1f4",
    "zerolinecolor": "#dde2e7",
    "separatethousands": True,
    "exponentformat": "none",
}


class Figure(NamedTuple):
    title: str
    caption: str
    traces: list[Trace]
    layout: dict[str, Any]

    @property
    def spec(self) -> Any:
        axes = {name: _AXIS | self.layout.get(name, {}) for name in ("xaxis", "yaxis")}
        return plain({"data": self.traces, "layout": _LAYOUT | self.layout | axes})


def label(text: object) -> str:
    """Plotly reads tags in its labels, and entities too."""
    return html.escape(printable(text), quote=False)


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **more}


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def plotly_file() -> Path:
    """Found without importing the package, which takes longer than a whole page."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _plotly_script() -> Markup:
    return Markup(plotly_file().read_text(encoding="utf-8"))


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hotstart.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(plotly_script=_plotly_script, version=__version__)
    return environment
