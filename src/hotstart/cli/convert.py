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
    ignore: options.Ignore = None,
    demand_profile: options.DemandProfile = None,
) -> None:
    """Save a case in another form. Convert wood-4 to get a template."""
    from hotstart.formats import write

    refuse_overwriting(case, out)
    write(options.read_case(case, ignore, demand_profile), out, format=kind)
    say(f"Wrote {out}. Solve it with: hotstart solve {out}")
