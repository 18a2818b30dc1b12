"""The default method."""

from typing import ClassVar

from hotstart.methods.exact.strategy import Route
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Feature


class Auto(BaseMethod):
    name: ClassVar[str] = "auto"
    summary: ClassVar[str] = "The default: decomposition and MILP together, until the gap is proved"
    supports: ClassVar[frozenset[Feature]] = frozenset(Feature)
    exact: ClassVar[bool] = True

    def solve(self, case: Case, run: Run) -> None:
        Route(case, run).solve()
