from typing import Annotated

from typer import Argument, Option

from hotstart.cli import options
from hotstart.cli.delivery import refuse_overwriting
from hotstart.cli.terminal import say


def convert(
    case: options.CaseName,
    out: Annotated[str, Argument(metavar="OUT", help="A folder, or a file ending .xlsx or .json.")],
    kind: Annotated[
        str | None,
        Option("--format", metavar="NAME", help="folder, xlsx, json or pglib-uc; else by ending."),
    ] = None,
    columns: options.Columns = None,
    first: options.From = None,
    stop: options.To = None,
    after: options.After = None,
    ignore: options.Ignore = None,
    demand_profile: options.DemandProfile = None,
) -> None:
    """Save a case in another form."""
    from hotstart.formats import write

    refuse_overwriting(case, out)
    problem = options.read_case(case, ignore, demand_profile, columns, (first, stop), after)
    for copy in write(problem, out, format=kind, keep_old=True):
        say(f"Kept the old file as {copy}")
    say(f"Wrote {out}. Solve it with: hotstart solve {out}")
