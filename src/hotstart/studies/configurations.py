"""The methods of a study: found, configured for each point of their grids, and labelled."""

import itertools
import sys
import types
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hotstart.methods import registry
from hotstart.methods.protocol import BaseMethod, Method
from hotstart.model import InputError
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
        method = _configure(source, entry.parameters | point)
        if not isinstance(method, Method):
            raise InputError(
                f"{entry.name!r} is not a method: it needs a name and solve(case, run)"
            )
        yield Configuration(entry.label or method.name, point, method, entry)


def told_apart(configurations: Sequence[Configuration]) -> list[Configuration]:
    """Where entries share a name and have no label, add the parameters in which they differ."""
    plain = [
        configuration
        for configuration in configurations
        if not configuration.entry.label and not configuration.point
    ]
    labelled = []
    for configuration in configurations:
        namesakes = [other for other in plain if other.label == configuration.label]
        differences = {
            name: value
            for name, value in registry.parameters_of(configuration.method).items()
            if configuration in namesakes
            and any(registry.parameters_of(other.method).get(name) != value for other in namesakes)
        }
        labelled.append(replace(configuration, label=full_label(configuration.label, differences)))
    return labelled


def find_method(name: Any, folder: Path) -> Any:
    """The class or object that a name, or FILE.py:NAME, stands for."""
    if not isinstance(name, str):
        return name
    file, _, attribute = name.rpartition(":")
    if name.endswith(".py"):
        raise InputError(f"name the method's class too, as in {name}:MyMethod")
    if not file.endswith(".py"):
        return registry.method_class(name)
    module = _load(folder / file)
    if not hasattr(module, attribute):
        raise InputError(f"{file} defines no {attribute}; give the name of the method's class")
    return getattr(module, attribute)


def _load(path: Path) -> types.ModuleType:
    # Compiled from its text, because Python's own cache can miss an edit within one second.
    module = types.ModuleType(f"_study_method_{path.stem.replace('.', '_')}")
    module.__file__ = str(path.absolute())
    sys.modules[module.__name__] = module
    if (neighbours := str(path.absolute().parent)) not in sys.path:
        sys.path.append(neighbours)
    try:
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} fails to load: {type(error).__name__}: {error}") from error
    return module


def _configure(source: Any, parameters: Mapping[str, Any]) -> Any:
    is_factory = isinstance(source, type) or (callable(source) and not isinstance(source, Method))
    if not is_factory and not parameters:
        return source
    name = getattr(source, "name", source)
    if not is_factory and not isinstance(source, BaseMethod):
        raise InputError(f"method {name}: to set parameters, give its class and not an object")
    try:
        return (source if is_factory else source.replace)(**parameters)
    except InputError as error:
        raise InputError(f"method {name}: {error}") from None
    except TypeError as error:
        raise InputError(f"method {name} does not take these parameters: {error}") from None
