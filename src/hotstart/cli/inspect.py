import sys
from typing import Annotated

from typer import Option

from hotstart.cli import options
from hotstart.cli.terminal import console, say


def inspect(
    case: options.CaseName,
    save: Annotated[
        bool, Option("--save", help="Keep these decisions with the case, and accept its warnings.")
    ] = False,
    as_json: options.AsJson = False,
    columns: options.Columns = None,
    where: options.Where = None,
    strict: options.Strict = False,
    first: options.From = None,
    stop: options.To = None,
    ignore: options.Ignore = None,
    demand_profile: options.DemandProfile = None,
) -> None:
    """Show how each sheet and column is read, even of a case that is refused."""
    from hotstart import formats
    from hotstart.formats.json_text import json_text
    from hotstart.report.reading import inspection_document, print_inspection

    reading = options.reading_of(columns, where, ignore, first, stop, demand_profile)
    found = formats.inspect(case, **reading)
    if found.case is None and not any(each.header for each in found.decisions):
        found.accepted(strict)  # There is nothing to show but why.
    is_refused = found.case is None or (strict and found.warnings)
    saved_to = (
        formats.inspect(case, save=True, **reading).saved_to if save and not is_refused else None
    )
    if as_json:
        sys.stdout.write(json_text(inspection_document(found, saved_to)))
    else:
        print_inspection(console(), found)
    if saved_to:
        say(f"Wrote {saved_to}. The case will be read this way from now on.")
    if is_refused and (save or strict):
        found.accepted(strict)
