"""A case in which some statuses are already decided."""

from itertools import groupby
from typing import Any

from hotstart.model.case import Case
from hotstart.model.record import Flags
from hotstart.model.unit import Availability, Unit


def with_statuses(case: Case, on: Flags, binds: Flags) -> Case:
    """By unit and period, `on` holds wherever it `binds`."""

    def held(unit: Unit, row: int) -> Unit:
        entries, first = list(unit.availability), 1
        off: Any = "stopped" if unit.has_profiles else "off"
        for (is_bound, is_on), run in groupby(zip(binds[row].tolist(), on[row].tolist())):
            last = first + len(list(run)) - 1
            if is_bound:
                span = {"first_period": first, "last_period": last}
                entries.append(Availability(status="on" if is_on else off, **span))
            first = last + 1
        return unit.replace(availability=entries)

    return case.replace(units=[held(unit, row) for row, unit in enumerate(case.units)])
