"""Rows that are added to a model only once a solution breaks them."""

from hotstart.methods.exact.formulation.model import Formulation
from hotstart.model import Floats
from hotstart.problem.line_limits import Watchlist


class LazyRows:
    """Keeps one model up to date with a watchlist."""

    def __init__(self, model: Formulation, watchlist: Watchlist) -> None:
        self.model, self.watchlist = model, watchlist
        self._count = 0
        self._update()

    def cut_off(self, values: Floats) -> bool:
        """Add rows for the limits that a solution breaks. Returns whether there were any."""
        self.watchlist.learn(self.model.problem, self.model.point(values).element_mw)
        return self._update()

    def _update(self) -> bool:
        if (rows := self.watchlist.rows(self.model.problem, self._count)) is not None:
            self.model.coupling.add(rows)
            self._count += len(rows.need_mw)
        return rows is not None
