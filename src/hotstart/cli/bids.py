from typing import Annotated

import typer
from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import check_outputs
from hotstart.cli.terminal import Exit, console, progress_text, say, status_line


def bids(
    case: options.CaseName,
    out: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Save as .csv, .xlsx, .html or .json; may be repeated."),
    ] = None,
    gap: options.Gap = "0.01%",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    solver: options.Solver = "highs",
    risk_weight: options.RiskWeight = None,
    risk_share: options.RiskShare = None,
    columns: options.Columns = None,
    where: options.Where = None,
    strict: options.Strict = False,
    first: options.From = None,
    stop: options.To = None,
    after: options.After = None,
    state: options.StateFile = None,
    outages: options.Outages = None,
    trips: options.Trips = None,
    ignore: options.Ignore = None,
) -> None:
    """Turn scenarios of the price into a rising curve of offers for each period."""
    from hotstart.report.offers import offer_table
    from hotstart.report.summary import print_some, print_summary
    from hotstart.solving import bidding

    check_outputs(out, case)
    risk = {"risk_weight": risk_weight, "risk_share": risk_share}
    problem = options.read_case(
        case,
        options.reading_of(columns, where, ignore, first, stop),
        strict,
        options.Situation(outages, trips, after, state),
        **risk,
    )
    with status_line() as show:
        found = bidding.bids(
            problem,
            gap=gap,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            solver=solver,
            progress=lambda progress: show(progress_text(progress)),
        )
    result = found.result
    print_summary(console(), result)
    if result.schedule is not None:
        table = offer_table(result)
        console().print(f"\n{table.caption}", soft_wrap=True)
        print_some(console(), table.headers, table.rows)
        for path in out or ():
            found.write(path)
            say(f"Wrote {path}")
    if result.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.FAILED if result.schedule is None else Exit.DONE)
