"""A method of your own on continuous outputs: differential evolution, on any built-in case."""

import numpy as np

import hotstart


class Evolver(hotstart.BaseMethod):
    name = "evolver"
    supports = hotstart.Evaluator.supports

    population: int = 50
    generations: int = 400
    scale: float = 0.6
    crossover_rate: float = 0.2
    repair: bool = True  # It also stops the units that are not needed, which may have been cheap.

    def solve(self, case, run):
        evaluator = hotstart.Evaluator(case, run)
        random = np.random.default_rng(run.seed)
        shape = (self.population, *evaluator.shape)
        members, fitness = np.zeros(shape), np.full(self.population, np.inf)
        trials = random.random(shape) * evaluator.upper_mw
        for _ in range(self.generations):
            if run.should_stop():
                return
            on = trials > evaluator.lower_mw / 2
            scores = evaluator.evaluate_outputs(trials, evaluator.repair(on) if self.repair else on)
            tried = scores.cost + 1e7 * scores.violation
            better = tried <= fitness
            members[better], fitness[better] = scores.output_mw[better], tried[better]
            base, plus, minus = (random.permutation(members) for _ in range(3))
            crosses = random.random(shape) < self.crossover_rate
            trials = np.where(crosses, base + self.scale * (plus - minus), members)


if __name__ == "__main__":
    print(hotstart.solve(hotstart.read("valve-13"), Evolver()))
