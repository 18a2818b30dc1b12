from typing import Annotated

from typer import Argument, Option

from hotstart.cli import options
from hotstart.cli.delivery import check_place
from hotstart.cli.terminal import say


def convert(
    case: options.CaseName,
    out: Annotated[
        str, Argument(metavar="OUT", help="A folder, .xlsx or .json; or for the MILP, .mps or .lp.")
    ],
    kind: Annotated[
        str | None,
        Option("--format", metavar="NAME", help="folder, xlsx, json or pglib-uc; else by ending."),
    ] = None,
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
    demand_profile: options.DemandProfile = None,
) -> None:
    """Save a case in another form, or its model for another solver."""
    from hotstart.formats import write
    from hotstart.model import quoted

    check_place(out, case, demand_profile)
    problem = options.read_case(
        case,
        options.reading_of(columns, where, ignore, first, stop, demand_profile),
        strict,
        options.Situation(outages, trips, after, state),
    )
    if kind is None and out.casefold().endswith((".mps", ".lp")):
        from hotstart.methods.model_file import write_model

        for note in write_model(problem, out):
            say(f"note: the model is only a relaxation: {note}")
        say(f"Wrote {out}")
        return
    for copy in write(problem, out, format=kind, keep_old=True):
        say(f"Kept the old file as {copy}")
    say(f"Wrote {out}. Solve it with: hotstart solve {quoted(out)}")
