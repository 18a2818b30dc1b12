from typing import Annotated

from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import check_outputs, deliver
from hotstart.cli.terminal import progress_text, say_stage, status_line


def solve(
    case: options.CaseName,
    method: options.MethodName = "auto",
    gap: options.Gap = "0.01%",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    solver: options.Solver = "highs",
    settings: options.Settings = None,
    no_polish: options.NoPolish = False,
    start: Annotated[
        str | None, Option(metavar="RESULT", help="Begin from an earlier result (.json).")
    ] = None,
    out: options.Outputs = None,
    as_json: options.AsJson = False,
    verbose: Annotated[
        bool,
        Option("--verbose", help="Show each stage as it ends, with its time and gap."),
    ] = False,
    prices: options.WithPrices = None,
    unserved_price: options.UnservedPrice = None,
    reserve_shortfall_price: options.ReserveShortfallPrice = None,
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
    demand_profile: options.DemandProfile = None,
) -> None:
    """Schedule a case, check the schedule, and prove how near the optimum it is."""
    from hotstart.model.joining import require_plain
    from hotstart.solving.result import read_result
    from hotstart.solving.solve import solve as solve_case

    check_outputs(out, case, demand_profile, state)
    chosen = options.configured_method(method, settings)
    problem = options.read_case(
        case,
        options.reading_of(columns, where, ignore, first, stop, demand_profile),
        strict,
        options.Situation(outages, trips, after, state),
        unserved_price=unserved_price,
        reserve_shortfall_price=reserve_shortfall_price,
        risk_weight=risk_weight,
        risk_share=risk_share,
    )
    if prices is not None:
        require_plain(
            problem, "--prices", "save the result, and give `hotstart prices` a --scenario"
        )
    earlier = None if start is None else read_result(start)
    with status_line() as show:
        result = solve_case(
            problem,
            chosen,
            gap=gap,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            solver=solver,
            polish=not no_polish,
            start=earlier,
            progress=lambda progress: show(progress_text(progress)),
            on_stage=say_stage if verbose else None,
        )
    deliver(result, out, as_json, prices)
