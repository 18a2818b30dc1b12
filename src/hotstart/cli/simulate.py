from typing import Annotated

from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import check_outputs, deliver
from hotstart.cli.terminal import progress_text, say, status_line


def simulate(
    case: options.CaseName,
    window: Annotated[str, Option(metavar="SPAN", help="How far each solve looks.")] = "48h",
    step: Annotated[str, Option(metavar="SPAN", help="How much of each is kept.")] = "24h",
    forecasts: Annotated[
        str | None,
        Option(metavar="FILE", help="Plan on these series, and settle on the case's own."),
    ] = None,
    no_outlook: Annotated[
        bool, Option("--no-outlook", help="Do not value water and budgets over the whole first.")
    ] = False,
    save_to: Annotated[
        str, Option(metavar="FOLDER", help="Where finished windows are kept, to resume from.")
    ] = "hotstart-runs",
    method: options.MethodName = "auto",
    gap: options.Gap = "0.01%",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    solver: options.Solver = "highs",
    settings: options.Settings = None,
    no_polish: options.NoPolish = False,
    out: options.Outputs = None,
    as_json: options.AsJson = False,
    prices: options.WithPrices = None,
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
    """Roll a window over weeks or a year. Solving options apply to each window."""
    from hotstart import rolling

    check_outputs(out, case, demand_profile, state, forecasts)
    chosen = options.configured_method(method, settings)
    problem = options.read_case(
        case,
        options.reading_of(columns, where, ignore, first, stop, demand_profile),
        strict,
        options.Situation(outages, trips, after, state),
        unserved_price=unserved_price,
        reserve_shortfall_price=reserve_shortfall_price,
    )
    resumed = 0
    with status_line() as show:

        def report(headway: rolling.Headway) -> None:
            nonlocal resumed
            resumed = headway.resumed
            solving = "" if headway.window is None else progress_text(headway.window)
            show(f"{headway.finished} of {headway.total} windows {solving}")

        result = rolling.simulate(
            problem,
            window,
            step,
            method=chosen,
            gap=gap,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            solver=solver,
            polish=not no_polish,
            save_to=save_to,
            progress=report,
            outlook=not no_outlook,
            forecasts=forecasts,
        )
    if resumed:
        say(f"Resumed: {resumed} of the windows came from {save_to}")
    deliver(result, out, as_json, prices)
