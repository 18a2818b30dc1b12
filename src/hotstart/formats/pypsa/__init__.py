"""Reads a PyPSA network, or its saved files."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hotstart.formats.building import Fields, build_case
from hotstart.formats.by_period import compact
from hotstart.formats.pypsa.components import Component
from hotstart.formats.pypsa.generators import generator_fields
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Case, Floats, InputError

_SIGNATURES = (b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02")
_OUTSIDE = {"links": "links", "processes": "processes", "global_constraints": "global constraints"}


def from_pypsa(network: Any, *, ignore: str | Iterable[str] = ()) -> Case:
    """The case of a `pypsa.Network`, which is left as it is.

    What it holds that hotstart does not model is refused by name, unless that is in `ignore`.
    """
    unmodelled = Unmodelled(ignore)
    try:
        case = _case_of(network, unmodelled)
    except InputError as error:
        raise InputError([*unmodelled.refusals(), *error.problems]) from None
    unmodelled.settle()
    return case


def is_saved_network(path: Path, content: bytes = b"") -> bool:
    return content.startswith(_SIGNATURES) or all(
        (path / name).is_file() for name in ("network.csv", "buses.csv")
    )


def case_from_saved_network(path: Path, name: str, unmodelled: Unmodelled) -> Case:
    try:
        import pypsa
    except ImportError:
        raise InputError(
            "looks like a PyPSA network; install hotstart with its pypsa extra"
        ) from None
    # Unless told otherwise, loading asks the internet for a newer release, and logs to the screen.
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with pypsa.option_context("general.allow_network_requests", False):
            network = pypsa.Network()
            kind = (
                "csv_folder"
                if path.is_dir()
                else "hdf5"
                if path.suffix in (".h5", ".hdf5")
                else "netcdf"
            )
            getattr(network, f"import_from_{kind}")(path.resolve())
    except Exception as error:
        raise InputError(f"PyPSA cannot load it ({error}); save it again from PyPSA") from None
    finally:
        logger.setLevel(level)
    return _case_of(network, unmodelled).replace(name=name)


def _case_of(network: Any, unmodelled: Unmodelled) -> Case:
    if not hasattr(network, "snapshot_weightings"):
        raise InputError("from_pypsa takes a pypsa.Network; use hotstart.read for a saved one")
    for feature in ("investment_periods", "scenarios"):
        if getattr(network, f"has_{feature}"):
            name = feature.replace("_", " ")
            raise InputError(f"holds {name}, which hotstart does not model; select one of them")
    for table, feature in _OUTSIDE.items():
        for member in getattr(network, table).index if hasattr(network, table) else ():
            unmodelled.note(feature, str(member))
    if (network.buses["carrier"] == "DC").any():
        unmodelled.note("DC buses")
    hours = network.snapshot_weightings["objective"].to_numpy(dtype=float)
    period_h = hours[0] if hours[0] > 0 and not np.ptp(hours) else 1.0
    fields: Fields = {
        "name": "" if network.name == "Unnamed Network" else str(network.name),
        "periods": list(network.snapshots),
        "period_minutes": 60 * period_h,
        "weight": compact(hours / period_h),
        "units": [],
        "resources": [],
        "buses": _buses(network, unmodelled),
        "lines": list(_lines(network, unmodelled)),
        "storage": list(_storage(network, hours, unmodelled)),
    }
    for name in (each := Component(network, "Generator", unmodelled)):
        own = {"name": name, "bus": each["bus"], **generator_fields(each, period_h)}
        fields["resources" if "price" in own else "units"].append(own)
    if fields["storage"] and not np.array_equal(hours, network.snapshot_weightings["stores"]):
        unmodelled.note("store weightings that differ from the objective's")
    return build_case(fields)


def _buses(network: Any, unmodelled: Unmodelled) -> list[Fields]:
    demand_mw = {bus: np.zeros(len(network.snapshots)) for bus in network.buses.index}
    for name in (each := Component(network, "Load", unmodelled)):
        if each["bus"] not in demand_mw:
            raise InputError(f"load {name}: there is no bus {each['bus']}; add it")
        demand_mw[each["bus"]] -= each["sign"] * each.series("p_set")
    return [{"name": str(bus), "demand_mw": compact(load_mw)} for bus, load_mw in demand_mw.items()]


def _lines(network: Any, unmodelled: Unmodelled) -> Iterator[Fields]:
    if network.lines.empty and network.transformers.empty:
        return
    network = network[:]  # A copy; `copy` itself refuses a network that has been solved.
    network.calculate_dependent_values()  # Line types and voltages, into reactances per unit.
    for kind in ("Line", "Transformer"):
        for name in (each := Component(network, kind, unmodelled)):
            yield {
                "name": f"transformer {name}"
                if kind != "Line" and name in network.lines.index
                else name,
                "from_bus": each["bus0"],
                "to_bus": each["bus1"],
                "reactance": each["x_pu_eff"],
                "limit_mw": compact((each["s_nom"] * each.series("s_max_pu")).clip(max=1e12)),
            }


def _storage(network: Any, hours: Floats, unmodelled: Unmodelled) -> Iterator[Fields]:
    """PyPSA lets storage charge and discharge at once."""
    for name in (each := Component(network, "StorageUnit", unmodelled)):
        yield {
            **_common(name, each),
            "energy_max_mwh": each["p_nom"] * each["max_hours"],
            "charge_max_mw": compact(-each["p_nom"] * each.series("p_min_pu")),
            "discharge_max_mw": compact(each["p_nom"] * each.series("p_max_pu")),
            "charge_efficiency": compact(each.series("efficiency_store")),
            "discharge_efficiency": compact(each.series("efficiency_dispatch")),
            "initial_mwh": each["state_of_charge_initial"],
        }
    for name in (each := Component(network, "Store", unmodelled)):
        top_mwh = each["e_nom"] * each.series("e_max_pu")
        # A store has no limit on power; no schedule can pass this one.
        most_mw = max(top_mwh.max(), each["e_initial"]) / max(hours.min(), 1e-9)
        yield {
            **_common(name, each),
            **dict.fromkeys(("charge_max_mw", "discharge_max_mw"), most_mw),
            "energy_min_mwh": compact(each["e_nom"] * each.series("e_min_pu")),
            "energy_max_mwh": compact(top_mwh),
            "charge_cost": compact(-each.series("marginal_cost")),
            "initial_mwh": each["e_initial"],
        }


def _common(name: str, each: Component) -> Fields:
    loss_per_h = each.series("standing_loss").copy()
    loss_per_h[0] = 0.0  # PyPSA takes no standing loss from the initial level.
    return {
        "name": name,
        "bus": each["bus"],
        "simultaneous": True,
        "standing_loss_per_h": compact(loss_per_h),
        "discharge_cost": compact(each.series("marginal_cost")),
    }
