"""Where a result goes: files, the screen and the exit status."""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

from hotstart.cli.options import PriceKind
from hotstart.cli.terminal import Exit, console, say, status_line

if TYPE_CHECKING:
    from hotstart.model import Fault
    from hotstart.pricing import Prices
    from hotstart.solving.result import Result


def check_outputs(paths: Sequence[str] | None, *sources: str | None) -> None:
    """Refuse a bad place before the work, not after it."""
    from hotstart.report.output import check_result_path

    for path in paths or ():
        check_result_path(path)
        check_place(path, *sources)


def check_place(path: str, *sources: str | None) -> None:
    from hotstart.formats.atomic import check_closed
    from hotstart.formats.recognition import is_part_of
    from hotstart.model import InputError

    if any(is_part_of(source, path) for source in sources if source):
        raise InputError(f"{path}: is the input, or part of it; choose another name")
    check_closed(path)


def price(result: Result, kind: PriceKind) -> Prices:
    from hotstart.methods.run import Run
    from hotstart.pricing import prices
    from hotstart.solving.supervisor import supervise

    found = []
    with status_line() as show:
        if supervise(
            Run(result.case),
            work=lambda: found.append(prices(result, kind.value)),
            tick=lambda: show("finding prices ..."),
        ):
            raise KeyboardInterrupt
    return found[0]


def deliver(
    result: Result, paths: Sequence[str] | None, as_json: bool, kind: PriceKind | None
) -> None:
    from hotstart.model import InputError
    from hotstart.report.output import Outputs
    from hotstart.report.summary import print_prices, print_summary

    # Whatever goes wrong with the prices or with one file, the schedule still reaches the rest.
    faults: list[Fault] = []
    prices, interrupted, unsaved = None, result.interrupted, 0
    try:
        if kind is not None and result.schedule is not None and not interrupted:
            prices = price(result, kind)
    except InputError as error:
        faults.extend(error.problems)
    except KeyboardInterrupt:
        interrupted = True
    outputs = Outputs(result, prices, find_prices=kind is None and not interrupted)
    for path in paths or ():
        try:
            outputs.write(path)
            say(f"Wrote {path}")
        except InputError as error:
            faults.extend(error.problems)
            unsaved += "was saved as" not in str(error)
    if unsaved and unsaved == len(paths or ()):
        with contextlib.suppress(OSError, InputError):
            outputs.write(
                spare := os.path.join(tempfile.mkdtemp(prefix="hotstart-"), "result.json")
            )
            say(f"Wrote {spare}, so that the result is not lost; hotstart report can open it")
    if as_json:
        sys.stdout.write(outputs.json())
    else:
        wants_worth = bool(result.case.reserves or result.case.all_limits)
        print_summary(console(), result, outputs.prices if wants_worth else prices)
        if prices is not None:
            print_prices(console(), prices)
    if faults:
        raise InputError(faults)
    if interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.DONE if result.status in ("optimal", "feasible") else Exit.FAILED)
