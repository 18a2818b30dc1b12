"""HiGHS itself: the one place that knows how highspy is laid out."""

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


def new_highs() -> Any:
    highs = _Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def run_highs(highs: Any) -> Any:
    """Returns the model's status."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        # Other code on this thread has started HiGHS with another number of threads.
        highs.setOptionValue("threads", 0)
        highs.run()
    return highs.getModelStatus()


def require(status: Any, action: str) -> None:
    """HiGHS returns its errors instead of raising them."""
    if status == highspy.HighsStatus.kError:
        raise SolverFailure(f"HiGHS failed to {action}; look for a figure that is out of all scale")
