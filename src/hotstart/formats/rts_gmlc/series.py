"""The day-ahead series of RTS-GMLC. They are in MW as they stand, whatever their scaling factor."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hotstart.formats.rts_gmlc.rows import Row, rows_of
from hotstart.model import Floats

_HOURS = range(1, 25)


class Series:
    """`times` are the hours that every file must cover: those of the first that is read."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._pointers = {
            (row.text("Object"), row.text("Parameter")): row
            for row in rows_of(folder / "timeseries_pointers.csv")
            if row.text("Simulation") == "DAY_AHEAD"
        }
        self._files: dict[str, list[Row]] = {}
        self.times: list[datetime] = []

    def varies(self, name: str, parameter: str) -> bool:
        return (name, parameter) in self._pointers

    def of(self, name: str, parameter: str, column: str | None = None) -> Floats | None:
        """None if it does not vary. A file has a row for each hour, or one for each day."""
        if (pointer := self._pointers.get((name, parameter))) is None:
            return None
        rows = self._rows(pointer)
        columns = [column or name] if "Period" in rows[0].positions else list(map(str, _HOURS))
        return np.array([row.number(each) for row in rows for each in columns])

    def _rows(self, pointer: Row) -> list[Row]:
        if (given := pointer.text("Data File")) not in self._files:
            rows = self._files[given] = rows_of(self._path(pointer))
            times = [time for row in rows for time in _times(row)]
            self.times = self.times or times
            if not times or times != self.times:
                raise pointer.fault("Data File", f"{given} covers other hours than the load does")
        return self._files[given]

    def _path(self, pointer: Row) -> Path:
        """The pointers differ from the folders in case: HYDRO, for Hydro."""
        path = self._folder
        for step in pointer.text("Data File").replace("\\", "/").split("/"):
            if not (path / step).exists() and path.is_dir():
                alike = (each for each in path.iterdir() if each.name.casefold() == step.casefold())
                step = next(alike, Path(step)).name
            path = path / step
        if not path.is_file():
            raise pointer.fault("Data File", f"there is no file {path}; add it")
        return path


def _times(row: Row) -> list[datetime]:
    year, month, number = map(row.number, ("Year", "Month", "Day"))
    try:
        day = datetime(int(year), int(month), int(number))
    except (ValueError, OverflowError):
        raise row.fault("Day", "makes no date with the year and the month; correct it") from None
    hours = [row.number("Period")] if "Period" in row.positions else _HOURS
    if not set(hours) <= set(_HOURS):
        raise row.fault("Period", "must be an hour from 1 to 24")
    return [day + timedelta(hours=hour - 1) for hour in hours]
