import json
from typing import Annotated

from typer import Argument, Option

from hotstart.cli import options
from hotstart.cli.terminal import say


def app(
    folder: Annotated[
        str, Argument(metavar="[FOLDER]", help="Where cases and plans are kept; else this one.")
    ] = ".",
    port: Annotated[int, Option(metavar="N", help="Any free one unless given.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Open hotstart in the browser, on this machine alone."""
    from hotstart import browser

    def ready(address: str) -> None:
        print(json.dumps({"address": address}) if as_json else address, flush=True)
        say("hotstart runs at that address for as long as this window is open. Ctrl-C ends it.")

    browser.app(folder, port=port, open_browser=not no_browser, ready=ready)
