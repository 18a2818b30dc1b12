"""The biased random-key genetic algorithm of Roque, Fontes and Fontes."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.evolution import FAULT_PENALTY, Evolution, Share
from hotstart.methods.evolutionary.heuristics.balance import balance_in_order
from hotstart.methods.evolutionary.heuristics.costs import score
from hotstart.methods.evolutionary.heuristics.dispatch import lambda_iteration
from hotstart.methods.evolutionary.heuristics.draws import Stream, below, streams_of, uniform
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, empty_batch, priority_list
from hotstart.methods.evolutionary.heuristics.repair import repair_commitment
from hotstart.methods.evolutionary.heuristics.rows import clip, greater, lesser, total
from hotstart.methods.evolutionary.heuristics.scratch import Scratch, Windows
from hotstart.methods.evolutionary.heuristics.windows import open_windows, ramp_limits_mw
from hotstart.methods.evolutionary.readings import TwoReadings
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Floats, InputError, Integers
from hotstart.problem.fleet import fleet_of


class Decoder(NamedTuple):
    is_base: Flags
    chi: float
    mu: float
    holds_status: bool
    raises_highest_keys: bool
    dispatches_economically: bool
    limits_balance: bool


@kernel
def rank_units(keys: Floats, order: Integers) -> None:
    """By falling key. Shell's sort, because NumPy's allocates."""
    for index in range(len(keys)):
        order[index] = index
    gap = len(keys)
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for end in range(gap, len(keys)):
            unit, place = order[end], end
            while place >= gap and keys[order[place - gap]] < keys[unit]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = unit


@kernel
def initial_output(
    plant: Plant, is_base: Flags, keys: Floats, order: Integers, output_mw: Floats
) -> None:
    """Algorithm 1: share out demand by the keys, among the base units alone if they suffice."""
    all_keys = base_keys = base_mw = 0.0
    for index in range(len(keys)):
        all_keys += keys[index]
        base_keys += keys[index] * is_base[index]
        base_mw += plant.units[index].p_max_mw * is_base[index]
    for now in range(len(output_mw)):
        period = plant.periods[now]
        demand_mw = left_mw = plant.cells.need_mw[now, order[-1]] - period.reserve_mw
        base_suffices = demand_mw + period.reserve_mw <= base_mw
        for index in order:
            p_max_mw, own_mw = plant.units[index].p_max_mw, 0.0
            if left_mw > 0 and is_base[index]:
                own_mw = demand_mw * keys[index] / base_keys if base_suffices else p_max_mw
            elif left_mw > 0 and not base_suffices:
                own_mw = demand_mw * keys[index] / all_keys if left_mw > p_max_mw else left_mw
            output_mw[now, index] = own_mw
            left_mw -= own_mw


@inline_kernel
def within_range(output_mw: float, lower_mw: float, upper_mw: float, share: float) -> float:
    """Equations 9 and 10: output under `share` of the lower limit becomes 0, for off."""
    return 0.0 if output_mw < share * lower_mw else lesser(greater(output_mw, lower_mw), upper_mw)


@kernel
def repair_range_and_ramps(plant: Plant, decoder: Decoder, on: Flags, output_mw: Floats) -> None:
    """Equations 9 to 11. What is left above 0 is on."""
    for now in range(len(on)):
        lower_mw, upper_mw = plant.cells.lower_mw[now], plant.cells.upper_mw[now]
        own_mw = output_mw[now]
        for index in range(on.shape[1]):
            own_mw[index] = within_range(
                own_mw[index], lower_mw[index], upper_mw[index], decoder.chi
            )
        for index in plant.slow_units:
            if own_mw[index] > 0:
                least_mw, most_mw = ramp_limits_mw(plant, on, output_mw, now, index)
                own_mw[index] = within_range(own_mw[index], least_mw, most_mw, decoder.mu)
        for index in range(on.shape[1]):
            on[now, index] = own_mw[index] > 0


@kernel
def hold_minimum_times(plant: Plant, on: Flags) -> None:
    """A unit's status may change only once it has lasted its minimum time."""
    cells = plant.cells
    for index in range(on.shape[1]):
        state, free_from = plant.units[index].initially_on, 0
        for now in range(len(on)):
            wanted = on[now, index] or cells.must_be_on[now, index]
            if (wanted and not cells.must_be_off[now, index]) != state and now >= free_from:
                state = not state
                least = plant.min_up_periods[index] if state else plant.min_down_periods[index]
                free_from = now + least
            on[now, index] = state


@inline_kernel
def keep_next_output_in_reach(
    plant: Plant, on: Flags, output_mw: Floats, now: int, windows: Windows
) -> bool:
    """The limits on the balance: a unit stays within a ramp of its output in the next period.

    Returns whether demand can be met within them.
    """
    for index in plant.slow_units:
        if now + 1 < len(on) and on[now, index] and on[now + 1, index]:
            unit, cells = plant.units[index], plant.cells
            next_mw = max(output_mw[now + 1, index], cells.lower_mw[now + 1, index])
            lower_mw, upper_mw = windows.lower_mw[index], windows.upper_mw[index]
            windows.lower_mw[index] = clip(next_mw - unit.ramp_up_mw, lower_mw, upper_mw)
            windows.upper_mw[index] = clip(next_mw + unit.ramp_down_mw, lower_mw, upper_mw)
    period = plant.periods[now]
    least_mw = total(windows.lower_mw) + period.resource_min_mw
    return least_mw <= period.demand_mw <= total(windows.upper_mw) + period.resource_max_mw


@kernel
def repair_balance(
    plant: Plant, decoder: Decoder, on: Flags, output_mw: Floats, work: Scratch
) -> None:
    """The last stage of section 3.1. A shortage is made up from the front of `work.order`."""
    windows, is_limited = work.windows, decoder.limits_balance and len(plant.slow_units) > 0
    for now in range(len(on)):
        for limited in (is_limited, False):  # Where the limits leave demand unmet, they give way.
            open_windows(plant, on, output_mw, now, True, windows)
            if not limited or keep_next_output_in_reach(plant, on, output_mw, now, windows):
                break
        if decoder.dispatches_economically:
            lambda_iteration(plant, now, windows, plant.periods[now].demand_mw, output_mw[now])
        else:
            balance_in_order(plant, now, windows, work.order, output_mw[now])


@kernel
def decode(
    plant: Plant, decoder: Decoder, keys: Floats, batch: Batch, row: int, work: Scratch
) -> float:
    """Section 3.1. Writes the schedule of these keys to the batch, and returns its fitness."""
    on, output_mw, order = batch.on[row], batch.output_mw[row], work.order
    rank_units(keys, order)
    initial_output(plant, decoder.is_base, keys, order, output_mw)
    repair_range_and_ramps(plant, decoder, on, output_mw)
    if decoder.holds_status:
        hold_minimum_times(plant, on)
    repair_commitment(plant, on, order, work)  # Reserve, the gaps that it leaves, and its excess.
    for front in range(0 if decoder.raises_highest_keys else len(order) // 2):
        order[front], order[-1 - front] = order[-1 - front], order[front]
    repair_balance(plant, decoder, on, output_mw, work)
    score(plant, batch, row, work)
    return batch.cost[row] + FAULT_PENALTY * (batch.power_fault_mw[row] + batch.time_fault[row])


@kernel
def breed(
    parents: Floats, elite_count: int, mutant_count: int, bias: float, stream: Stream, out: Floats
) -> None:
    """Section 3.2: copy the elite, add random mutants, and fill up by biased crossover.

    `parents` are in order, best first.
    """
    for row in range(len(parents)):
        elite = parents[below(stream, max(elite_count, 1))]
        other = parents[elite_count + below(stream, len(parents) - elite_count)]
        for index in range(parents.shape[1]):
            if row < elite_count:
                out[row, index] = parents[row, index]
            elif row < elite_count + mutant_count:
                out[row, index] = 1 - uniform(stream)
            else:
                out[row, index] = elite[index] if uniform(stream) < bias else other[index]


@kernel
def _decode_rows(
    plant: Plant,
    decoder: Decoder,
    keys: Floats,
    fitness: Floats,
    batch: Batch,
    part: tuple[int, int, Scratch],
) -> None:
    first, end, work = part
    for row in range(first, end):
        fitness[row] = decode(plant, decoder, keys[row], batch, row, work)


class Brkga(TwoReadings):
    name: ClassVar[str] = "brkga"
    summary: ClassVar[str] = (
        "A random key per unit sets its priority; a decoder builds the schedule"
    )
    paper: ClassVar[str] = (
        "Roque, Fontes and Fontes, A biased random key genetic algorithm approach for unit "
        "commitment problem"
    )
    written: ClassVar[Mapping[str, Any]] = {"minimum_times": "hold", "balance": "lowest-key"}

    population: int | None = Field(None, ge=4, description="Else twice the units, at most 60")
    generations: int | None = Field(None, ge=1, description="Else ten times the units")
    elite_share: float = Field(0.2, gt=0, le=0.5, description="Copied to the next generation")
    mutant_share: float = Field(0.2, ge=0, le=0.5, description="Drawn afresh in each generation")
    bias: Share = Field(0.7, description="Chance that a key comes from the elite parent")
    chi: Share = Field(0.4, description="Output under this share of the minimum means off")
    mu: Share = Field(0.4, description="The same, of the minimum that the ramp allows")
    base_units: int | None = Field(None, ge=0, description="Else the cheapest fifth of the units")
    minimum_times: Literal["hold", "fill"] = Field(
        "fill", description="fill only ever keeps a unit on; hold delays any early change"
    )
    balance: Literal["lowest-key", "highest-key", "economic"] = Field(
        "economic", description="Equal marginal cost, or else who makes up a shortage first"
    )
    balance_limits: bool = Field(True, description="Keep the next period's outputs within a ramp")

    def decoder(self, case: Case) -> Decoder:
        fleet = fleet_of(case)
        count = round(len(case.units) / 5) if self.base_units is None else self.base_units
        if count > len(case.units):
            raise InputError(f"base_units is {count}, but the case has {len(case.units)} units")
        is_base = np.isin(np.arange(len(case.units)), priority_list(fleet, fleet.p_max_mw)[:count])
        reading = self.reading
        ways = (
            reading.minimum_times == "hold",
            reading.balance == "highest-key",
            reading.balance == "economic",
            self.balance_limits,
        )
        return Decoder(is_base, self.chi, self.mu, *ways)

    def solve(self, case: Case, run: Run) -> None:
        size = self.population or max(min(2 * len(case.units), 60), 4)
        evolution, decoder = Evolution(case, run, size), self.decoder(case)
        plant, stream = evolution.plant, streams_of(run.seed, 1)[0]
        elite_count = max(round(self.elite_share * size), 1)
        mutant_count = round(self.mutant_share * size)
        keys, fitness, batch = (
            np.zeros((size, len(case.units))),
            np.zeros(size),
            empty_batch(plant, size),
        )
        breed(keys, 0, size, self.bias, stream, keys)
        generation = kept = 0
        while evolution.spent(generation, 1 + (self.generations or 10 * len(case.units))) < 1:
            evolution.share(
                lambda *part: _decode_rows(plant, decoder, keys, fitness, batch, part), kept, size
            )
            evolution.tally(batch, kept, size)
            ranking = np.argsort(fitness, kind="stable")
            fitness[:] = fitness[ranking]
            breed(keys[ranking], elite_count, mutant_count, self.bias, stream, keys)
            generation, kept = generation + 1, elite_count
        evolution.finish()
