"""What a kind of plant must say of itself, in the case's own MW and money.

Its variables become resources that feed no bus unless they say so, and its rows become coupling
rows. So the MILP, the decomposition, scenarios and prices all take it as it is.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hotstart.model import Case, Floats
from hotstart.problem.rows import OUTPUT
from hotstart.problem.rules import RuleBook

ByPeriod = Floats | float


class Variable(NamedTuple):
    """A figure for each period. Count it so that it is of the size of a plant's MW."""

    name: str
    most_mw: ByPeriod
    least_mw: ByPeriod = 0.0
    price: ByPeriod = 0.0  # Per MW and hour.
    gain: float = 0.0  # What its bus gets of each MW.
    bus: str | None = None
    output_of: int | None = None  # The unit whose output it is a part of, if any.
    is_opposed: bool = False  # True of two variables, of which only one may work at a time.


class Block(ABC):
    def __init__(self, case: Case) -> None:
        self.case = case
        self.variables: dict[Hashable, Variable] = {}

    @staticmethod
    @abstractmethod
    def is_in(case: Case) -> bool: ...

    @abstractmethod
    def add_rows(self, rows: "BlockRows") -> None: ...

    def fill_in(self, values: Mapping[Hashable, Floats], tables: dict[str, Any]) -> None:
        """Put the values of its variables into the tables of a schedule."""
        for key, variable in self.variables.items():
            if variable.output_of is not None:
                tables["output_mw"][variable.output_of] += values[key]


class BlockRows:
    """Opens a row for each period with `add`, and fills the latest. A `lag` of 1 stands for the
    period before, and -1 for the one after. Terms beyond the horizon are left out."""

    def __init__(
        self, book: RuleBook, blocks: Sequence[Block], elements: Sequence[int], power_mw: float
    ) -> None:
        """`elements` are the places in the problem of the case's plants, then of its links both
        ways, and last of the blocks' variables."""
        self._book, self._power_mw, self._elements = book, power_mw, list(elements)
        variables = [pair for block in blocks for pair in block.variables.items()]
        places = self._elements[len(elements) - len(variables) :]
        self._place = {key: place for (key, _), place in zip(variables, places)}
        self._first_link, self._count = len(blocks[0].case.plants), blocks[0].case.period_count
        self._market = len(blocks[0].case.units) + len(blocks[0].case.resources)
        self._parts_of_output = [
            (each.output_of, key) for key, each in variables if each.output_of is not None
        ]

    def add(self, word: str, name: str, need_mw: ByPeriod = 0.0, *, exactly: bool = False) -> None:
        """The terms must add up to at least `need_mw`."""
        self._book.subject = word, name
        need_mw = np.broadcast_to(need_mw, self._count) / self._power_mw
        self._book.add_rows(need_mw, np.inf, is_exact=exactly)

    def plants(
        self, quantity: int, weights: Mapping[int, float], factor: ByPeriod = 1.0, lag: int = 0
    ) -> None:
        """`weights` are by unit, resource and store, and `factor` is by the period of the row."""
        by_element = {self._elements[plant]: weight for plant, weight in weights.items()}
        if quantity == OUTPUT:
            by_element |= {self._place[k]: weights.get(u, 0.0) for u, k in self._parts_of_output}
        self._add(quantity, by_element, factor / (quantity == OUTPUT or self._power_mw), lag)

    def links(self, weights: Mapping[int, float]) -> None:
        """On what is sent: forwards by each link, and then back by each."""
        self._add(
            OUTPUT, {self._elements[self._first_link + n]: w for n, w in weights.items()}, 1, 0
        )

    def net_sales(self, weight: float) -> None:
        """On what a profit case sells beyond its position, less what it buys."""
        self._add(OUTPUT, {self._market: -weight}, 1.0, 0)

    def variables(self, weights: Mapping[Any, float], factor: ByPeriod = 1.0, lag: int = 0) -> None:
        self._add(OUTPUT, {self._place[key]: w for key, w in weights.items()}, factor, lag)

    def _add(self, quantity: int, weights: dict[int, float], factor: ByPeriod, lag: int) -> None:
        pattern = np.zeros(self._book.element_count)
        pattern[list(weights)] = list(weights.values())
        self._book.add_terms(quantity, pattern, factor, lag=lag)
