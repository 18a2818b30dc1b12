"""Whom a limit or a reserve is `of`: elements, groups, fuels or buses, each with a weight."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from hotstart.model.fuel import Fuel
from hotstart.model.network import Bus
from hotstart.model.record import Floats, Name, Number
from hotstart.model.unit import Unit

_WEIGHTED = re.compile(
    r"([-+]?\s*(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*[*×]\s*(.+)", re.DOTALL
)


class Member(NamedTuple):
    name: Name
    weight: Number = 1.0

    def __str__(self) -> str:
        is_plain = self.weight == 1 and not _WEIGHTED.fullmatch(self.name)
        return self.name if is_plain else f"{self.weight!r}".removesuffix(".0") + f"*{self.name}"


def parts_of(text: str | None) -> list[str]:
    """Of a list that has ; between its parts."""
    return [part.strip() for part in (text or "").split(";") if part.strip()]


def _member(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if weighted := _WEIGHTED.fullmatch(given):
        return weighted[2], float("".join(weighted[1].split()).replace(",", "."))
    return (given,)


def members_in(given: Any) -> Any:
    """From text such as "Alder; -1*Birch", a list of such parts, or weights by name."""
    if isinstance(given, dict):
        return list(given.items())
    given = parts_of(given) if isinstance(given, str) else given
    return [_member(part) for part in given] if isinstance(given, list | tuple) else given


Members = Annotated[tuple[Member, ...], BeforeValidator(members_in)]


class Roster:
    """The elements of some tables, in order, and what each name stands for among them.

    A name is first an element's own, then a group's, a fuel's, and last a bus's or a group of
    buses'. The last three stand for units alone, except that a group holds whatever is put in it.
    A plant is a group of its configurations.
    """

    def __init__(
        self, elements: Sequence[Any], all_buses: Sequence[Bus], all_fuels: Sequence[Fuel]
    ) -> None:
        """Any units come first among the elements."""
        self.elements, units = elements, [each for each in elements if isinstance(each, Unit)]
        self._unit_count = len(units)
        places = {bus.name: [bus.name, *parts_of(bus.group)] for bus in all_buses}
        self._meanings: list[dict[str, list[int]]] = [defaultdict(list) for _ in range(4)]
        own, groups, fuels, buses = self._meanings
        for index, element in enumerate(self.elements):
            own[element.name].append(index)
            plant = getattr(element, "plant", None) or ""
            for group in dict.fromkeys([*parts_of(element.group), *[plant] * bool(plant)]):
                groups[group].append(index)
        for index, unit in enumerate(units):
            # A case is first validated with one row for all the units of a count.
            for name in unit.copy_names if unit.count != 1 else ():
                own[name].append(index)
            if unit.fuel:
                fuels[unit.fuel].append(index)
            for place in dict.fromkeys(places.get(unit.bus or "", ())):
                buses[place].append(index)
        if self._unit_count:
            # These are known even if no unit has them.
            fuels.update({fuel.name: fuels[fuel.name] for fuel in all_fuels})
            buses.update({name: buses[name] for names in places.values() for name in names})

    @property
    def names(self) -> list[str]:
        return [name for meanings in self._meanings for name in meanings]

    def meanings(self, name: str) -> list[list[int]]:
        """All that the name could stand for. The first counts."""
        return [meanings[name] for meanings in self._meanings if name in meanings]

    def is_a_fuel(self, name: str) -> bool:
        return [name in meanings for meanings in self._meanings[:3]] == [False, False, True]

    def weights(self, members: Sequence[Member]) -> Floats:
        """By element. With no members, every unit counts once."""
        weights = np.zeros(len(self.elements))
        if not members:
            weights[: self._unit_count] = 1.0
        for name, weight in members:
            weights[self.meanings(name)[0]] += weight
        return weights
