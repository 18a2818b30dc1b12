from typing import Annotated

from typer import Argument, Option

from hotstart.cli import options
from hotstart.cli.delivery import check_place
from hotstart.cli.terminal import say


def scenarios(
    case: options.CaseName,
    out: Annotated[str, Argument(metavar="OUT", help="The new case: a folder, .xlsx or .json.")],
    forecasts: Annotated[str, Option(metavar="FILE", help="Past forecasts, laid out as periods.")],
    outcomes: Annotated[str, Option(metavar="FILE", help="What then came about.")],
    count: Annotated[
        int | None, Option(metavar="N", help="How many; else one for each day.")
    ] = None,
    columns: options.Columns = None,
    first: options.From = None,
    stop: options.To = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="NAME", help="Go on without this column of the history.")
    ] = None,
) -> None:
    """Make scenarios for a case from the errors of past forecasts."""
    from hotstart.formats import read, write
    from hotstart.solving.sampling import scenarios_from

    check_place(out, case, forecasts, outcomes)
    forecast = read(case, start=first, stop=stop)
    meanings = options.meanings_of(columns)
    sampled = scenarios_from(
        forecast, forecasts, outcomes, count, columns=meanings, ignore=ignore or ()
    )
    for kept in write(sampled, out, keep_old=True):
        say(f"Kept the earlier file as {kept}")
    say(f"Wrote {out}, with {max(len(sampled.scenarios), 1)} scenarios")
