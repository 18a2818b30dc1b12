"""Each window as a case, and what the rest of the horizon asks of it."""

from typing import Any

import numpy as np

from hotstart.model import Case, Floats, Storage
from hotstart.model.cutting import cut
from hotstart.problem.storage import stores_of
from hotstart.rolling import rivers
from hotstart.rolling.budgets import Budgets
from hotstart.rolling.outlook import Outlook

_ENDS = ("initial_mwh", "final_min_mwh", "final_max_mwh")
# A store may end a window this many hours of full output below its course. Where it is that far
# below or above, its water is worth more or less by e to the power of the feedback.
_BAND_H, _FEEDBACK = 24, 0.1


class Cutter:
    """`case` is one `as_budgets`."""

    def __init__(self, case: Case, outlook: Outlook) -> None:
        self.case, self.outlook, self._budgets = case, outlook, Budgets(case, outlook.courses)
        self._least_mwh, self._most_mwh = _levels_that_lead_on(case)
        self._least_hm3 = rivers.volumes_that_lead_on(case)

    def cut(self, span: slice) -> Case:
        """These periods under their own labels, with each budget whole."""
        case, labels = self.case, self.case.period_labels
        return cut(
            case,
            span,
            name=f"{case.name} ({labels[span.start]} to {labels[span.stop - 1]})".strip(),
        )

    def steered(self, window: Case, span: slice, *, keeps_pace: bool) -> Case:
        """With the values of what it leaves behind; and near the course if it `keeps_pace`."""
        if span.stop == self.case.period_count:
            return window
        stores = [
            self._store(row, each, span, keeps_pace) for row, each in enumerate(window.storage)
        ]
        limits = list(self._budgets.limits_in(window, span, keeps_pace=keeps_pace))
        dams = [
            rivers.steered(window, row, hm3, self.outlook.water_at(row, span.stop), keeps_pace)
            for row, hm3 in enumerate(self._least_hm3[:, span.stop - 1].tolist())
        ]
        if not (stores or dams or window.limits):
            return window
        return window.replace(storage=stores, reservoirs=dams, limits=limits)

    def closing_cycles(self, level_mwh: Floats) -> "Cutter":
        """Each cyclic store begins at its level here, and the last window must end there."""
        if not any(store.cyclic for store in self.case.storage):
            return self
        levels_mwh = level_mwh.clip(self._least_mwh[:, -1], self._most_mwh[:, -1])
        stores = [
            store.replace(cyclic=False, **dict.fromkeys(_ENDS, mwh)) if store.cyclic else store
            for store, mwh in zip(self.case.storage, levels_mwh)
        ]
        return Cutter(self.case.replace(storage=stores), self.outlook)

    def _store(self, row: int, store: Storage, span: slice, keeps_pace: bool) -> Storage:
        ends = [span.stop - 1, -1] if store.cyclic else [span.stop - 1]
        most_mwh = max(float(self._most_mwh[row, ends].min()), 0.0)
        least_mwh = float(self._least_mwh[row, ends].max())
        course_mwh, values = self.outlook.level_mwh, self.outlook.value_per_mwh
        changes: dict[str, Any] = {}
        if course_mwh is not None and values is not None:
            target_mwh, band_mwh = (
                course_mwh[row, span.stop],
                _BAND_H * np.max(store.discharge_max_mw),
            )
            drift = (course_mwh[row, span.start] - store.initial_mwh) / max(band_mwh, 1e-9)
            value = values[row, span.stop] * np.exp(_FEEDBACK * np.clip(drift, -3, 3))
            changes = {"final_value_per_mwh": value, "final_reference_mwh": max(target_mwh, 0.0)}
            behind_mwh = max(drift, 1.0) * band_mwh
            least_mwh = max(least_mwh, (target_mwh - behind_mwh) * keeps_pace)
        return store.replace(
            final_min_mwh=min(least_mwh, most_mwh), final_max_mwh=most_mwh, **changes
        )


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
