import sys
from typing import Annotated

import typer
from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import check_outputs
from hotstart.cli.terminal import Exit, console, progress_text, say, status_line


def bids(
    case: options.CaseName,
    blocks: Annotated[
        int | None, Option(metavar="N", help="An exclusive group of so many blocks, not curves.")
    ] = None,
    price_floor: Annotated[
        float | None, Option(metavar="PRICE", help="The exchange's lowest; -500 unless given.")
    ] = None,
    price_cap: Annotated[
        float | None, Option(metavar="PRICE", help="The exchange's highest; 4000 unless given.")
    ] = None,
    lot: Annotated[
        float | None, Option(metavar="MW", help="Offer whole lots of this size.")
    ] = None,
    out: options.Outputs = None,
    as_json: options.AsJson = False,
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
    """Turn scenarios of the price into a curve of offers for each period, or into blocks."""
    from hotstart.formats import result_to_json
    from hotstart.report.offers import offer_table, offers_json
    from hotstart.report.summary import print_findings, print_summary
    from hotstart.trading import bidding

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
            blocks=blocks,
            price_floor=price_floor,
            price_cap=price_cap,
            lot=lot,
            gap=gap,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            solver=solver,
            progress=(lambda done, total: show(f"{done} of {total} solves"))
            if blocks
            else (lambda progress: show(progress_text(progress))),
        )
    result = found.result
    for path in (out or ()) if result.schedule else ():
        found.write(path)
        say(f"Wrote {path}")
    if as_json:
        sys.stdout.write(offers_json(found.offers) if result.schedule else result_to_json(result))
    else:
        print_summary(console(), result)
        if result.schedule is not None:
            table = offer_table(found.offers)
            print_findings(console(), ["", table.caption], [table])
    if result.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.FAILED if result.schedule is None else Exit.DONE)
