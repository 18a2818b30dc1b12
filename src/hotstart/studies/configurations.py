"""The methods of a study: found, configured for each point of their grids, and labelled."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hotstart.methods import registry
from hotstart.methods.loading import configured, find_method
from hotstart.methods.protocol import Method
from hotstart.studies.definition import MethodEntry
from hotstart.studies.packing import Packed, pack


@dataclass(frozen=True, eq=False)
class Configuration:
    """A method with all its parameters set. `point` is its place in the grid."""

    label: str
    point: Mapping[str, Any]
    method: Method
    entry: MethodEntry

    @property
    def exact(self) -> bool:
        return bool(getattr(self.method, "exact", False))

    @cached_property
    def packed(self) -> Packed:
        return pack(self.method)


def full_label(label: str, point: Mapping[str, Any]) -> str:
    settings = ", ".join(f"{name}={value}" for name, value in point.items())
    return f"{label} ({settings})" if settings else label


def configurations_of(entry: MethodEntry, folder: Path) -> Iterator[Configuration]:
    source = find_method(entry.name, folder)
    for values in itertools.product(*entry.grid.values()):
        point = dict(zip(entry.grid, values))
        method = configured(source, entry.parameters | point)
        yield Configuration(entry.label or method.name, point, method, entry)


def told_apart(configurations: Sequence[Configuration]) -> list[Configuration]:
    """Where entries share a name and have no label, add the parameters in which they differ.

    Those that claims are judged on keep the labels that they have without the others.
    """
    judged = [each for each in configurations if each.entry.judged]
    taken = {_label_among(each, judged) for each in judged}
    labelled = []
    for each in configurations:
        label = _label_among(each, judged if each.entry.judged else configurations)
        clashes = not each.entry.judged and label in taken
        labelled.append(replace(each, label=f"{label}, added" if clashes else label))
    return labelled


def _label_among(configuration: Configuration, others: Sequence[Configuration]) -> str:
    namesakes = [
        other
        for other in others
        if other.label == configuration.label and not other.entry.label and not other.point
    ]
    differences = {
        name: value
        for name, value in registry.parameters_of(configuration.method).items()
        if configuration in namesakes
        and any(registry.parameters_of(other.method).get(name) != value for other in namesakes)
    }
    return full_label(configuration.label, differences)
