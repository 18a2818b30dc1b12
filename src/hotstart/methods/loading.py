"""A method as a command or a study names it: by its name, or as FILE.py:CLASS."""

import sys
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hotstart.methods import registry
from hotstart.methods.protocol import BaseMethod, Method
from hotstart.model import InputError


def find_method(name: Any, folder: Path) -> Any:
    """The class or object that a name, or FILE.py:NAME, stands for. A file is run to load it."""
    if not isinstance(name, str):
        return name
    file, _, attribute = name.rpartition(":")
    if name.endswith(".py"):
        raise InputError(f"name the method's class too, as in {name}:MyMethod")
    if not file.endswith(".py"):
        return registry.method_class(name)
    module = _load(folder / Path(file).expanduser())
    if not hasattr(module, attribute):
        raise InputError(f"{file} defines no {attribute}; give the name of the method's class")
    return getattr(module, attribute)


def _load(path: Path) -> types.ModuleType:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; check the path")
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


def configured(source: Any, parameters: Mapping[str, Any]) -> Method:
    """The method that a class makes with these parameters, or an object with them changed."""
    is_factory = isinstance(source, type) or (callable(source) and not isinstance(source, Method))
    name = getattr(source, "name", getattr(source, "__name__", source))
    method = source
    if is_factory or parameters:
        if not is_factory and not isinstance(source, BaseMethod):
            raise InputError(f"method {name}: to set parameters, give its class and not an object")
        method = registry.built(name, source if is_factory else source.replace, parameters)
    if not isinstance(method, Method):
        raise InputError(f"{name!r} is not a method: it needs a name and solve(case, run)")
    return method
