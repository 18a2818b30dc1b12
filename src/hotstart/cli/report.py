from typing import Annotated

from typer import Option

from hotstart.cli import options
from hotstart.cli.delivery import check_outputs, price
from hotstart.cli.terminal import say


def report(
    result: options.ResultFile,
    out: Annotated[
        list[str], Option(metavar="FILE", help="The page to write (.html), or .csv or .xlsx.")
    ],
    prices: options.WithPrices = None,
    scenario: options.ScenarioName = None,
) -> None:
    """Write a page on a saved result: one file that works offline."""
    from hotstart.report.output import Outputs
    from hotstart.solving.result import read_result

    check_outputs(out, result)
    saved = read_result(result)
    saved = saved if scenario is None else saved.scenario(scenario)
    outputs = Outputs(saved, None if prices is None else price(saved, prices))
    for path in out:
        outputs.write(path)
        say(f"Wrote {path}")
