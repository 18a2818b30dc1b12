import dataclasses
import sys
from typing import Annotated

from typer import Argument, Exit, Option

from hotstart.cli import options, terminal


def check(
    case: options.CaseName,
    schedules: Annotated[
        list[str],
        Argument(
            metavar="SCHEDULE...",
            help="A result, a table of MW or an on/off chart; or results that follow one another.",
        ),
    ],
    tolerance: Annotated[
        float, Option(metavar="MW", help="Raise it for a table that is rounded.")
    ] = 1e-4,
    as_json: options.AsJson = False,
    unserved_price: options.UnservedPrice = None,
    reserve_shortfall_price: options.ReserveShortfallPrice = None,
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
    """Price anyone's schedule, and list the rules that it breaks."""
    from hotstart import checker
    from hotstart.formats.json_text import json_text
    from hotstart.report.summary import print_verdict
    from hotstart.solving.commitment import read_schedule

    problem = options.read_case(
        case,
        options.reading_of(columns, where, ignore, first, stop, demand_profile),
        strict,
        options.Situation(outages, trips, after, state),
        unserved_price=unserved_price,
        reserve_shortfall_price=reserve_shortfall_price,
    )
    if schedules[1:]:
        from hotstart.rolling.following import chained
        from hotstart.solving.result import read_result

        schedule = chained(problem, *map(read_result, schedules))
    else:
        schedule = read_schedule(schedules[0], problem)
    verdict = checker.check(problem, schedule, tolerance)
    if as_json:
        document = {
            "ok": verdict.ok,
            "objective": verdict.objective,
            "costs": dataclasses.asdict(verdict.costs),
            "violations": [dataclasses.asdict(violation) for violation in verdict.violations],
        }
        sys.stdout.write(json_text(document))
    else:
        print_verdict(terminal.console(), problem, verdict)
    raise Exit(terminal.Exit.DONE if verdict.ok else terminal.Exit.FAILED)
