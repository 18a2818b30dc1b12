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


def study(folder, methods, **settings):
    usual = {"cases": [CASE], "seeds": 3, "workers": 1, "polish": False, "optima": {"pair": 500}}
    return hotstart.study(methods=methods, save_to=folder / "runs", **(usual | settings))


def made_up(objectives, entries=None, histories=None, **settings):
    """A study of the pair whose runs are given and not made: by label, an objective for each seed,
    or None for no schedule."""
    from hotstart.studies.jobs import Outcome
    from hotstart.studies.progress import Tally
    from hotstart.studies.result import StudyResult
    from hotstart.studies.study_plan import plan_study
    from hotstart.studies.tables import tabulate

    methods = [
        {"name": Splitter(waste=number), "label": label, **(entries or {}).get(label, {})}
        for number, label in enumerate(objectives)
    ]
    usual = {"cases": [CASE], "methods": methods, "polish": False, "optima": {"pair": 500}}
    seeds = max(map(len, objectives.values()))
    _, (plan,) = plan_study(None, (), usual | {"seeds": seeds} | settings)
    outcomes = {}
    for cell in plan.cells:
        history = (histories or {}).get(cell.configuration.label, ())
        last = {"evaluations": history[-1].evaluations, "seconds": 1.0} if history else {}
        for seed, (job, value) in enumerate(zip(cell.jobs, objectives[cell.configuration.label])):
            status = "unsolved" if value is None else "feasible"
            outcomes[job.key] = Outcome(seed, status, value, value, history=history, **last)
    tally = Tally(len(outcomes), len(outcomes), 0, 0)
    return StudyResult("Made up", (tabulate(plan, outcomes),), tally)
