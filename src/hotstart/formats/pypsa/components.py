"""A PyPSA network's components, read attribute by attribute so that none goes unnoticed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Floats

# These have no bearing on a dispatch at fixed capacity.
_NO_BEARING = {
    *("name", "active", "carrier", "type", "control", "q_set", "weight", "efficiency", "model"),
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost", "build_year", "lifetime"),
    *("x", "r", "g", "b", "length", "terrain_factor", "num_parallel", "spill_cost"),
    *("tap_ratio", "tap_side", "tap_position"),
    *(f"{size}_nom_{limit}" for size in "pes" for limit in ("min", "max", "set")),
}
_FEATURES = {
    **dict.fromkeys(
        ("p_nom_extendable", "e_nom_extendable", "s_nom_extendable"), "extendable capacity"
    ),
    **dict.fromkeys(("cyclic_state_of_charge", "e_cyclic"), "cyclic storage"),
    "phase_shift": "phase shifters",
}


class Component:
    """All the active members of one kind. Iterating selects each in turn, and gives its name."""

    def __init__(self, network: Any, kind: str, unmodelled: Unmodelled) -> None:
        self._table, self._unmodelled = network.components[kind], unmodelled
        self._kind, self._count = kind, len(network.snapshots)
        static = self._table.static
        self._rows = static[static["active"]].to_dict("index")
        self._read: set[str] = set()
        self._name = ""

    def __iter__(self) -> Iterator[str]:
        defaults = self._table.defaults
        inputs = defaults["default"][defaults["status"].str.startswith("Input")].to_dict()
        for name, row in self._rows.items():
            self._name, self._read = name, set(_NO_BEARING)
            yield str(name)
            for attribute in sorted((inputs.keys() & row.keys()) - self._read):
                value, default = row[attribute], inputs[attribute]
                is_default = value == default or (value != value and default != default)
                if self._varies(attribute) or not is_default:
                    self.note(_FEATURES.get(attribute, attribute))
            for attribute, table in getattr(self._table, "piecewise", {}).items():
                if self._name in table.columns.get_level_values(0):
                    self.note(f"piecewise {attribute}")

    def note(self, feature: str) -> None:
        self._unmodelled.note(feature, f"{self._kind} {self._name}")

    def __getitem__(self, attribute: str) -> Any:
        """A value that the model cannot vary."""
        self._read.add(attribute)
        if self._varies(attribute):
            self.note(f"{attribute} by period")
        return self._rows[self._name].get(attribute, np.nan)

    def series(self, attribute: str) -> Floats:
        """A series overrides the static value."""
        self._read.add(attribute)
        if self._varies(attribute):
            return self._table.dynamic[attribute][self._name].to_numpy(dtype=float)
        return np.full(self._count, float(self._rows[self._name][attribute]))

    def _varies(self, attribute: str) -> bool:
        return attribute in self._table.dynamic and self._name in self._table.dynamic[attribute]
