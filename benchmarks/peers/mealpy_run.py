"""Prints the evaluations per second of mealpy's L-SHADE on our compiled repair and cost."""

import time

import numpy as np
from mealpy import SHADE, FloatVar

import hotstart
from hotstart.methods.evolutionary.erc_lshade.encoding import GENE, coding_of, repair_and_score
from hotstart.methods.evolutionary.heuristics.draws import streams_of
from hotstart.methods.evolutionary.heuristics.plant import empty_batch, plant_of
from hotstart.methods.evolutionary.heuristics.scratch import scratch_of
from hotstart.problem.fleet import fleet_of

GENERATIONS = 20

case = hotstart.read("kazarlis-100")
plant, fleet = plant_of(case), fleet_of(case)
coding, batch, work = coding_of(fleet, 0.025, 0.35), empty_batch(plant, 1), scratch_of(plant)
stream, calls = streams_of(0, 1)[0], []


def fitness(genes):
    calls.append(None)
    table = genes.reshape(plant.shape).astype(GENE)
    value = repair_and_score(plant, coding, table, batch, 0, stream, work)
    genes[:] = table.ravel()  # The repaired individual replaces the trial.
    return value


tops = np.tile(fleet.p_max_mw, case.period_count)
fitness(tops.copy())  # Compiles.
problem = {
    "obj_func": fitness,
    "bounds": FloatVar(lb=0 * tops, ub=tops),
    "minmax": "min",
    "log_to": None,
}
calls.clear()
began = time.perf_counter()
SHADE.L_SHADE(epoch=GENERATIONS, pop_size=400).solve(problem, seed=0)
print(len(calls) / (time.perf_counter() - began))
