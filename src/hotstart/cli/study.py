import math
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from hotstart.cli import options, terminal
from hotstart.cli.delivery import check_place

if TYPE_CHECKING:
    from hotstart.studies.progress import Tally

Texts = list[str] | None
_LOG_SECONDS = 10


def study(
    file: Annotated[
        str | None,
        Argument(
            metavar="[STUDY]",
            help="A study file; or erc-lshade, memetic, bde, brkga, ga-sade or all-methods.",
        ),
    ] = None,
    cases: Annotated[Texts, Option("--case", metavar="CASE", help="May be repeated.")] = None,
    methods: Annotated[
        Texts, Option("--method", metavar="NAME", help="A name, or FILE.py:CLASS; may be repeated.")
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Run seeds 0 to N - 1.")] = None,
    settings: Annotated[
        Texts,
        Option(
            "--set",
            metavar="NAME=A,B",
            help="A parameter of every --method, or as METHOD.NAME of one; a list is a grid.",
        ),
    ] = None,
    max_evaluations: Annotated[
        list[int] | None, Option(metavar="N", help="The same budget for every method.")
    ] = None,
    time_limit: Annotated[
        list[float] | None, Option(metavar="SECONDS", help="The same time for every method.")
    ] = None,
    gap: Annotated[str | None, Option(metavar="SHARE", help="For exact methods.")] = None,
    window: Annotated[
        str | None, Option(metavar="SPAN", help="Simulate each run, looking this far ahead.")
    ] = None,
    step: Annotated[
        str | None, Option(metavar="SPAN", help="How much of a window is kept.")
    ] = None,
    demand_scale: Annotated[
        list[float] | None, Option(metavar="FACTOR", help="Run every --case at each of these.")
    ] = None,
    no_polish: options.NoPolish = False,
    tables: Annotated[
        Texts, Option("--table", metavar="NAME", help="Only this table of the file.")
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    save_to: Annotated[
        str, Option(metavar="FOLDER", help="Where each finished run is kept, to resume from.")
    ] = "hotstart-runs",
    out: Annotated[
        Texts, Option(metavar="FILE", help="Save as .html, .md, .tex or .csv; may be repeated.")
    ] = None,
    figures: Annotated[
        str | None, Option(metavar="FOLDER", help="Save every chart there, as PDF and SVG.")
    ] = None,
) -> None:
    """Reproduce a paper, or compare methods over cases, parameters and seeds."""
    from hotstart import studies
    from hotstart.model import InputError
    from hotstart.studies.pages.output import check_study_path, print_study
    from hotstart.studies.pages.printing import check_figures_folder
    from hotstart.studies.reading import built_in_studies, study_file

    if file and not out and study_file(file) == built_in_studies().get(file):
        out = [f"{file}.html"]
    for path in out or ():
        check_study_path(path)
        check_place(path)
    if figures is not None:
        check_figures_folder(figures)
    if settings and not methods:
        raise InputError("--set applies to each --method; give one, or put it in the study file")
    if demand_scale and (file or not cases):
        raise InputError("--demand-scale applies to each --case; in a study file, use demand_scale")
    with terminal.status_line() as show:
        result = studies.study(
            file,
            tables=tables or (),
            workers=workers,
            scheduler=scheduler,
            save_to=save_to,
            progress=_Reporter(show),
            cases=[{"source": case, "demand_scale": demand_scale} for case in cases or ()]
            if demand_scale
            else cases,
            methods=methods and _method_entries(methods, settings),
            seeds=seeds,
            max_evaluations=max_evaluations,
            time_limit=time_limit,
            gap=gap,
            window=window,
            step=step,
            polish=False if no_polish else None,
        )
    for path in out or ():
        result.write(path)
    drawn = [] if figures is None else result.write_figures(figures)
    if result.tally.reused:
        terminal.say(f"{result.tally.reused} of {result.tally.total} runs came from {save_to}")
    print_study(terminal.console(), result)
    for path in out or ():
        terminal.say(f"Wrote {path}")
    if figures is not None:
        terminal.say(f"Wrote {len(drawn)} files of figures in {figures}")
    if result.interrupted:
        raise Exit(terminal.Exit.INTERRUPTED)
    raise Exit(terminal.Exit.FAILED if result.tally.failed else terminal.Exit.DONE)


class _Reporter:
    """Shows progress in place on a terminal. A log gets a line of it now and then."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show, self._logged_at = show, time.monotonic()

    def __call__(self, tally: "Tally") -> None:
        line = f"{tally.done:,} of {tally.total:,} runs"
        line += f", {tally.failed:,} failed" * bool(tally.failed)
        if tally.seconds_left:
            line += f", about {_duration(tally.seconds_left)} left"
        self._show(line)
        if not sys.stderr.isatty() and time.monotonic() > self._logged_at + _LOG_SECONDS:
            terminal.say(line)
            self._logged_at = time.monotonic()


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _method_entries(names: list[str], settings: Texts) -> list[dict[str, Any]]:
    entries = []
    for source, texts in options.settings_by_method(names, settings):
        values = {key: [*map(options.value_of, text.split(","))] for key, text in texts.items()}
        parameters = {key: each[0] for key, each in values.items() if len(each) == 1}
        grid = {key: each for key, each in values.items() if len(each) > 1}
        entries.append({"name": source, "parameters": parameters, "grid": grid})
    return entries
