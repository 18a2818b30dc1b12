from typing import Annotated

import typer
from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import check_place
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
    out: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Save as .html, .xlsx or .csv; may be repeated."),
    ] = None,
) -> None:
    """Say what a commitment is worth, beside the mean forecast's and perfect foresight."""
    from hotstart.formats import read
    from hotstart.report import worth
    from hotstart.report.output import check_result_path
    from hotstart.report.summary import print_some
    from hotstart.report.text import printable
    from hotstart.solving.result import read_result
    from hotstart.studies import assessment

    for path in out or ():
        check_result_path(path, worth.ENDINGS)
        check_place(path, on, result)
    saved, unseen = read_result(result), None if on is None else read(on)
    with status_line() as show:
        found = assessment.assess(
            saved,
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
    for line in found.findings:
        console().print(printable(line), style="bold", soft_wrap=True)
    for sheet in worth.worth_tables(found.case, found.trials):
        console().print()
        print_some(console(), sheet.headers, sheet.rows)
    raise typer.Exit(Exit.FAILED if found.expected[worth.OWN] is None else Exit.DONE)
