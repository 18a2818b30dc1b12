"""The process of one solve. It saves the plan itself, so the plan outlives the app.

It reads an order from its input, and writes a line of JSON for each piece of news. When its input
ends, because the user asked or the app is gone, it stops and keeps the best schedule so far.
"""

import contextlib
import json
import os
import pickle
import sys
import threading
from pathlib import Path
from typing import Any, NamedTuple

import hotstart
from hotstart.audience import speaking_to
from hotstart.browser.folder import unused
from hotstart.formats import result_to_json
from hotstart.formats.atomic import write_atomically
from hotstart.kernels import clock
from hotstart.model import Case, InputError, Progress
from hotstart.model.errors import SolverFailure, listening
from hotstart.report.offers import offers_json


class Order(NamedTuple):
    """`options` are those of `solve`, or of `bids` if it `bids`."""

    title: str
    case: Case
    options: dict[str, Any]
    place: Path
    bids: bool = False


def main() -> None:
    order: Order = pickle.load(sys.stdin.buffer)  # From the app itself, and never from a file.
    stopped = threading.Event()

    def listen() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        stopped.set()

    def progress(news: Progress | int, total: int = 0) -> None:
        if isinstance(news, Progress):
            _tell(best=news.best, bound=news.bound, gap=news.gap, compiling=clock.is_compiling())
        else:
            _tell(done=news, total=total)
        if stopped.is_set():
            raise KeyboardInterrupt

    threading.Thread(target=listen, daemon=True).start()
    try:
        with speaking_to("app"), listening() as heard:
            _tell(saved=str(_solved(order, progress, heard.warnings)))
    except KeyboardInterrupt:
        _tell(failure="It was stopped before it had a schedule to keep.")
    except (InputError, SolverFailure) as error:
        with speaking_to("app"):
            _tell(failure=str(error))
    except MemoryError:
        _tell(failure="The machine ran out of memory. Plan a shorter time at once.")
    os._exit(0)  # A solver that was stopped may be slow to notice.


def _solved(order: Order, progress: Any, warnings: list[Any]) -> Path:
    from hotstart.model.case import remember_warnings
    from hotstart.report.output import Outputs

    bids = hotstart.bids(order.case, progress=progress, **order.options) if order.bids else None
    result = bids.result if bids else hotstart.solve(order.case, progress=progress, **order.options)
    if result.interrupted and result.schedule is None:
        raise KeyboardInterrupt
    remember_warnings(result.case, [*result.warnings, *warnings])
    if result.schedule is None:
        text = result_to_json(result)
    else:
        text = offers_json(bids.offers) if bids else Outputs(result, find_prices=False).json()
    write_atomically(path := unused(order.place, order.title, ".json"), text)
    return path


def _tell(**news: Any) -> None:
    with contextlib.suppress(OSError):  # The app may be gone.
        os.write(sys.stdout.fileno(), json.dumps(news).encode() + b"\n")
