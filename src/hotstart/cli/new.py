from typing import Annotated

from typer import Argument, Option

from hotstart.cli.terminal import say


def new(
    file: Annotated[str, Argument(metavar="FILE", help="A workbook (.xlsx), or a folder for CSV.")],
    kind: Annotated[
        str, Option(metavar="NAME", help="planner, trader, grid, heat or hydro.")
    ] = "planner",
    first_day: Annotated[
        str | None, Option("--date", metavar="DATE", help="Its first day; else tomorrow.")
    ] = None,
) -> None:
    """Write a template with a small worked example. It never overwrites."""
    from hotstart.formats import templates
    from hotstart.model import quoted

    templates.new(file, kind, first_day=first_day)
    say(f"Wrote {file}. Solve it with: hotstart solve {quoted(file)} --out report.html")
