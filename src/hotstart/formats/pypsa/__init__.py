"""Reads a PyPSA network, or its saved files."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hotstart.formats.building import Fields, build_case
from hotstart.formats.by_period import compact
from hotstart.formats.inspection import inspected
from hotstart.formats.pypsa.branches import lines_of, links_of
from hotstart.formats.pypsa.components import Component
from hotstart.formats.pypsa.generators import generator_fields, modules_of
from hotstart.formats.pypsa.limits import Limits
from hotstart.formats.pypsa.loading import is_saved_network, load, quietly
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Case, Floats, InputError

__all__ = ["case_from_saved_network", "from_pypsa", "is_saved_network"]


def from_pypsa(network: Any, *, ignore: str | Iterable[str] = (), strict: bool = False) -> Case:
    """The case of a `pypsa.Network`, which is left as it is.

    What it holds that hotstart does not model is refused by name, unless that is in `ignore`.
    With `strict`, so is whatever would be a warning.
    """
    instructions = Instructions(Unmodelled(ignore))
    with quietly():
        found = inspected(lambda: _case_of(network, instructions.unmodelled), instructions, "")
    return found.accepted(strict)


def case_from_saved_network(path: Path, content: bytes, name: str, unmodelled: Unmodelled) -> Case:
    with quietly():
        return _case_of(load(path, content), unmodelled).replace(name=name)


def _case_of(network: Any, unmodelled: Unmodelled) -> Case:
    if not hasattr(network, "snapshot_weightings"):
        raise InputError("from_pypsa takes a pypsa.Network; use hotstart.read for a saved one")
    for feature in ("investment_periods", "scenarios"):
        if getattr(network, f"has_{feature}"):
            name = feature.replace("_", " ")
            raise InputError(f"holds {name}, which hotstart does not model; select one of them")
    for member in network.processes.index if hasattr(network, "processes") else ():
        unmodelled.note("processes", str(member))
    hours = network.snapshot_weightings["objective"].to_numpy(dtype=float)
    period_h = hours[0] if hours[0] > 0 and not np.ptp(hours) else 1.0
    fields: Fields = {
        "name": "" if network.name == "Unnamed Network" else str(network.name),
        "periods": list(network.snapshots),
        "period_minutes": 60 * period_h,
        "weight": compact(hours / period_h),
        "units": [],
        "resources": [],
        "storage": [],
        "buses": _buses(network, unmodelled),
        "lines": lines_of(network, unmodelled),
    }
    ample_mw, names = _ample_mw(network, fields["buses"], hours), set()
    ties: list[Fields] = []
    fields["links"] = list(links_of(network, fields["lines"], ample_mw, unmodelled, ties))
    generators, limits = Component(network, "Generator", unmodelled), Limits(network, unmodelled)
    for name in generators:
        own = {
            "name": name,
            "bus": generators["bus"],
            **generator_fields(generators, period_h, ample_mw),
            **limits.note_generator(generators),
        }
        fields["resources" if "price" in own else "units"] += modules_of(generators, own)
        names.add(name)
    for kind, carrier, store in _storage(network, hours, ample_mw, unmodelled):
        # PyPSA's names are unique only within a kind.
        store["name"] += f" ({kind})" * (store["name"] in names)
        fields["storage"].append(store)
        limits.note_store(store, carrier)
        names.add(store["name"])
    if fields["storage"] and not np.array_equal(hours, network.snapshot_weightings["stores"]):
        unmodelled.note("store weightings that differ from the objective's")
    fields["limits"] = limits.all()
    if fields["limits"] and not np.array_equal(hours, network.snapshot_weightings["generators"]):
        unmodelled.note("generator weightings that differ from the objective's")
    return build_case(fields | {"limits": [*fields["limits"], *ties]})


def _buses(network: Any, unmodelled: Unmodelled) -> list[Fields]:
    demand_mw = {bus: np.zeros(len(network.snapshots)) for bus in network.buses.index}
    for name in (each := Component(network, "Load", unmodelled)):
        if each["bus"] not in demand_mw:
            raise InputError(f"load {name}: there is no bus {each['bus']}; add it")
        demand_mw[each["bus"]] -= each["sign"] * each.series("p_set")
    return [{"name": str(bus), "demand_mw": compact(load_mw)} for bus, load_mw in demand_mw.items()]


def _ample_mw(network: Any, buses: list[Fields], hours: Floats) -> float:
    """In place of an infinite capacity: far more than all else could take or give."""
    total_mw = sum(float(np.abs(bus["demand_mw"]).max()) for bus in buses)
    for table, size, per_h in (
        ("generators", "p_nom", 1),
        ("storage_units", "p_nom", 1),
        ("stores", "e_nom", hours.min()),
        ("links", "p_nom", 1),
    ):
        sizes = getattr(network, table)[[size, f"{size}_opt"]].to_numpy(dtype=float)
        total_mw += np.abs(sizes[np.isfinite(sizes)]).sum() / (per_h or 1.0)
    return min(1000 * total_mw + 1, 1e10)


def _storage(
    network: Any, hours: Floats, ample_mw: float, unmodelled: Unmodelled
) -> Iterator[tuple[str, str, Fields]]:
    """The kind, carrier and fields of each. PyPSA lets storage charge and discharge at once."""
    for name in (each := Component(network, "StorageUnit", unmodelled)):
        size_mw, initial_mwh = each.size("p_nom", ample_mw), each["state_of_charge_initial"]
        top_mwh = np.full(len(hours), min(size_mw * each["max_hours"] if size_mw else 0.0, 1e12))
        inflow_mw = each.series("inflow")
        if inflow_mw.min() < 0 or (inflow_mw.any() and each.series("spill_cost").any()):
            each.note("spill_cost" if inflow_mw.min() >= 0 else "a negative inflow")
        charge_mw, stored = -size_mw * each.series("p_min_pu"), each.series("efficiency_store")
        if np.any(charge_mw[stored == 0]):
            each.doubt(
                "store nothing, so they draw nothing; in PyPSA they may draw power to waste it"
            )
        yield (
            "storage unit",
            each["carrier"],
            {
                **_common(name, each, top_mwh, initial_mwh, each["cyclic_state_of_charge"]),
                "inflow_mw": compact(inflow_mw.clip(0.0)),
                "charge_max_mw": compact(np.where(stored == 0, 0.0, charge_mw)),
                "discharge_max_mw": compact(size_mw * each.series("p_max_pu")),
                "charge_efficiency": compact(np.where(stored == 0, 1.0, stored)),
                "discharge_efficiency": compact(each.series("efficiency_dispatch")),
            },
        )
    for name in (each := Component(network, "Store", unmodelled)):
        size_mwh = each.size("e_nom", min(ample_mw * hours.sum() + each["e_initial"], 1e11))
        top_mwh = size_mwh * each.series("e_max_pu")
        # A store has no limit on power; no schedule can pass this one.
        most_mw = min(max(top_mwh.max(), each["e_initial"]) / max(hours.min(), 1e-9), 1e12)
        yield (
            "store",
            each["carrier"] or network.buses["carrier"].get(each["bus"], ""),
            {
                **_common(name, each, top_mwh, each["e_initial"], each["e_cyclic"]),
                **dict.fromkeys(("charge_max_mw", "discharge_max_mw"), most_mw),
                "energy_min_mwh": compact(size_mwh * each.series("e_min_pu")),
                "charge_cost": compact(-each.series("marginal_cost")),
            },
        )


def _common(
    name: str, each: Component, top_mwh: Floats, initial_mwh: float, is_cyclic: bool
) -> Fields:
    loss_per_h = each.series("standing_loss").copy()
    loss_per_h[0] *= is_cyclic  # PyPSA takes no standing loss from a given initial level.
    initial_mwh *= not is_cyclic
    return {
        "name": name,
        "bus": each["bus"],
        # Only a limit that is given by period may be passed by the level before period 1.
        "energy_max_mwh": compact(top_mwh) if initial_mwh <= top_mwh[0] else top_mwh.tolist(),
        "initial_mwh": initial_mwh,
        "cyclic": bool(is_cyclic),
        "simultaneous": True,
        "standing_loss_per_h": compact(loss_per_h),
        "discharge_cost": compact(each.series("marginal_cost")),
    }
