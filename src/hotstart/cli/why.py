import sys
from typing import Annotated

from typer import Argument, Option

from hotstart.cli import options
from hotstart.cli.terminal import console, progress_text, status_line
from hotstart.report.text import printable

_FIGURES = ("name", "period", "is_on", "headline", "reasons", "margin", "opposite_cost")


def why(
    result: options.ResultFile,
    name: Annotated[str, Argument(metavar="NAME", help="A unit.")],
    at: Annotated[
        str | None, Option(metavar="TIME", help="A time or a period; else its worst run's start.")
    ] = None,
    gap: options.Gap = "0.01%",
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
    scenario: options.ScenarioName = None,
    as_json: options.AsJson = False,
) -> None:
    """Say why a unit runs or stands at a time, and what the opposite would cost."""
    from hotstart.formats.json_text import json_text, plain
    from hotstart.solving import explanation
    from hotstart.solving.result import read_result

    saved = read_result(result)
    with status_line() as show:
        found = explanation.why(
            saved if scenario is None else saved.scenario(scenario),
            name,
            at,
            gap=gap,
            time_limit=time_limit,
            threads=threads,
            progress=lambda progress: show(progress_text(progress)),
        )
    if not as_json:
        console().print(printable(found), soft_wrap=True)
        return
    document = {key: getattr(found, key) for key in (*_FIGURES, "consequences")}
    document["opposite_status"] = found.opposite and found.opposite.status
    document["opposite_objective"] = found.opposite and found.opposite.objective
    sys.stdout.write(json_text(plain(document)))
