"""Keeps the water that a schedule spills for no reason.

Where water has no value at the end, to spill it costs nothing, and a solver is as likely to empty
a lake as to keep it. No operator would mean that.
"""

from dataclasses import replace

import numpy as np

from hotstart.checker import check
from hotstart.lp.program import Program, Term
from hotstart.lp.solver import Solver
from hotstart.methods.run import Run
from hotstart.model import Case, Schedule
from hotstart.model.record import series_table
from hotstart.model.reservoir import HM3_PER_M3S_H
from hotstart.problem.arrays import shifted
from hotstart.problem.blocks.rivers import lags_of

_SECONDS = 5.0


def with_least_spill(case: Case, schedule: Schedule) -> Schedule:
    """The same outputs and the same worth of water, with as little spill as can be, and as late."""
    if schedule.spill_m3s is None or not schedule.spill_m3s.any():
        return schedule
    if case.scenarios:
        own = map(with_least_spill, case.scenario_cases, schedule.scenarios.values())
        return Schedule.over(case, list(own))
    verdict, dams, count = check(case, schedule), case.reservoirs, case.period_count
    ledger, hours, program = verdict.ledger, case.counted_h, Program()

    def table(field: str) -> np.ndarray:
        return series_table(dams, field, count)

    # The columns are changes, in m³/s and in m³/s times hours.
    every, least_hm3 = np.ones((len(dams), count), dtype=bool), table("volume_min_hm3")
    least_hm3[:, -1] = np.maximum(least_hm3, table("final_min_hm3"))[:, -1]
    spare_m3s = np.minimum(schedule.spill_m3s, ledger.release_m3s - table("min_release_m3s"))
    spill = program.add_columns(
        every, lower=-spare_m3s.clip(0.0), cost=hours * np.linspace(2, 1, count)
    )
    volume = program.add_columns(
        every,
        lower=(least_hm3 - ledger.volume_hm3).clip(max=0.0) / HM3_PER_M3S_H,
        upper=(table("volume_max_hm3") - ledger.volume_hm3).clip(0.0) / HM3_PER_M3S_H,
    )
    terms: list[Term] = [(volume, 1.0), (shifted(volume, 1), -1.0), (spill, hours)]
    balance = program.add_rows(every, terms, lower=0, upper=0)
    values = table("final_value_per_hm3")[:, 0]
    values /= np.abs(values).max() or 1.0
    worth = program.add_rows(every[0, :1], [(volume[:, -1:], values[:, np.newaxis])], lower=0)
    for row, dam in enumerate(dams):
        for lag, share in lags_of(case, dam) if dam.downstream else ():
            below, arrives = schedule.reservoir_names.index(dam.downstream), max(count - lag, 0)
            program.add_entries(
                balance[below, lag:], spill[row, :arrives], -share * hours[:arrives]
            )
            program.add_entries(
                worth, spill[row, arrives:], share * hours[arrives:] * values[below]
            )
    if (change := Solver(program, Run(case, time_limit=_SECONDS)).solve_lp().values) is None:
        return schedule
    tidy = replace(schedule, spill_m3s=(schedule.spill_m3s + change[spill]).clip(0.0))
    again = check(case, tidy := tidy.aligned_to(case))
    is_same = np.isclose(again.objective, verdict.objective, rtol=1e-9, atol=1e-6)
    return tidy if again.ok and is_same else schedule
