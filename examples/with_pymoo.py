"""Drive a case from pymoo: its genetic algorithm searches, and hotstart repairs and prices."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

import hotstart


class Commitment(Problem):
    def __init__(self, evaluator):
        unit_count, period_count = evaluator.shape
        super().__init__(n_var=unit_count * period_count, n_obj=1, n_ieq_constr=1, vtype=bool)
        self.evaluator = evaluator

    def _evaluate(self, bits, out, *args, **kwargs):
        on = self.evaluator.repair(bits.reshape(-1, *self.evaluator.shape))
        scores = self.evaluator.evaluate(on)
        out["F"], out["G"] = scores.cost, scores.violation


class PymooGa(hotstart.BaseMethod):
    name = "pymoo-ga"
    supports = hotstart.Evaluator.supports

    generations: int = 40

    def solve(self, case, run):
        search = GA(
            pop_size=40,
            sampling=BinaryRandomSampling(),
            crossover=TwoPointCrossover(),
            mutation=BitflipMutation(),
        )
        problem = Commitment(hotstart.Evaluator(case, run))
        search.setup(problem, termination=("n_gen", self.generations), seed=run.seed)
        while search.has_next() and not run.should_stop():
            search.next()


if __name__ == "__main__":
    print(hotstart.solve(hotstart.read("kazarlis-10"), PymooGa()))
