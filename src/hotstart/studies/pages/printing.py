"""A study's charts as Matplotlib draws them, in files that are fit for print."""

from __future__ import annotations

import io
import os
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hotstart.formats.atomic import PathLike, cannot_write, check_writable, write_together
from hotstart.model import Fault, InputError
from hotstart.report.text import printable
from hotstart.report.web import COLOURS, INK
from hotstart.studies.pages.charts import Chart, Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE_INCHES = (5.5, 3.3)
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "pdf.fonttype": 42,  # Journals refuse Matplotlib's usual Type 3 fonts.
    "svg.hashsalt": "hotstart",  # With no dates either, the same runs give the same bytes.
    "text.parse_math": False,  # A label with dollar signs is text.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "hatch.linewidth": 0.5,
}
# So that series can be told apart without colour.
_MARKERS = "os^Dv<>PXph*"
_HATCHES = ("", "////", "....", "xxxx")
_MOST_LEVEL_CHARACTERS = 80  # In all the names along an axis, before they are turned upright.


def check_figures_folder(folder: PathLike) -> None:
    """Raise InputError unless figures can be saved there. Nothing is created."""
    place = Path(folder).expanduser()
    if place.exists() and not place.is_dir():
        raise InputError(Fault("is a file; give a folder for the figures", file=os.fspath(folder)))
    check_writable(place / "figure.pdf" if place.exists() else place)


def write_figures(charts: Iterable[Chart], folder: PathLike) -> list[Path]:
    """A PDF and an SVG of each, named by its title, and all their captions in one text file."""
    import matplotlib.style

    check_figures_folder(folder)
    place = Path(folder).expanduser()
    files: dict[PathLike, bytes | str] = {}
    captions: dict[str, str] = {}
    with matplotlib.style.context(["default", _STYLE]):
        for chart in charts:
            stem = name = re.sub(r"\W+", "-", chart.title.lower())[:80].strip("-")
            for number in range(2, len(captions) + 3):
                stem = f"{name}-{number}" if stem in captions else stem
            captions[stem] = printable(f"{chart.title}. {chart.caption}".strip())
            files |= {place / f"{stem}.{kind}": data for kind, data in _drawn(chart).items()}
    figures = list(map(Path, files))
    files[place / "captions.txt"] = "".join(f"{s}: {text}\n" for s, text in captions.items())
    try:
        place.mkdir(exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from error
    write_together(files)
    return figures


def _drawn(chart: Chart) -> dict[str, bytes]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=_SIZE_INCHES, layout="constrained")
    axes = figure.subplots()
    handles = [_draw(axes, series, chart) for series in chart.series]
    names = [printable(series.name) for series in chart.series]
    if chart.limit:
        handles.append(axes.axhline(chart.limit[1], color=INK, linestyle=":", linewidth=1))
        names.append(chart.limit[0])
    _label_axes(axes, chart)
    columns = max(_MOST_LEVEL_CHARACTERS // (max(map(len, names)) + 6), 1)
    figure.legend(handles, names, loc="outside upper center", ncols=columns, frameon=False)
    files = {}
    for kind, date in (("pdf", "CreationDate"), ("svg", "Date")):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, metadata={"Title": printable(chart.title), date: None})
        files[kind] = buffer.getvalue()
    return files


def _draw(axes: Axes, series: Series, chart: Chart) -> Any:
    """Returns what stands for the series in the legend."""
    categories, colour = chart.categories, COLOURS[series.group % len(COLOURS)]
    places = np.array([categories.index(x) if categories else x for x in series.x], dtype=float)
    if series.kind == "price":
        second = axes.twinx()
        second.set_ylabel("Price")
        second.spines["right"].set_visible(True)
        return second.plot(places, series.y, color=INK)[0]
    if series.kind not in ("bar", "box"):
        is_published = series.kind == "published"
        return axes.plot(
            places,
            series.y,
            color=colour,
            linestyle="--" if is_published else "-",
            marker=_MARKERS[series.group % len(_MARKERS)],
            markerfacecolor="white" if is_published else colour,
            markevery=slice(None, None, -25) if series.kind == "curve" else None,
        )[0]
    count = sum(other.kind == series.kind for other in chart.series)
    width = 0.8 / count
    shift = (series.group - (count - 1) / 2) * width
    fill = {"facecolor": colour, "edgecolor": INK, "linewidth": 0.5}
    fill["hatch"] = _HATCHES[series.group % len(_HATCHES)]
    if series.kind == "bar":
        return axes.bar(places + shift, series.y, width, **fill)  # type: ignore[arg-type]
    boxes = np.unique(places)
    return axes.boxplot(
        [np.array(series.y)[places == box] for box in boxes],
        positions=boxes + shift,
        widths=0.7 * width,
        patch_artist=True,
        manage_ticks=False,
        boxprops=fill,
        medianprops={"color": INK},
        flierprops={"markersize": 3, "markeredgewidth": 0.5},
    )["boxes"][0]


def _label_axes(axes: Axes, chart: Chart) -> None:
    axes.set(xlabel=printable(chart.x_title), ylabel=chart.y_title)
    axes.grid(axis="y", color="#dde2e7", linewidth=0.5)
    if chart.is_logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter("")
    elif np.ptp(axes.get_ylim()) < 0.1 and chart.limit:  # Finer than cents, there is only noise.
        axes.set_ylim(np.mean(axes.get_ylim()) - 0.05, np.mean(axes.get_ylim()) + 0.05)
    in_cents = not chart.is_logarithmic and np.ptp(axes.get_ylim()) < 25
    axes.yaxis.set_major_formatter("{x:,.2f}" if in_cents else "{x:,.10g}")
    if not (names := [printable(name) for name in chart.categories]):
        axes.xaxis.set_major_formatter("{x:,.10g}")
        return
    width = _MOST_LEVEL_CHARACTERS // len(names)
    is_level = all(len(word) < width for name in names for word in name.split())
    texts = [textwrap.fill(name, width if is_level else 24) for name in names]
    axes.set_xticks(range(len(names)), texts, rotation=0 if is_level else 90)
    axes.set_xlim(-0.6, len(names) - 0.4)
