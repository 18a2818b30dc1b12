"""What each store's own limits allow in each period."""

from collections.abc import Iterator

import numpy as np

from hotstart.checker import TOLERANCE_MW
from hotstart.infeasibility.wording import figure, period_name
from hotstart.model import Case, Floats
from hotstart.problem.storage import stores_of


def _fullest_mwh(level_mwh: float, kept: Floats, gain_mwh: Floats, top_mwh: Floats) -> Floats:
    """What is left in each period of the level before it, if the store gains all that it can."""
    left_mwh, level_mwh = [], float(level_mwh)
    for share, gain, top in zip(kept.tolist(), gain_mwh.tolist(), top_mwh.tolist()):
        left_mwh.append(level_mwh * share)
        level_mwh = min(left_mwh[-1] + gain, top)
    return np.array(left_mwh)


class StorageLimits:
    """Tables are by store and period."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.stores = stores = stores_of(case)
        # What is left of the lowest and the highest level that the period can begin with.
        low_mwh, high_mwh = np.empty((2, *stores.kept_share.shape))
        most_in_mwh = stores.stored_mwh * stores.charge_max_mw + stores.inflow_mwh
        most_out_mwh = stores.drawn_mwh * stores.discharge_max_mw
        ends_mwh = stores.level_min_mwh[:, -1], stores.level_max_mwh[:, -1]
        low, high = np.where(stores.cyclic, ends_mwh, stores.initial_mwh)
        for row, kept in enumerate(stores.kept_share):
            low_mwh[row] = -_fullest_mwh(
                -low[row], kept, most_out_mwh[row], -stores.level_min_mwh[row]
            )
            high_mwh[row] = _fullest_mwh(
                high[row], kept, most_in_mwh[row], stores.level_max_mwh[row]
            )
        self.emptiest_mwh, self.fullest_mwh = low_mwh - most_out_mwh, high_mwh + most_in_mwh

        spare_mw = (high_mwh + stores.inflow_mwh - stores.level_min_mwh) / stores.drawn_mwh
        room_mw = np.maximum(stores.level_max_mwh - low_mwh, 0.0) / stores.stored_mwh
        # Charging and discharging at once burns energy, so a full store can still draw power.
        room_mw[stores.simultaneous] = np.inf
        self.most_mw = np.minimum(stores.discharge_max_mw, spare_mw)
        self.least_mw = -np.minimum(stores.charge_max_mw, room_mw)

    def contradictions(self) -> Iterator[str]:
        least_mwh, most_mwh = self.stores.level_min_mwh, self.stores.level_max_mwh
        missed_mwh = np.maximum(least_mwh, self.emptiest_mwh) - np.minimum(
            most_mwh, self.fullest_mwh
        )
        for row in np.flatnonzero((missed_mwh > TOLERANCE_MW).any(axis=1)).tolist():
            period = int(np.argmax(missed_mwh[row] > TOLERANCE_MW))
            yield self._contradiction(row, period, missed_mwh[row, period])

    def _contradiction(self, row: int, period: int, missed_mwh: float) -> str:
        store, stores, cell = self.case.storage[row], self.stores, (row, period)
        is_last = period == self.case.period_count - 1

        def limit(side: str, level_mwh: float) -> str:
            final = is_last and getattr(store, f"final_{side}_mwh") == level_mwh
            return f"{figure(level_mwh)} MWh ({'final' if final else 'energy'}_{side}_mwh)"

        least = f"at least {limit('min', stores.level_min_mwh[cell])}"
        most = f"at most {limit('max', stores.level_max_mwh[cell])}"
        if stores.level_min_mwh[cell] > stores.level_max_mwh[cell]:
            fault, cure = f"{least} and {most}", "change one of the two"
        elif stores.level_min_mwh[cell] > self.fullest_mwh[cell]:
            fault = f"{least}, but can only be filled to {figure(self.fullest_mwh[cell])} MWh"
            cure = "lower that level, or raise charge_max_mw or initial_mwh"
        else:
            fault = f"{most}, but can only be emptied to {figure(self.emptiest_mwh[cell])} MWh"
            cure = "raise that level or discharge_max_mw, or lower initial_mwh"
        return (
            f"Storage {store.name} misses its own limits by {figure(missed_mwh)} MWh: at the end "
            f"of {period_name(self.case, period)} it must hold {fault}.\nCure: {cure}."
        )
