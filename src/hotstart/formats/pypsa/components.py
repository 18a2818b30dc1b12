"""A PyPSA network's components, read attribute by attribute so that none goes unnoticed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hotstart.formats.unmodelled import Unmodelled, with_places
from hotstart.model import Floats, warn

# These have no bearing on a dispatch at fixed capacity.
_NO_BEARING = {
    *("name", "active", "carrier", "type", "control", "q_set", "weight", "efficiency", "model"),
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost", "build_year", "lifetime"),
    *("x", "r", "g", "b", "length", "terrain_factor", "num_parallel", "spill_cost"),
    *("tap_ratio", "tap_side", "tap_position"),
    *(f"{size}_nom_{limit}" for size in "pes" for limit in ("min", "max", "set")),
    *("v_ang_min", "state_of_charge_initial_per_period", "e_initial_per_period"),
    *("cyclic_state_of_charge_per_period", "e_cyclic_per_period"),
}
_FEATURES = dict.fromkeys(
    ("phase_shift_min", "phase_shift_max"), "phase shifters that are optimised"
)


def is_optimised(network: Any) -> bool:
    """Saved files keep the objective, and a power flow leaves none."""
    tables = (each.static for each in network.components)
    has_sizes = any(t[key].any() for t in tables for key in t if key.endswith("_nom_opt"))
    return has_sizes and network.is_solved


class Component:
    """All the active members of one kind. Iterating selects each in turn, and gives its name.

    `worked_out` is a copy of the network that has the values which PyPSA derives.
    """

    def __init__(
        self, network: Any, kind: str, unmodelled: Unmodelled, worked_out: Any = None
    ) -> None:
        self._table, self._unmodelled = network.components[kind], unmodelled
        self.kind, self._count = kind, len(network.snapshots)
        static = (network if worked_out is None else worked_out).components[kind].static
        self.rows = static[static["active"]].to_dict("index")
        self._is_optimised = is_optimised(network)
        self._doubts: dict[str, list[str]] = {}
        self._read: set[str] = set()
        self._name = ""

    def __iter__(self) -> Iterator[str]:
        defaults = self._table.defaults
        inputs = defaults["default"][defaults["status"].str.startswith("Input")].to_dict()
        for name, row in self.rows.items():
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
        for doubt, names in self._doubts.items():
            warn(f"{with_places(f'{self.kind.lower()}s', names)} {doubt}")

    def doubt(self, message: str) -> None:
        """One warning serves all the members that it is about."""
        self._doubts.setdefault(message, []).append(str(self._name))

    def overlook(self, attribute: str) -> None:
        self._read.add(attribute)

    def size(self, attribute: str, ample: float = np.inf) -> float:
        """Its capacity, or the chosen one in an optimised network. `ample` stands for no limit."""
        size = self[attribute]
        chosen, row = self[f"{attribute}_opt"], self.rows[self._name]
        # What was added or changed after the optimisation has a size that PyPSA never chose.
        low, high = row[f"{attribute}_min"], row[f"{attribute}_max"]
        is_chosen = (
            self._is_optimised and low - 1e-6 <= chosen * (1 + 1e-9) and chosen <= high + 1e-6
        )
        if self[f"{attribute}_extendable"] and is_chosen:
            size = max(chosen, 0.0)
            self.overlook(f"{attribute}_mod")
            self.doubt(
                "have the capacities that PyPSA chose, whose capital cost is not counted"
                if size
                else f"have no capacity, since {attribute}_opt is 0; if they were added after "
                "PyPSA chose the capacities, optimise again"
            )
        elif self[f"{attribute}_extendable"]:
            self.note("extendable capacity")
        return ample if size == np.inf else size

    @property
    def name(self) -> str:
        return str(self._name)

    def note(self, feature: str) -> None:
        self._unmodelled.note(feature, f"{self.kind} {self._name}")

    def __getitem__(self, attribute: str) -> Any:
        """A value that the model cannot vary."""
        self._read.add(attribute)
        if self._varies(attribute):
            self.note(f"{attribute} by period")
        return self.rows[self._name].get(attribute, np.nan)

    def series(self, attribute: str) -> Floats:
        """A series overrides the static value."""
        self._read.add(attribute)
        if self._varies(attribute):
            return self._table.dynamic[attribute][self._name].to_numpy(dtype=float)
        return np.full(self._count, float(self.rows[self._name][attribute]))

    def _varies(self, attribute: str) -> bool:
        return attribute in self._table.dynamic and self._name in self._table.dynamic[attribute]
