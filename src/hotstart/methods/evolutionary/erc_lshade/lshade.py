"""L-SHADE, after Tanabe and Fukunaga (2014).

Genes stay where they are, in the rows of one store. The population, the trials and the archive are
lists of rows, so selection swaps numbers and copies nothing.
"""

from typing import NamedTuple

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.erc_lshade.encoding import GENE
from hotstart.methods.evolutionary.heuristics.draws import (
    Stream,
    below,
    cauchy,
    draw_flags,
    normal,
    other_than,
)
from hotstart.methods.evolutionary.heuristics.rows import clip
from hotstart.model import Flags, Floats, Integers

# In the memory of crossover rates: no success had a rate above 0, so all later ones are 0.
TERMINAL = -1.0


class Swarm(NamedTuple):
    genes: Floats  # By row, period and unit.
    fitness: Floats  # By row.
    members: Integers  # Best first.
    trials: Integers
    archive: Integers
    controls: Floats  # By trial: its F and its CR.
    memory: Floats  # By slot: a mean F and a mean CR.
    streams: Stream  # One for each trial, and a last one for selection.


class Sizes(NamedTuple):
    population: int
    best: int  # How many of the members count as p-best.
    archived: int


@kernel
def draw_controls(memory: Floats, stream: Stream) -> tuple[float, float]:
    """F and CR, drawn near a remembered pair."""
    slot = below(stream, len(memory))
    scale = 0.0
    while scale <= 0:
        scale = cauchy(stream, memory[slot, 0], 0.1)
    rate = 0.0 if memory[slot, 1] == TERMINAL else normal(stream, memory[slot, 1], 0.1)
    return min(scale, 1.0), min(max(rate, 0.0), 1.0)


@inline_kernel
def within_bounds(gene: float, parent: float, top: float) -> float:
    """A gene outside its range goes halfway from its parent to the limit."""
    limit = clip(gene, GENE(0), top)
    return gene if gene == limit else (parent + limit) * GENE(0.5)


@kernel
def make_trial(swarm: Swarm, sizes: Sizes, tops: Floats, member: int, crosses: Flags) -> None:
    """current-to-pbest/1 with the archive, and binomial crossover. `crosses` is working room."""
    stream, genes, count = swarm.streams[member], swarm.genes, sizes.population
    scale, rate = draw_controls(swarm.memory, stream)
    swarm.controls[member, 0], swarm.controls[member, 1] = scale, rate
    first = other_than(stream, count, member, member, member)
    second = other_than(stream, count + sizes.archived, member, first, first)
    own, best = genes[swarm.members[member]], genes[swarm.members[below(stream, sizes.best)]]
    plus, trial = genes[swarm.members[first]], genes[swarm.trials[member]]
    minus = genes[swarm.members[second] if second < count else swarm.archive[second - count]]
    draw_flags(stream, rate, crosses)
    crosses[below(stream, len(own)), below(stream, len(tops))] = True
    for now in range(len(own)):
        for unit in range(len(tops)):
            parent = own[now, unit]
            step = best[now, unit] - parent + plus[now, unit] - minus[now, unit]
            gene = parent + GENE(scale) * step if crosses[now, unit] else parent
            trial[now, unit] = within_bounds(gene, parent, tops[unit])


@kernel
def update_memory(swarm: Swarm, count: int, slot: int) -> bool:
    """Remember the Lehmer means of the controls that did better, weighted by how much.

    Returns whether any did.
    """
    scales = squared_scales = rates = squared_rates = 0.0
    for member in range(count):
        gain = swarm.fitness[swarm.members[member]] - swarm.fitness[swarm.trials[member]]
        if gain > 0:
            scale, rate = swarm.controls[member, 0], swarm.controls[member, 1]
            scales, squared_scales = scales + gain * scale, squared_scales + gain * scale**2
            rates, squared_rates = rates + gain * rate, squared_rates + gain * rate**2
    if scales > 0:
        spent = swarm.memory[slot, 1] == TERMINAL or rates == 0
        swarm.memory[slot, 0] = squared_scales / scales
        swarm.memory[slot, 1] = TERMINAL if spent else squared_rates / rates
    return scales > 0


@kernel
def select(swarm: Swarm, count: int, archived: int, archive_size: int) -> int:
    """A trial that is no worse replaces its parent, and a beaten parent goes to the archive, where
    it replaces a random one if that is full. Returns how many the archive holds."""
    for member in range(count):
        parent, trial = swarm.members[member], swarm.trials[member]
        if swarm.fitness[trial] > swarm.fitness[parent]:
            continue
        swarm.members[member], swarm.trials[member] = trial, parent
        if swarm.fitness[trial] < swarm.fitness[parent] and archive_size:
            place = archived if archived < archive_size else below(swarm.streams[-1], archive_size)
            swarm.trials[member], swarm.archive[place] = swarm.archive[place], parent
            archived = min(archived + 1, archive_size)
    return archived


@kernel
def shrink_archive(swarm: Swarm, archived: int, archive_size: int) -> int:
    """Drop entries at random until the archive fits its size. Returns how many it holds."""
    archive = swarm.archive
    for last in range(archived - 1, archive_size - 1, -1):
        place = below(swarm.streams[-1], last + 1)
        archive[place], archive[last] = archive[last], archive[place]
    return min(archived, archive_size)


def population_size(first: int, last: int, spent: float) -> int:
    """The population shrinks in a straight line as the budget is spent."""
    return round(first + (last - first) * min(spent, 1.0))
