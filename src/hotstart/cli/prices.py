import sys
from typing import Annotated

from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import price
from hotstart.cli.terminal import console


def prices(
    result: options.ResultFile,
    kind: Annotated[
        options.PriceKind, Option(help="With the commitment fixed, or those of least uplift.")
    ] = options.PriceKind.MARGINAL,
    as_json: options.AsJson = False,
    scenario: options.ScenarioName = None,
) -> None:
    """Show a saved result's prices, and each unit's revenue, cost, profit and uplift."""
    from hotstart.formats.json_text import json_text
    from hotstart.report.output import prices_document
    from hotstart.report.summary import print_prices
    from hotstart.solving.result import read_result

    saved = read_result(result)
    found = price(saved if scenario is None else saved.scenario(scenario), kind)
    if as_json:
        sys.stdout.write(json_text(prices_document(found)))
    else:
        print_prices(console(), found)
