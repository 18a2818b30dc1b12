"""Past forecasts and outcomes: tables like periods, whose columns are series of a case."""

from typing import Any

import numpy as np
import pandas as pd

from hotstart.formats.frames import grid_of
from hotstart.formats.source import as_path, blaming
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.gathering import grid_from_file
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS
from hotstart.formats.tables.periods import add_series, open_periods
from hotstart.formats.tables.settings import Settings
from hotstart.model import Case, Fault, InputError
from hotstart.model.frames import period_index
from hotstart.model.scenario_cases import Place, places_in


def read_history(source: Any, case: Case, title: str, instructions: Instructions) -> pd.DataFrame:
    """From a path or a frame. It has a column for each series, named as a scenario's are, and is
    in the case's own steps: shorter ones are averaged. What is missing is NaN."""
    is_frame = isinstance(source, pd.DataFrame | pd.Series)
    grid = (
        grid_of(title, pd.DataFrame(source), "period")
        if is_frame
        else grid_from_file(as_path(source))
    )
    fields: dict[str, Any] = {
        table: [{"name": each.name} for each in getattr(case, table)] for table in ELEMENT_LAYOUTS
    }
    for own, resource in zip(fields["resources"], case.resources):
        own |= {"p_max_mw": resource.p_max_mw} if isinstance(resource.p_max_mw, float) else {}
    fields |= {"objective": case.objective, "time_zone": case.time_zone}
    draft = Draft({"periods": grid}, grid.file, Settings(grid.file), instructions, fields)
    draft.holes = {}
    open_periods(draft, is_whole_case=False)
    add_series(draft)
    keys = {place: key for key, place in places_in(case).items()}
    problems, columns = draft.problems(), {}
    for path, origin in draft.origins.items():
        if origin.key is None or len(path) == 2:
            continue
        place: Any = Place("", 0, str(path[0])) if len(path) == 1 else path
        owner = fields[place[0]][place[1]] if place[0] else fields
        if place in keys and isinstance(owner.get(place[2]), list):
            columns[keys[place]] = series = np.array(owner[place[2]], dtype=object)
            series[draft.holes.get(origin.key, [])] = np.nan
        else:
            message = "is no demand, price or resource of the case; give --column or --ignore"
            problems.append(origin.table.problem(message, None, origin.key))
    if problems or not columns:
        cure = "holds no series; add a column such as demand_mw or Wind.p_max_mw"
        raise InputError(problems or Fault(cure, file=grid.file))
    draft.tables["periods"].tell_of_guesses()
    with blaming(grid.file):
        return _in_steps(pd.DataFrame(columns, dtype=float), fields, case)


def _in_steps(frame: pd.DataFrame, fields: dict[str, Any], case: Case) -> pd.DataFrame:
    minutes = fields.get("period_minutes", case.period_minutes)
    if (merged := case.period_minutes / minutes) % 1:
        steps = f"has steps of {minutes:g} minutes, and the case of {case.period_minutes:g}"
        raise InputError(f"{steps}; give it the same, or a whole fraction of that")
    clock = Case(
        resources=[{"name": "clock", "p_max_mw": 0}],
        demand_mw=0,
        periods=fields.get("periods", range(1, len(frame) + 1)),
        period_minutes=minutes,
        time_zone=case.time_zone,
    )
    times = period_index(clock)
    if not isinstance(times, pd.DatetimeIndex):
        return frame.groupby(np.arange(len(frame)) // int(merged)).mean()
    return frame.set_axis(times).resample(pd.Timedelta(minutes=case.period_minutes)).mean()
