import json
from typing import Annotated

from typer import Option

from hotstart.cli import options
from hotstart.cli.terminal import say


def compile(
    no_papers: Annotated[
        bool, Option("--no-papers", help="Only what the exact methods need.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Compile for this machine now, so that no solve has to wait for it."""
    from hotstart.solving import compiling

    say("Compiling what is missing. This takes up to a minute.")
    seconds = compiling.compile(papers=not no_papers)
    print(json.dumps({"seconds": seconds}) if as_json else f"Compiled in {seconds:.0f} s.")
