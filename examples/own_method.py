"""A method of your own: population-based incremental learning, on hotstart's repair and cost."""

import numpy as np

import hotstart


class Learner(hotstart.BaseMethod):
    name = "learner"
    supports = hotstart.Evaluator.supports

    population: int = 40
    generations: int = 100
    rate: float = 0.1

    def solve(self, case, run):
        evaluator = hotstart.Evaluator(case, run)  # It counts, and hands in the best schedule.
        random = np.random.default_rng(run.seed)
        chances = np.full(evaluator.shape, 0.5)
        for _ in range(self.generations):
            if run.should_stop():
                return
            drawn = random.random((self.population, *evaluator.shape)) < chances
            scores = evaluator.evaluate(evaluator.repair(drawn))
            best = np.lexsort((scores.cost, scores.violation))[0]
            chances = np.clip(chances + self.rate * (scores.on[best] - chances), 0.02, 0.98)


if __name__ == "__main__":
    print(hotstart.solve(hotstart.read("kazarlis-10"), Learner(rate=0.2)))
