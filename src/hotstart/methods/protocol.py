"""What a method is."""

from typing import ClassVar, Protocol, runtime_checkable

from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Record, Schedule


@runtime_checkable
class Method(Protocol):
    """Anything with a name and this one function can be passed to `solve`.

    It may also have `supports`, the features that it can handle; without that it gets only
    single-bus cost cases with convex costs.
    """

    @property
    def name(self) -> str: ...

    def solve(self, case: Case, run: Run) -> Schedule | None:
        """Search until done or `run.should_stop()`. Offer schedules to `run`, or return one."""


class BaseMethod(Record):
    """A method whose fields are its parameters: typed, checked, and open to `--set`."""

    name: ClassVar[str]
    summary: ClassVar[str] = ""
    paper: ClassVar[str] = ""
    supports: ClassVar[frozenset[Feature]] = frozenset()
    # An exact method dispatches and bounds for itself, and runs until the gap or the time limit.
    # Any other runs its own budget; the solve then polishes its schedule and adds a bound.
    exact: ClassVar[bool] = False

    def solve(self, case: Case, run: Run) -> Schedule | None:
        raise NotImplementedError
