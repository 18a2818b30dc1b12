"""A digest of a method that changes with its parameters, and with any code that it reaches.

Users' own code counts by its source, definition by definition and without comments or layout. So an
edit elsewhere in a script costs no saved run, and no release of Python can change the digest.
"""

import ast
import contextlib
import copyreg
import dis
import functools
import hashlib
import importlib.metadata
import importlib.util
import inspect
import site
import sys
import sysconfig
import textwrap
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hotstart.version import __version__

_SOLVERS = ("hotstart.methods.", "hotstart.kernels.", "hotstart.lp.", "hotstart.problem.")
_PACKAGE = Path(__file__).parents[1]
_INSTALLED = tuple(
    Path(folder).resolve()
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
)
# What Python and pydantic put in a class. None of it is the author's, and some varies by process.
_CLASS_UPKEEP = ("__pydantic", "_abc_", "__annotate")


class Fingerprint:
    """`digest`, and what a worker needs: `own_modules` sent to it, and `packages` installed."""

    def __init__(self, method: object) -> None:
        self.own_modules: set[types.ModuleType] = set()
        self.packages = {"hotstart": __version__}
        # Holding each object keeps its id from being used again.
        self._seen: dict[int, tuple[int, object]] = {}
        described = (self._describe(method), sorted(self.packages.items()))
        self.digest = hashlib.sha256(repr(described).encode()).hexdigest()

    def _describe(self, thing: Any) -> Any:
        """Nested lists of plain values, the same in every process."""
        if thing is None or type(thing) in (bool, int, float, complex, str, bytes):
            return thing
        if type(thing) in (tuple, frozenset):
            return self._contents(thing)
        if id(thing) in self._seen:
            return ["seen", self._seen[id(thing)][0]]
        self._seen[id(thing)] = (len(self._seen), thing)
        return self._contents(thing)

    def _contents(self, thing: Any) -> Any:
        if type(thing) in (list, tuple):
            return [self._describe(item) for item in thing]
        if type(thing) in (dict, types.MappingProxyType):
            return self._describe(tuple(thing.items()))
        if isinstance(thing, set | frozenset):
            return [self._describe(item) for item in sorted(thing, key=repr)]
        if isinstance(thing, types.ModuleType):
            return self._module(thing)
        if isinstance(thing, type | types.FunctionType):
            return self._definition(thing)
        if isinstance(thing, BaseModel):
            return self._describe((type(thing), vars(thing), thing.__pydantic_private__))
        # Properties, static methods, cached functions and Numba's functions hold a plain one.
        for attribute in ("py_func", "fget", "__wrapped__"):
            if callable(wrapped := getattr(thing, attribute, None)):
                return self._describe(wrapped)
        if isinstance(thing, functools.cached_property):
            return self._describe(thing.func)
        return self._state(thing)

    def _state(self, thing: Any) -> Any:
        try:
            reduce = copyreg.dispatch_table.get(type(thing))
            parts = reduce(thing) if reduce else thing.__reduce_ex__(4)
        except Exception:  # Descriptors and the like, which hold no state of their own.
            return type(thing).__qualname__
        if isinstance(parts, str):
            return [parts, self._is_own(getattr(thing, "__module__", None))]
        return [self._describe(list(p) if isinstance(p, Iterator) else p) for p in parts]

    def _module(self, module: types.ModuleType) -> Any:
        if not self._is_own(module.__name__):
            return module.__name__
        return self._describe({k: v for k, v in vars(module).items() if not k.startswith("__")})

    def _definition(self, thing: type | types.FunctionType) -> Any:
        if not self._is_own(thing.__module__):
            # A library's decorator may hold a function of the user's.
            wrapped = self._describe(getattr(thing, "__wrapped__", None))
            return [thing.__module__, thing.__qualname__, _our_source(thing.__module__), wrapped]
        if isinstance(thing, type):
            members = {k: v for k, v in vars(thing).items() if not k.startswith(_CLASS_UPKEEP)}
            # Other special names are caches, or hold what the instance holds anyway.
            kept = {
                name: member
                for name, member in members.items()
                if not name.startswith("__") or isinstance(member, types.FunctionType)
            }
            return self._describe((thing.__bases__, kept))
        cells = []
        for cell in thing.__closure__ or ():
            with contextlib.suppress(ValueError):  # Not yet assigned.
                cells.append(cell.cell_contents)
        bound = self._describe((thing.__defaults__, thing.__kwdefaults__, cells))
        return [self._code(thing.__code__, thing.__globals__), bound]

    def _code(self, code: types.CodeType, namespace: dict[str, Any]) -> Any:
        source, names, modules = _reading_of(code)
        package = namespace.get("__package__")
        return [
            source,
            [self._describe(namespace[name]) for name in names if name in namespace],
            [self._describe(_import(name, package)) for name in modules],
        ]

    def _is_own(self, module_name: str | None) -> bool:
        """Whether this is code that the user can edit, as opposed to an installed release."""
        top = (module_name or "").partition(".")[0]
        if top == "hotstart" or (top in sys.stdlib_module_names and top != "__main__"):
            return False
        module = sys.modules.get(module_name or "")
        file = getattr(module, "__file__", None)
        if file and any(Path(file).resolve().is_relative_to(folder) for folder in _INSTALLED):
            self.packages |= _releases(top)
            return False
        if module is not None and file and file.endswith(".py") and top != "__main__":
            self.own_modules.add(module)
        return True


def _reading_of(code: types.CodeType) -> tuple[str, list[str], list[str]]:
    """A function's source, the global names that it uses, and the modules that it imports."""
    steps = list(_steps(code))
    names, modules = (
        sorted({step.argval for step in steps if step.opname in kinds})
        for kinds in (("LOAD_GLOBAL", "LOAD_NAME"), ("IMPORT_NAME",))
    )
    try:
        source = textwrap.dedent(inspect.getsource(code))
    except (OSError, TypeError):
        # What was typed at a prompt has no source, and only its steps tell it from other code.
        plain = [(s.opname, s.argrepr) for s in steps if not isinstance(s.argval, types.CodeType)]
        return repr(plain), names, modules
    with contextlib.suppress(SyntaxError):  # A lambda's lines need not stand by themselves.
        source = ast.unparse(ast.parse(source))
    if code.co_name == "<lambda>":  # Its line may hold others.
        source += repr(
            [step.argrepr for step in steps if not isinstance(step.argval, types.CodeType)]
        )
    return source, names, modules


def _steps(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        yield from _steps(inner) if isinstance(inner, types.CodeType) else ()


def _import(name: str, package: str | None) -> types.ModuleType | None:
    """What an import inside a function will find, be it absolute or within its package."""
    for candidate in (name, *([f"{package}.{name}".rstrip(".")] if package else [])):
        with contextlib.suppress(Exception):  # If it cannot be imported, the run will say so.
            return importlib.import_module(candidate)
    return None


@functools.cache
def _releases(top_module: str) -> dict[str, str]:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        return {top_module: importlib.metadata.version(top_module)}
    names = importlib.metadata.packages_distributions().get(top_module, [])
    return {name: importlib.metadata.version(name) for name in names}


@functools.cache
def _our_source(module_name: str | None) -> str:
    """Our own methods and kernels can be edited in a checkout without a change of version."""
    sources: dict[str, str] = {}
    waiting = [module_name or ""]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.startswith(_SOLVERS):
            sources[name], imported = _parsed(name)
            waiting += imported
    return hashlib.sha256(repr(sorted(filter(None, sources.values()))).encode()).hexdigest()


@functools.cache
def _parsed(module_name: str) -> tuple[str, list[str]]:
    """A module's code without its comments and layout, and the names that it imports."""
    stem = _PACKAGE.joinpath(*module_name.split(".")[1:])
    file = next((f for f in (stem.with_suffix(".py"), stem / "__init__.py") if f.is_file()), None)
    tree = ast.parse(file.read_bytes() if file else b"")
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    names = [node.module or "" for node in imports]
    names += [f"{node.module}.{alias.name}" for node in imports for alias in node.names]
    return ast.unparse(tree), names
