"""The memetic algorithm of Dimitroulas and Georgilakis, and the same without its local search."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hotstart.methods.evolutionary.evolution import Evolution, Share
from hotstart.methods.evolutionary.memetic.operators import Mutation
from hotstart.methods.evolutionary.memetic.population import Population, Variant
from hotstart.methods.evolutionary.readings import TwoReadings
from hotstart.methods.run import Run
from hotstart.model import Case, Fault, Feature

PAPER = (
    "Dimitroulas and Georgilakis, A new memetic algorithm approach for the price based unit "
    "commitment problem, Applied Energy 88, 2011"
)
POPULATION = 25


class Settings(NamedTuple):
    generations: int
    mutations: int
    elite_probability: float
    elite_scenarios: int
    elite_mutations: int


# Table 6, by the number of units in the system that each row is for.
_PUBLISHED = {
    4: Settings(300, 200, 0.25, 100, 4),
    10: Settings(300, 25, 0.25, 100, 5),
    60: Settings(1000, 50, 0.40, 150, 2),
    110: Settings(1000, 6000, 0.40, 150, 2),
}
# The paper tuned each row on its own system (section 4.1). These are what the same tuning gives on
# the stand-ins for two systems that are lost. Neither changes the count of evaluations.
_RETUNED = {10: {"elite_mutations": 1}, 110: {"mutations": 25}}
_BY_SIZE = "; else by the size of the fleet"


def settings_for(unit_count: int, as_written: bool = False) -> Settings:
    size = min(_PUBLISHED, key=lambda size: abs(size - unit_count))
    return _PUBLISHED[size]._replace(**{} if as_written else _RETUNED.get(size, {}))


class WindowGa(TwoReadings):
    name: ClassVar[str] = "window-ga"
    summary: ClassVar[str] = "The memetic algorithm without elite mutation"
    paper: ClassVar[str] = PAPER
    supports: ClassVar[frozenset[Feature]] = frozenset({Feature.PROFIT})
    written: ClassVar[Mapping[str, Any]] = {
        "overrun": "later",
        "look_ahead": False,
        "edge_windows": False,
    }

    population: int = Field(POPULATION, ge=3, description="The elite and pairs, so an odd number")
    penalty: float = Field(1e7, ge=0, description="Per MW missed; ten times that per period")
    generations: int | None = Field(None, ge=1, description=f"The budget{_BY_SIZE}")
    mutations: int | None = Field(None, ge=0, le=10**7, description=f"NM, per generation{_BY_SIZE}")
    look_ahead: bool = Field(False, description="Ramp down for a stop, instead of putting it off")
    overrun: Literal["either-way", "later"] = Field(
        "either-way", description="Which way an inner window runs from its first point"
    )
    edge_windows: bool = Field(False, description="Let a mutation move the edge of a window")
    alternatives: int = Field(4, ge=0, le=1000, description="Other good schedules to return")

    def _contradictions(self) -> Iterator[Fault]:
        yield from super()._contradictions()
        if self.population % 2 == 0:
            yield Fault(f"must be odd; try {self.population + 1}", ("population",))

    def settings(self, unit_count: int) -> Settings:
        given = {name: getattr(self, name, 0) for name in Settings._fields}
        return settings_for(unit_count, self.as_written)._replace(
            **{name: value for name, value in given.items() if value is not None}
        )

    def solve(self, case: Case, run: Run) -> None:
        settings = self.settings(len(case.units))
        evolution = Evolution(case, run, self.population + settings.elite_scenarios)
        population = Population(
            evolution,
            self.population,
            settings.elite_scenarios,
            Variant(
                float(self.penalty),
                self.look_ahead,
                Mutation(self.reading.overrun == "either-way", self.edge_windows),
            ),
            keep=self.alternatives and self.alternatives + 1,
        )
        random, generation = np.random.default_rng(run.seed), 0
        while evolution.spent(generation, settings.generations) < 1:
            population.next_generation(settings.mutations)
            if random.random() < settings.elite_probability:
                population.search_near_elite(settings.elite_mutations)
            generation += 1
        evolution.finish()
        run.offer_alternatives(population.good_schedules()[1:])


class Memetic(WindowGa):
    name: ClassVar[str] = "memetic"
    summary: ClassVar[str] = (
        "A genetic algorithm on windows of hours, with local search on its elite"
    )

    elite_probability: Share | None = Field(None, description=f"ECMP, per generation{_BY_SIZE}")
    elite_scenarios: int | None = Field(None, ge=1, description=f"ECMS, per search{_BY_SIZE}")
    elite_mutations: int | None = Field(None, ge=1, le=10**4, description=f"NEM, each{_BY_SIZE}")
