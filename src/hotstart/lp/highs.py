"""HiGHS itself: the one place that knows how highspy is laid out."""

import threading
from typing import Any

import highspy

from hotstart.model.errors import SolverFailure

try:
    Status = highspy.HighsModelStatus
    Event = highspy.cb.HighsCallbackType
    # `highspy.Highs` wraps the compiled class in a modelling layer that we have no use for.
    _Highs = [kind for kind in highspy.Highs.__mro__ if hasattr(kind, "startCallback")][-1]
except (AttributeError, IndexError) as error:
    message = f"this release of highspy lacks what hotstart needs ({error})"
    raise SolverFailure(f"{message}; run pip install 'highspy==1.16.*'") from None

_this_thread = threading.local()


def new_highs() -> Any:
    highs = _Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def run_highs(highs: Any) -> Any:
    """Returns the model's status.

    HiGHS keeps a scheduler for each thread that calls it, and refuses a model that asks for another
    number of threads than the first did. So ours is taken down afterwards, unless this run is
    inside the callback of another.
    """
    is_outermost = not getattr(_this_thread, "is_running", False)
    _this_thread.is_running = True
    try:
        if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
            # The scheduler is that of the caller's own code, so it is used as it is, and kept.
            highs.setOptionValue("threads", 0)
            highs.run()
        elif is_outermost:
            _Highs.resetGlobalScheduler(True)
    finally:
        _this_thread.is_running = not is_outermost
    return highs.getModelStatus()


def require(status: Any, action: str) -> None:
    """HiGHS returns its errors instead of raising them."""
    if status == highspy.HighsStatus.kError:
        raise SolverFailure(f"HiGHS failed to {action}; look for a figure that is out of all scale")
