"""Methods that need no compiling, and that leave a mark in a folder for each run."""

import os
import time
import uuid
from pathlib import Path

import numpy as np

import hotstart

CASE = hotstart.Case(
    name="pair",
    units=[
        hotstart.Unit(name=name, p_max_mw=100, cost_linear=cost)
        for name, cost in (("A", 10), ("B", 20))
    ],
    demand_mw=[50],
)


class Splitter(hotstart.BaseMethod):
    """Gives the dear unit `waste` MW, and one more for each step of the seed: 10 for each MW."""

    name = "splitter"
    waste: float = 0
    marks: str = ""
    pause: float = 0
    raises_at: int = -1
    dies_at: int = -1

    def solve(self, case, run):
        if self.marks:
            (Path(self.marks) / f"{run.seed}-{uuid.uuid4().hex}").touch()
        if run.seed == self.raises_at:
            raise RuntimeError("out of ideas")
        if run.seed == self.dies_at:
            os._exit(9)
        time.sleep(self.pause)
        run.count(1)
        dear_mw = self.waste + run.seed
        return hotstart.Schedule.of(
            case, np.ones((2, 1)), [[case.demand_mw[0] - dear_mw], [dear_mw]]
        )
