"""A PyPSA network's lines, transformers and links."""

import re
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.by_period import compact
from hotstart.formats.pypsa.components import Component
from hotstart.formats.pypsa.generators import COMMITMENT
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Floats, InputError
from hotstart.model.network import MOST_EFFICIENCY, bridges, islands

# A line of no reactance in a mesh is given this share of the least that any other has.
_NEXT_TO_NOTHING = 1e-8


def lines_of(network: Any, unmodelled: Unmodelled) -> list[Fields]:
    if network.lines.empty and network.transformers.empty:
        return []
    copy = _with_impedances(network)
    components = [Component(network, kind, unmodelled, copy) for kind in ("Line", "Transformer")]
    ends = [(row["bus0"], row["bus1"]) for each in components for row in each.rows.values()]
    # An island takes the carrier of its first bus, and on any but AC flows go by resistance.
    island, carriers = islands(ends), {}  # type: ignore[var-annotated]
    for bus, carrier in network.buses["carrier"].items():
        carriers.setdefault(island.get(bus), carrier)
    lines = []
    for each in components:
        for name in each:
            is_taken = each.kind != "Line" and name in network.lines.index
            is_ac = carriers.get(island[each["bus0"]]) == "AC"
            lines.append(
                {"name": f"transformer {name}" if is_taken else name, **_line(each, is_ac)}
            )
    _fill_reactances(lines)
    return lines


def links_of(
    network: Any, lines: list[Fields], ample_mw: float, unmodelled: Unmodelled, ties: list[Fields]
) -> Iterator[Fields]:
    """Adds to `ties` the limits that its links need."""
    taken = {line["name"] for line in lines}
    ports = [key for key in network.links if re.fullmatch(r"bus([2-9]|\d\d+)", key)]
    for name in (each := Component(network, "Link", unmodelled)):
        size_mw, efficiency = each.size("p_nom", ample_mw), each["efficiency"]
        low_mw, high_mw = size_mw * each.series("p_min_pu"), size_mw * each.series("p_max_pu")
        price, name = each.series("marginal_cost"), f"link {name}" if name in taken else name
        used = [port for port in ports if isinstance(each[port], str) and each[port]]
        for port in ports:
            for attribute in ("cyclic_delay", *("efficiency", "delay") * (port not in used)):
                each.overlook(port.replace("bus", attribute))
        if each["committable"]:
            each.note("committable links")
        for attribute in COMMITMENT:
            each.overlook(attribute)
        if used:
            shares = [(each[port], each[port.replace("bus", "efficiency")]) for port in used]
            shares += [(each["bus0"], -1.0), (each["bus1"], efficiency)]
            yield from _branches(each, name, shares, (low_mw, high_mw), price, ties)
            continue
        if not 1 / MOST_EFFICIENCY <= efficiency <= MOST_EFFICIENCY:
            each.note("links with an efficiency below 0.1 or above 10")
            efficiency = 1.0
        ends = each["bus0"], each["bus1"]
        if low_mw.min() < 0 and (efficiency != 1 or price.any()):
            each.doubt(
                "turn their losses and costs into gains when they run backwards, as in PyPSA"
            )
            back_mw = (-efficiency * np.array([high_mw, low_mw])).clip(0.0)
            yield _link(f"{name} (back)", ends[::-1], back_mw, 1 / efficiency, -price / efficiency)
            low_mw, high_mw = low_mw.clip(0.0), high_mw.clip(0.0)
        yield _link(name, ends, (low_mw, high_mw), efficiency, price)


def _branches(
    each: Component,
    name: str,
    shares: list[tuple[str, float]],
    range_mw: tuple[Floats, Floats],
    price: Floats,
    ties: list[Fields],
) -> Iterator[Fields]:
    """A link to several buses, as one from each bus that it draws on to each that it feeds. Limits
    hold their flows in proportion. `shares` are what each bus gets of a MW at the first."""
    net = {bus: sum(share for own, share in shares if own == bus) for bus, _ in shares}
    drawn, fed = ({bus: way * x for bus, x in net.items() if way * x > 0} for way in (-1, 1))
    efficiency = sum(fed.values()) / (sum(drawn.values()) or np.inf)
    if range_mw[0].min() < 0 or not 0 < efficiency <= MOST_EFFICIENCY:
        each.note("links between more than two buses")
        return
    parts = {
        (source, bus): taken * given / sum(fed.values())
        for (source, taken), (bus, given) in product(drawn.items(), fed.items())
    }
    names = [f"{name} ({source} to {bus})" for source, bus in parts]
    sizes = list(parts.values())
    for own, ends, size in zip(names, parts, sizes):
        yield _link(own, ends, size * np.array(range_mw), efficiency, price / sum(sizes))
        if own != names[0]:
            tie = {"name": f"share of {own}", "quantity": "flow_mw", "per": "period"}
            ties.append(tie | {"of": {own: 1 / size, names[0]: -1 / sizes[0]}, "min": 0, "max": 0})


def _link(name: str, ends: Any, range_mw: Any, efficiency: float, price: Floats) -> Fields:
    fields = {"name": name, "efficiency": efficiency, "price": compact(price)}
    limits = dict(zip(("p_min_mw", "p_max_mw"), map(compact, range_mw)))
    return fields | limits | dict(zip(("from_bus", "to_bus"), ends))


def _with_impedances(network: Any) -> Any:
    """A copy in which line types and voltages are worked into impedances per unit."""
    copy = network[:]  # `copy` itself refuses a network that has been solved.
    for kind in ("LineType", "TransformerType"):
        copy.components[kind].static = network.components[kind].static.copy()
    try:
        copy.calculate_dependent_values()
    except ValueError as error:
        raise InputError(f"PyPSA cannot work out its lines ({error}); mend them there") from None
    return copy


def _line(each: Component, is_ac: bool) -> Fields:
    reactance = each["x_pu_eff" if is_ac else "r_pu_eff"]
    size_mw, share = each.size("s_nom"), each.series("s_max_pu")
    fields = {"from_bus": each["bus0"], "to_bus": each["bus1"], "reactance": reactance}
    if np.isfinite(size_mw):
        fields["limit_mw"] = compact((size_mw * share).clip(max=1e12))
    degrees = each.series("phase_shift") if each.kind == "Transformer" else np.zeros(1)
    most_degrees, x_pu = each["v_ang_max"], each["x_pu_eff"]
    if degrees.any() and reactance:
        fields["shift_mw"] = compact(-np.radians(degrees) / reactance)
    elif degrees.any():
        each.note("phase shifters with no reactance")
    if np.isfinite(most_degrees) and is_ac and x_pu > 0:
        fields["flow_min_mw"] = compact(np.radians(-most_degrees - degrees) / x_pu)
        fields["flow_max_mw"] = compact(np.radians(most_degrees - degrees) / x_pu)
    return fields


def _fill_reactances(lines: list[Fields]) -> None:
    """PyPSA's default is 0. On a line that is in no mesh, any value gives the same flows."""
    unset = [index for index, line in enumerate(lines) if not line["reactance"]]
    if not unset:
        return
    ends = [(line["from_bus"], line["to_bus"]) for line in lines]
    if len(bridges([ends[index] for index in unset])) < len(unset):
        raise InputError(
            "has a loop of lines with no reactance, whose flows are not settled; give them x, or r "
            "on a carrier other than AC"
        )
    radial = bridges(ends)
    least = min((abs(line["reactance"]) for line in lines if line["reactance"]), default=1.0)
    for index in unset:
        lines[index]["reactance"] = least * (1 if index in radial else _NEXT_TO_NOTHING)
