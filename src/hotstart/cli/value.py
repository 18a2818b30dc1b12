import sys
from typing import Annotated

import typer
from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import check_outputs
from hotstart.cli.terminal import Exit, console, say, status_line


def value(
    case: options.CaseName,
    gap: options.Gap = "0.01%",
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each path.")] = None,
    seed: options.Seed = 0,
    solver: options.Solver = "highs",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Outputs = None,
    as_json: options.AsJson = False,
    columns: options.Columns = None,
    where: options.Where = None,
    strict: options.Strict = False,
    first: options.From = None,
    stop: options.To = None,
    ignore: options.Ignore = None,
) -> None:
    """Say what plants are worth over many paths of the price, each solved by itself."""
    from hotstart.report import paths
    from hotstart.report.summary import print_findings
    from hotstart.trading import valuation

    check_outputs(out, case)
    reading = options.reading_of(columns, where, ignore, first, stop)
    problem = options.read_case(case, reading, strict, options.Situation())
    with status_line() as show:
        found = valuation.value(
            problem,
            gap=gap,
            time_limit=time_limit,
            seed=seed,
            solver=solver,
            workers=workers,
            scheduler=scheduler,
            progress=lambda done, total: show(f"{done} of {total} solves"),
        )
    for path in out or ():
        found.write(path)
        say(f"Wrote {path}")
    parts = found.case, found.trials, found.mean_trial
    if as_json:
        sys.stdout.write(paths.value_json(*parts))
    else:
        print_findings(console(), paths.findings(*parts), paths.value_tables(*parts))
    raise typer.Exit(Exit.FAILED if found.objective is None else Exit.DONE)
