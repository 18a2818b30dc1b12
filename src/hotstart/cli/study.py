from typing import Annotated, Any

from typer import Argument, Exit, Option

from hotstart.cli import options, terminal

Texts = list[str] | None


def study(
    file: Annotated[str | None, Argument(metavar="[STUDY.toml]", help="A study file.")] = None,
    cases: Annotated[Texts, Option("--case", metavar="CASE", help="May be repeated.")] = None,
    methods: Annotated[
        Texts, Option("--method", metavar="NAME", help="A name, or FILE.py:CLASS; may be repeated.")
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Run seeds 0 to N - 1.")] = None,
    settings: Annotated[
        Texts,
        Option(
            "--set", metavar="NAME=A,B", help="A parameter of every --method; a list is a grid."
        ),
    ] = None,
    max_evaluations: Annotated[
        list[int] | None, Option(metavar="N", help="The same budget for every method.")
    ] = None,
    time_limit: Annotated[
        list[float] | None, Option(metavar="SECONDS", help="The same time for every method.")
    ] = None,
    gap: Annotated[str | None, Option(metavar="SHARE", help="For exact methods.")] = None,
    demand_scale: Annotated[
        list[float] | None, Option(metavar="FACTOR", help="Run every --case at each of these.")
    ] = None,
    no_polish: options.NoPolish = False,
    tables: Annotated[
        Texts, Option("--table", metavar="NAME", help="Only this table of the file.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Local processes; one per core unless given.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    save_to: Annotated[
        str, Option(metavar="FOLDER", help="Where each finished run is kept, to resume from.")
    ] = "hotstart-runs",
    out: Annotated[
        Texts, Option(metavar="FILE", help="Save as .html, .md, .tex or .csv; may be repeated.")
    ] = None,
) -> None:
    """Compare methods over cases, parameters and seeds."""
    from hotstart import studies
    from hotstart.model import InputError
    from hotstart.studies.pages.output import check_study_path, print_study

    for path in out or ():
        check_study_path(path)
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
            progress=lambda tally: show(
                f"{tally.done} of {tally.total} runs, {tally.failed} failed"
            ),
            cases=[{"source": case, "demand_scale": demand_scale} for case in cases or ()]
            if demand_scale
            else cases,
            methods=methods and [_method_entry(name, settings) for name in methods],
            seeds=seeds,
            max_evaluations=max_evaluations,
            time_limit=time_limit,
            gap=gap,
            polish=False if no_polish else None,
        )
    for path in out or ():
        result.write(path)
        terminal.say(f"Wrote {path}")
    if result.tally.reused:
        terminal.say(f"{result.tally.reused} of {result.tally.total} runs came from {save_to}")
    print_study(terminal.console(), result)
    if result.interrupted:
        raise Exit(terminal.Exit.INTERRUPTED)
    raise Exit(terminal.Exit.FAILED if result.tally.failed else terminal.Exit.DONE)


def _method_entry(name: str, settings: Texts) -> dict[str, Any]:
    values = {
        key: [options.value_of(part) for part in text.split(",")]
        for key, text in options.assignments("--set", settings).items()
    }
    return {
        "name": name,
        "parameters": {key: each[0] for key, each in values.items() if len(each) == 1},
        "grid": {key: each for key, each in values.items() if len(each) > 1},
    }
