"""A worker process: solves one order after another, until its parent closes the pipe or dies."""

import builtins
import importlib.metadata
import os
import pickle
import queue
import sys
import threading
import traceback
import warnings
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

from numba.core import event

from hotstart.audience import speaking_to
from hotstart.formats import result_to_json
from hotstart.kernels import clock
from hotstart.model import InputError
from hotstart.rolling import simulate
from hotstart.solving.solve import solve
from hotstart.solving.supervisor import work_is_left_running
from hotstart.studies.jobs import Answer, Order
from hotstart.version import __version__

# How long a method that was stopped may take to end before its process is given up.
_LINGER_SECONDS = 0.5


def serve() -> None:
    # The pipes move out of the way of a method that prints or reads.
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _stop_the_clock_while_code_loads()
    waiting: queue.SimpleQueue[tuple[bytes, Order]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders, waiting), daemon=True).start()
    while True:
        with speaking_to("terminal"):  # The parent rewords it, if need be.
            answer = _answer(*waiting.get())
        sys.stdout.flush()
        pickle.dump((answer, _is_idle()), answers)
        answers.flush()


def _listen(orders: BinaryIO, waiting: queue.SimpleQueue[tuple[bytes, Order]]) -> None:
    try:
        while True:
            waiting.put(pickle.load(orders))
    finally:
        os._exit(0)


def _is_idle() -> bool:
    """A method that runs on past its time would take a core from the next run."""
    if work_is_left_running():
        threading.Event().wait(_LINGER_SECONDS)
    return not work_is_left_running()


def _answer(case: bytes, order: Order) -> Answer:
    try:
        _require(order.packages)
        with warnings.catch_warnings(record=True) as caught:
            work: Any = partial(simulate, save_to=None) if "window" in order.options else solve
            result = work(pickle.loads(case), method=pickle.loads(order.method), **order.options)
        if result.interrupted:
            return Answer(failure="the run was interrupted")
        if result.status == "unsolved" and result.schedule is not None:
            # The cost of a simulation's first windows must not pass for that of the whole.
            result = replace(result, schedule=None, objective=None, costs=None)
        return Answer(result_to_json(result), warnings=tuple(str(w.message) for w in caught))
    except InputError as error:
        return Answer(failure=str(error))
    except BaseException as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{os.path.basename(place.filename)}, line {place.lineno}"
        return Answer(failure=f"{type(error).__name__}: {error} ({where})")


def _require(packages: dict[str, str]) -> None:
    for name, wanted in packages.items():
        try:
            found = __version__ if name == "hotstart" else importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found = "none"
        if found != wanted:
            raise InputError(f"the worker needs {name} {wanted} but has {found}; install it there")


class _PauseClock(event.Listener):
    def on_start(self, _: event.Event) -> None:
        clock.begin_compiling()

    def on_end(self, _: event.Event) -> None:
        clock.end_compiling()


def _stop_the_clock_while_code_loads() -> None:
    """Else the first run in each process would pay for imports and for reading Numba's cache."""
    clock.stop_both_while_compiling()
    event.register("numba:compiler_lock", _PauseClock())
    plain_import = builtins.__import__

    def untimed_import(name: str, *arguments: Any, **options: Any) -> Any:
        with clock.compiling():
            return plain_import(name, *arguments, **options)

    builtins.__import__ = untimed_import
