"""A problem with one more coupling row, as a branch adds it."""

import numpy as np

from hotstart.model import Floats
from hotstart.problem.rules import RuleBook
from hotstart.problem.whole import Problem


def with_row(
    problem: Problem, quantity: int, weights: Floats, period: int, need_mw: float
) -> Problem:
    """In this period, the weighted sum must be at least `need_mw`. It is the last of the rules."""
    count = len(problem.fleet.hours)
    book = RuleBook(len(problem.element_bus), problem.bus_count, count)
    book.add_rows(np.array([need_mw]), np.inf, row_of_period=(np.arange(count) == period) - 1)
    book.add_terms(quantity, weights)
    row = book.rules()
    assert row is not None
    return problem._replace(rules=row if problem.rules is None else problem.rules.joined(row))
