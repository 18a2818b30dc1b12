"""The commands, and what becomes of their faults and exit statuses."""

import os
import signal
import sys
import warnings
from typing import Annotated, NoReturn

import typer

from hotstart.audience import speaking_to
from hotstart.cli import (
    assess,
    bids,
    browser,
    check,
    compare,
    compile,
    convert,
    inspect,
    listing,
    new,
    prices,
    report,
    scenarios,
    simulate,
    solve,
    study,
    value,
    why,
)
from hotstart.cli.terminal import Exit, say, show_warning
from hotstart.version import __version__

app = typer.Typer(
    help="Decide which power plants run, when and how hard. Begin with: hotstart app",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    browser.app,
    new.new,
    inspect.inspect,
    solve.solve,
    compare.compare,
    why.why,
    check.check,
    listing.cases,
    listing.methods,
    convert.convert,
    report.report,
    prices.prices,
    simulate.simulate,
    scenarios.scenarios,
    assess.assess,
    bids.bids,
    value.value,
    study.study,
    compile.compile,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hotstart {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit status."""
    with warnings.catch_warnings(), speaking_to("terminal"):
        warnings.showwarning = show_warning
        try:
            app(arguments, prog_name="hotstart")
        except SystemExit as stop:
            return int(stop.code or 0)
        except KeyboardInterrupt:
            return Exit.INTERRUPTED
        except MemoryError:
            say("error: out of memory; try a shorter horizon, or `hotstart simulate`")
            return Exit.FAILED
        except (ValueError, RuntimeError) as error:
            from hotstart.model.errors import InputError, SolverFailure

            if not isinstance(error, InputError | SolverFailure):
                raise
            for line in str(error).splitlines():
                say(f"error: {line}")
            return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED
    return Exit.DONE


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(
                errors="replace"
            )  # A name that the terminal cannot show is no fault.
    status = run()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # All is done but the leaving.
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os._exit(status)
    supervisor = sys.modules.get("hotstart.solving.supervisor")
    if supervisor is not None and supervisor.work_is_left_running():
        os._exit(status)  # All is written; a solver that is slow to stop is not waited for.
    sys.exit(status)
