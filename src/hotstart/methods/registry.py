"""Finds a method by name: ours, or another package's by its entry point."""

import difflib
from collections.abc import Callable, Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from hotstart.methods.protocol import Method
from hotstart.model import Case, InputError, features_of

ENTRY_POINT_GROUP = "hotstart.methods"

# Named, not imported, so that a solve loads only the method that it uses.
_BUILT_IN = {
    "auto": "auto:Auto",
    "milp": "exact.milp:Milp",
    "decomposition": "exact.decomposition:Decomposition",
    "erc-lshade": "evolutionary.erc_lshade:ErcLshade",
    "memetic": "evolutionary.memetic:Memetic",
    "bde": "evolutionary.bde:Bde",
    "brkga": "evolutionary.brkga:Brkga",
    "ga-sade": "evolutionary.ga_sade:GaSade",
    "window-ga": "evolutionary.memetic:WindowGa",
    "annealing": "baselines.annealing:Annealing",
    "lagrangian": "baselines.lagrangian:Lagrangian",
    "enumeration": "baselines.enumeration:Enumeration",
    "priority-list": "baselines.priority_list:PriorityList",
}


def method_names() -> list[str]:
    others = sorted(set(entry_points(group=ENTRY_POINT_GROUP).names) - set(_BUILT_IN))
    return [*_BUILT_IN, *others]


def method_class(name: str) -> Any:
    if name in _BUILT_IN:
        return EntryPoint(name, f"hotstart.methods.{_BUILT_IN[name]}", ENTRY_POINT_GROUP).load()
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            return entry.load()
        except Exception as error:
            raise InputError(f"the method {name} ({entry.value}) fails to load: {error}") from error
    nearest = difflib.get_close_matches(name, method_names(), n=1)
    cure = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(method_names())}"
    raise InputError(f"there is no method {name}; {cure}")


def method(name: str, /, **parameters: Any) -> Method:
    """The method of this name with these parameters, ready to pass to `solve`."""
    return built(name, method_class(name), parameters)


def built(name: str, factory: Callable[..., Any], parameters: Mapping[str, Any]) -> Any:
    try:
        return factory(**parameters)
    except InputError as error:
        raise InputError(f"method {name}: {error}") from None
    except TypeError as error:
        raise InputError(f"method {name} does not take these parameters: {error}") from None


def parameters_of(chosen: Method) -> Mapping[str, Any]:
    """A method's parameters as JSON values."""
    if hasattr(chosen, "model_dump"):
        return chosen.model_dump(mode="json")
    return {
        name: value
        for name, value in getattr(chosen, "__dict__", {}).items()
        if isinstance(value, bool | int | float | str) and not name.startswith("_")
    }


def require_support(chosen: Method, case: Case) -> None:
    missing = features_of(case) - set(getattr(chosen, "supports", ()))
    if missing:
        raise InputError(
            f"the method {chosen.name} cannot handle {' or '.join(sorted(missing))}; "
            "use auto, which takes every case"
        )
