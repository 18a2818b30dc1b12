from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from hotstart.cli import options
from hotstart.cli.delivery import check_place
from hotstart.cli.terminal import Exit, console, progress_text, say, status_line

if TYPE_CHECKING:
    from hotstart.model import Case
    from hotstart.solving.result import Result

Changes = list[str] | None


def _change(flag: str, text: str, metavar: str = "CHANGE") -> Any:
    return Option(flag, metavar=metavar, help=f"What if {text}")


def compare(
    sources: Annotated[
        list[str], Argument(metavar="RESULT...", help="Results (.json), or cases to solve first.")
    ],
    demand: Annotated[Changes, _change("--demand", "demand changes: +5% or -5%.")] = None,
    price: Annotated[Changes, _change("--price", "the market price changes: -10% or +15.")] = None,
    fuel_price: Annotated[
        Changes,
        _change("--fuel-price", "a fuel's price changes: gas=+20% or gas=12.", "FUEL=CHANGE"),
    ] = None,
    co2_price: Annotated[Changes, _change("--co2-price", "carbon's changes: 90 or +10.")] = None,
    outage: Annotated[
        Changes, _change("--outage", "a plant is out, for good or a while.", "NAME[,FROM,TO]")
    ] = None,
    trip: Annotated[Changes, _change("--trip", "a plant is forced out.", "NAME[,FROM,TO]")] = None,
    together: Annotated[
        bool, Option("--together", help="Make all the changes at once, not one by one.")
    ] = False,
    out: Annotated[
        list[str] | None, Option(metavar="FILE", help="Save as .html or .xlsx; may be repeated.")
    ] = None,
    gap: options.Gap = "0.01%",
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
    unserved_price: options.UnservedPrice = None,
    reserve_shortfall_price: options.ReserveShortfallPrice = None,
    columns: options.Columns = None,
    where: options.Where = None,
    strict: options.Strict = False,
    first: options.From = None,
    stop: options.To = None,
    after: options.After = None,
    state: options.StateFile = None,
    ignore: options.Ignore = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what changes from the first result to the others, or in a what-if, and what it costs."""
    from hotstart.model import InputError
    from hotstart.report import comparison, comparison_views
    from hotstart.report.output import check_result_path

    for path in out or ():
        check_result_path(path, comparison_views.ENDINGS)
        check_place(path, *sources)
    cases = [
        options.read_case(
            source,
            options.reading_of(columns, where, ignore, first, stop),
            strict,
            options.Situation(after=after, state=state),
            unserved_price=unserved_price,
            reserve_shortfall_price=reserve_shortfall_price,
        )
        for source in sources
    ]
    asked = {"demand": demand, "price": price, "fuel_price": fuel_price, "co2_price": co2_price}
    variants = dict(_what_ifs(cases[0], asked | {"outage": outage, "trip": trip}, together))
    if len(cases) + len(variants) < 2:
        raise InputError("there is nothing to compare; add a result, or a what-if as --demand +5%")
    limits = {"gap": gap, "time_limit": time_limit, "threads": threads}
    results = [_saved(s, case) or _solved(s, case, None, limits) for s, case in zip(sources, cases)]
    start = results[0] if results[0].schedule is not None else None
    if start is None:
        say(f"{sources[0]} is {results[0].status}: {results[0].reason}")
        raise typer.Exit(Exit.FAILED)
    results += [_solved(name, case, start, limits) for name, case in variants.items()]
    found = comparison.compare(*results, names=[*_names(sources), *variants])
    for path in out or ():
        found.write(path)
        say(f"Wrote {path}")
    if as_json:
        sys.stdout.write(comparison_views.comparison_json(found))
    else:
        comparison_views.print_comparison(console(), found)
    raise typer.Exit(Exit.DONE if len(found.reviews) == len(results) else Exit.FAILED)


def _what_ifs(case: Case, asked: dict[str, Changes], together: bool) -> Iterator[tuple[str, Case]]:
    from hotstart.solving.changes import what_if

    names, changed = [], case
    for key, text in (
        (key, text) for key, texts in asked.items() for text in dict.fromkeys(texts or ())
    ):
        change: Any = text
        name = f"{key.replace('co2', 'carbon').replace('_', ' ')} {text}"
        if key == "fuel_price" and "=" in text:
            fuel, _, step = (part.strip() for part in text.rpartition("="))
            change, name = {fuel: step}, f"{fuel} price {step}"
        elif key in ("outage", "trip"):
            change = options.outage_in(case, text)
            short = f"{change[0]} {'out' if key == 'outage' else 'tripped'}"
            name = name if short in names else short
        changed = what_if(changed if together else case, **{key: change})
        names.append(name)
        if not together:
            yield name, changed
    if together and names:
        yield " and ".join(names), changed


def _saved(source: str, case: Case) -> Result | None:
    """The result in that file, unless it is only a case or the options have changed its case."""
    from hotstart.formats.reading import holds_result
    from hotstart.solving.result import read_result

    if not holds_result(source):
        return None
    if (result := read_result(source)).case.model_dump() == case.model_dump():
        return result
    say(f"The options change the case of {source}, so it is solved again.")
    return None


def _solved(name: str, case: Case, start: Result | None, limits: dict[str, Any]) -> Result:
    from hotstart.solving.solve import solve

    with status_line() as show:
        result = solve(
            case, start=start, progress=lambda at: show(f"{progress_text(at)}  {name}"), **limits
        )
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _names(sources: list[str]) -> list[str]:
    for names in ([Path(source).stem for source in sources], sources):
        if len(set(filter(None, names))) == len(names):
            return names
    return [f"{source} ({number})" for number, source in enumerate(sources, start=1)]
