import sys
from typing import Annotated

import typer
from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import check_outputs
from hotstart.cli.terminal import Exit, console, say, status_line


def assess(
    result: options.ResultFile,
    on: Annotated[
        str | None, Option(metavar="CASE", help="Try it in this case's scenarios, not in its own.")
    ] = None,
    gap: options.Gap = "0.01%",
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each solve.")] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Say what a commitment or bids are worth, beside the mean forecast and perfect foresight."""
    from hotstart.formats import read
    from hotstart.report import worth
    from hotstart.report.summary import print_findings
    from hotstart.solving.result import read_result
    from hotstart.trading import assessment
    from hotstart.trading.bidding import read_bids

    check_outputs(out, on, result)
    saved, unseen = read_result(result), None if on is None else read(on)
    with status_line() as show:
        found = assessment.assess(
            read_bids(result) if "blocks" in saved.options else saved,
            unseen,
            gap=gap,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
            progress=lambda done, total: show(f"{done} of {total} solves"),
        )
    for path in out or ():
        found.write(path)
        say(f"Wrote {path}")
    if as_json:
        sys.stdout.write(worth.worth_json(found.case, found.trials))
    else:
        print_findings(console(), found.findings, worth.worth_tables(found.case, found.trials))
    raise typer.Exit(Exit.FAILED if next(iter(found.expected.values())) is None else Exit.DONE)
