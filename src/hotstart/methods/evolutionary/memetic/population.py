"""The memetic algorithm's population, and the blocks of its Figure 2."""

from typing import NamedTuple

import numpy as np

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.evolution import Evolution, schedule_from
from hotstart.methods.evolutionary.heuristics.draws import Stream, below, streams_of
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, empty_batch
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.methods.evolutionary.memetic.operators import (
    Mutation,
    initialise,
    mate,
    mutate_elite,
    penalised_cost,
    two_level_tournament,
    window_in_window,
)
from hotstart.model import Flags, Floats, Integers, Schedule


class Variant(NamedTuple):
    penalty: float
    look_ahead: bool
    mutation: Mutation


class Pool(NamedTuple):
    """Row 0 is the elite; the rest of the population follows, and then the elite's scenarios."""

    batch: Batch
    fitness: Floats
    streams: Stream


@kernel
def _breed(
    plant: Plant, pool: Pool, places: Integers, mutations: int, mutation: Mutation, chosen: Flags
) -> None:
    on, stream = pool.batch.on, pool.streams[0]
    back = two_level_tournament(pool.fitness, places)
    if back == 1:
        for row in range(1, len(places)):
            initialise(plant, on[row], stream)
        return
    mate(on, places, back, chosen, stream)
    for _ in range(mutations):
        window_in_window(plant, on[1 + below(stream, len(places) - 1)], mutation, stream)


@kernel
def _score_rows(
    plant: Plant, pool: Pool, variant: Variant, elite_mutations: int, part: tuple[int, int, Scratch]
) -> None:
    first, end, work = part
    for row in range(first, end):
        if elite_mutations:
            mutate_elite(
                plant,
                pool.batch.on[0],
                elite_mutations,
                variant.mutation,
                pool.streams[row],
                pool.batch.on[row],
            )
        pool.fitness[row] = penalised_cost(
            plant, pool.batch, row, variant.penalty, variant.look_ahead, work
        )


class Population:
    def __init__(
        self, evolution: Evolution, size: int, scenarios: int, variant: Variant, keep: int
    ) -> None:
        self._evolution, self._size, self._variant, self._keep = evolution, size, variant, keep
        plant, rows = evolution.plant, size + scenarios
        streams = streams_of(evolution.run.seed, rows)
        self._pool = Pool(empty_batch(plant, rows), np.full(rows, np.inf), streams)
        self._chosen = np.zeros(sum(plant.shape), dtype=bool)
        self._good: dict[bytes, tuple[float, Flags, Floats]] = {}
        for row in range(size):
            initialise(plant, self._pool.batch.on[row], streams[0])
        self._score(0, size)

    def next_generation(self, mutations: int) -> None:
        """Mates selection, mating, mutation and profit calculation."""
        _breed(
            self._evolution.plant,
            self._pool,
            np.arange(self._size),
            mutations,
            self._variant.mutation,
            self._chosen,
        )
        self._score(1, self._size)

    def search_near_elite(self, mutations: int) -> None:
        """Elite mutation: the best of all the scenarios replaces the elite, if it is better."""
        self._score(self._size, len(self._pool.fitness), mutations)

    def good_schedules(self) -> list[Schedule]:
        """The best feasible commitments that were seen, all different, best first."""
        ranked = sorted(self._good.values(), key=lambda entry: entry[0])
        return [schedule_from(self._evolution.case, *entry[1:]) for entry in ranked]

    def _score(self, first: int, end: int, elite_mutations: int = 0) -> None:
        evolution, pool = self._evolution, self._pool
        evolution.share(
            lambda *part: _score_rows(evolution.plant, pool, self._variant, elite_mutations, part),
            first,
            end,
        )
        evolution.tally(pool.batch, first, end)
        if self._keep:
            self._remember(first, end)
        best = first + int(pool.fitness[first:end].argmin())
        if pool.fitness[best] < pool.fitness[0]:
            for table in (*pool.batch, pool.fitness):
                table[[0, best]] = table[[best, 0]]

    def _remember(self, first: int, end: int) -> None:
        batch, good = self._pool.batch, self._good
        worst = max(entry[0] for entry in good.values()) if len(good) >= self._keep else np.inf
        feasible = (batch.power_fault_mw + batch.time_fault)[first:end] == 0
        for row in first + np.flatnonzero(feasible & (batch.cost[first:end] < worst)):
            entry = batch.cost[row], batch.on[row].copy(), batch.output_mw[row].copy()
            good[batch.on[row].tobytes()] = entry
        for key in sorted(good, key=lambda key: good[key][0])[self._keep :]:
            del good[key]
