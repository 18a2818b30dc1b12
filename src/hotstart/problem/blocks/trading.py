"""A profit case with several prices, or with fees on its connection.

The system's market stands for the net trade. With one price it carries that price itself. With
more, each market is a variable, and together they make up the net trade.
"""

import numpy as np

from hotstart.model import Case, by_period
from hotstart.model.record import series_table
from hotstart.problem.blocks.block import Block, BlockRows, Variable
from hotstart.problem.ranges import sales_range_mw

_WAYS = {"export": 1.0, "import": -1.0}


class Trading(Block):
    @staticmethod
    def is_in(case: Case) -> bool:
        return not case.has_one_price or bool(np.any(case.export_fee) or np.any(case.import_fee))

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        count, range_mw = case.period_count, np.array(sales_range_mw(case))
        self._markets = () if case.has_one_price else case.all_markets
        ample_mw = np.abs(range_mw).max(axis=0)
        ample_mw += series_table(self._markets, "max_mw", count).sum(axis=0)
        for row, each in enumerate(self._markets):
            self.variables["trade", row] = Variable(
                f"{each.side} at {each.name}",
                ample_mw if each.max_mw is None else by_period(each.max_mw, count),
                price=-each.sign * by_period(each.price, count),
                is_opposed=row < 2 and case.has_inverted_spread,
            )
        self._position_mw = by_period(case.position_mw, count)
        for way, sign in _WAYS.items():
            if (fee := by_period(getattr(case, f"{way}_fee"), count)).any():
                most_mw = (sign * (range_mw + self._position_mw)).max(axis=0).clip(0.0)
                self.variables["through", way] = Variable(way, most_mw, price=fee)

    def add_rows(self, rows: BlockRows) -> None:
        if self._markets:
            rows.add("trades", "", exactly=True)
            rows.net_sales(1.0)
            rows.variables({("trade", row): -x.sign for row, x in enumerate(self._markets)})
        for way, sign in _WAYS.items():
            if ("through", way) in self.variables:
                rows.add("fee", way, sign * self._position_mw)
                rows.variables({("through", way): 1.0})
                rows.net_sales(-sign)
