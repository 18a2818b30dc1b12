"""Each window as a case, which begins in the state that the window before it left."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hotstart.model import Case, Floats, Limit, Storage, Unit
from hotstart.model.cutting import cut, cut_series, cut_unit
from hotstart.problem.storage import stores_of
from hotstart.rolling.state import State

_ENDS = ("initial_mwh", "final_min_mwh", "final_max_mwh")


class Cutter:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.labels = case.period_labels
        self.least_mwh, self.most_mwh = _levels_that_lead_on(case)

    def cut(self, span: slice, state: State, limits: Sequence[Limit]) -> Case:
        """These periods under their own labels, beginning in `state`. `limits` stand in for the
        case's, and for those of its units."""
        case = self.case
        return cut(
            case,
            span,
            name=f"{case.name} ({self.labels[span.start]} to {self.labels[span.stop - 1]})".strip(),
            initial_state="off" if span.start else case.initial_state,
            units=[self._unit(row, span, state) for row in range(len(case.units))],
            storage=[self._store(row, span, state) for row in range(len(case.storage))],
            limits=limits,
        )

    def closing_cycles(self, level_mwh: Floats) -> "Cutter":
        """The first window chooses where each cyclic store begins, and the last must end there."""
        if not any(store.cyclic for store in self.case.storage):
            return self
        stores = [
            store.replace(cyclic=False, **dict.fromkeys(_ENDS, mwh)) if store.cyclic else store
            for store, mwh in zip(self.case.storage, level_mwh.clip(0.0, self.most_mwh[:, -1]))
        ]
        return Cutter(self.case.replace(storage=stores))

    def _unit(self, row: int, span: slice, state: State) -> Unit:
        changes: dict[str, Any] = {"max_starts": None, "max_energy_mwh": None}
        changes |= {"initial_h": state.initial_h[row], "initial_mw": state.initial_mw[row]}
        unit = cut_unit(self.case.units[row], span, **changes)
        if row in state.held_on:
            return unit.replace(
                availability=[*unit.availability, {"first_period": 1, "status": "on"}]
            )
        return unit

    def _store(self, row: int, span: slice, state: State) -> Storage:
        store = self.case.storage[row]
        ceiling_mwh = np.inf if isinstance(store.energy_max_mwh, tuple) else store.energy_max_mwh
        levels = {"initial_mwh": float(np.clip(state.level_mwh[row], 0.0, ceiling_mwh))}
        if span.stop < len(self.labels):
            ends = [span.stop - 1, -1] if store.cyclic else [span.stop - 1]
            most_mwh = max(float(self.most_mwh[row, ends].min()), 0.0)
            least_mwh = min(float(self.least_mwh[row, ends].max()), most_mwh)
            levels |= {"final_min_mwh": least_mwh, "final_max_mwh": most_mwh}
        return cut_series(store, span, **levels)


def _levels_that_lead_on(case: Case) -> tuple[Floats, Floats]:
    """By store and period, the levels from which every later limit can still be reached."""
    stores = stores_of(case)
    least_mwh, most_mwh = stores.level_min_mwh.copy(), stores.level_max_mwh.copy()
    most_in_mwh = stores.stored_mwh * stores.charge_max_mw + stores.inflow_mwh
    most_out_mwh = stores.drawn_mwh * stores.discharge_max_mw
    for period in range(case.period_count - 1, 0, -1) if case.storage else ():
        now, before = np.s_[:, period], np.s_[:, period - 1]
        lowest_mwh = (least_mwh[now] - most_in_mwh[now]) / stores.kept_share[now]
        highest_mwh = (most_mwh[now] + most_out_mwh[now]) / stores.kept_share[now]
        least_mwh[before] = np.maximum(least_mwh[before], lowest_mwh)
        most_mwh[before] = np.minimum(most_mwh[before], highest_mwh)
    return least_mwh, most_mwh
