"""A PyPSA network's sums over the horizon: generators' energy, and global constraints."""

from typing import Any

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.pypsa.components import Component
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Floats

_CO2 = "co2_emissions"
_BOUNDS = {"<=": ["max"], ">=": ["min"], "==": ["min", "max"]}
# These bear on what is built, not on how it is run.
_ON_CAPACITY = ("transmission_volume_expansion", "transmission_expansion_cost", "tech_capacity")


class Limits:
    def __init__(self, network: Any, unmodelled: Unmodelled) -> None:
        self._network, self._unmodelled = network, unmodelled
        self._own: list[Fields] = []
        self._generators: dict[str, tuple[str, Floats]] = {}  # The carrier and the efficiency.
        self._stores: list[tuple[str, Fields]] = []

    def note_store(self, store: Fields, carrier: str) -> None:
        """A limit on its carrier counts by how much its level falls."""
        if not store["cyclic"]:
            self._stores.append((carrier, store))

    def note_generator(self, each: Component) -> Fields:
        """Returns its fields of carbon."""
        self._generators[each.name] = carrier, efficiency = (
            each["carrier"],
            each.series("efficiency"),
        )
        bounds = {end: each[f"e_sum_{end}"] for end in ("min", "max")}
        if bounds := {end: mwh for end, mwh in bounds.items() if np.isfinite(mwh)}:
            self._own.append(_energy_limit(f"energy of {each.name}", {each.name: 1.0}) | bounds)
        rate = self._rates(_CO2).get(carrier)
        return {"co2_t_per_mwh": rate / efficiency.mean()} if rate and efficiency.all() else {}

    def all(self) -> list[Fields]:
        limits = list(self._own)
        for name, row in self._network.global_constraints.to_dict("index").items():
            kind, attribute = row["type"], row["carrier_attribute"]
            if kind in ("primary_energy", "operational_limit") and row["sense"] in _BOUNDS:
                is_primary = kind == "primary_energy"
                rates = self._rates(attribute) if is_primary else {attribute: 1.0}
                weights = self._weights(str(name), rates, is_primary)
                limit = _energy_limit(str(name), weights)
                if is_primary and attribute == _CO2 and weights.keys() <= self._generators.keys():
                    limit |= {"quantity": "co2_t", "of": ()}
                if weights:
                    limits.append(limit | dict.fromkeys(_BOUNDS[row["sense"]], row["constant"]))
            elif not kind.startswith(_ON_CAPACITY):
                self._unmodelled.note("global constraints", str(name))
        return limits

    def _rates(self, attribute: str) -> dict[str, float]:
        carriers = self._network.carriers
        rates = carriers[attribute].dropna().to_dict() if attribute in carriers else {}
        return {carrier: rate for carrier, rate in rates.items() if rate}

    def _weights(self, name: str, rates: dict[str, float], is_primary: bool) -> dict[str, float]:
        weights = {}
        for generator, (carrier, efficiency) in self._generators.items():
            if carrier in rates and is_primary and (np.ptp(efficiency) or not efficiency.all()):
                self._unmodelled.note("efficiency by period", f"Generator {generator}")
            if carrier in rates:
                weights[generator] = rates[carrier] / ((is_primary and efficiency.mean()) or 1.0)
        for carrier, store in (each for each in self._stores if each[0] in rates):
            # Only where nothing is lost is that fall the same as what it gives.
            shares = (store.get(f"{way}_efficiency", 1.0) for way in ("charge", "discharge"))
            is_lossy = np.any(store["standing_loss_per_h"]) or np.any(store.get("inflow_mw", 0))
            if is_lossy or any(share != 1 for share in shares):
                self._unmodelled.note("global constraints on what stores give up", name)
            else:
                weights[store["name"]] = rates[carrier]
        return weights


def _energy_limit(name: str, weights: dict[str, float]) -> Fields:
    return {"name": name[:200], "quantity": "energy_mwh", "of": weights}
