"""Unit commitment and economic dispatch, with checked schedules and proved gaps."""

from importlib import import_module
from typing import Any

from hotstart.version import __version__

# Each public name and its home. They load on first use, so that `--help` needs no solver.
_HOMES = {
    "Availability": "model",
    "BaseMethod": "methods.protocol",
    "Bus": "model",
    "Case": "model",
    "Evaluator": "methods.evaluator",
    "Feature": "model",
    "InputError": "model",
    "InputWarning": "model",
    "Line": "model",
    "Losses": "model",
    "Method": "methods.protocol",
    "Resource": "model",
    "Result": "model",
    "Run": "methods.run",
    "Schedule": "model",
    "Storage": "model",
    "Unit": "model",
    "check": "checker",
    "from_pypsa": "formats.pypsa",
    "method": "methods.registry",
    "prices": "analysis.prices",
    "read": "formats",
    "read_result": "formats",
    "read_schedule": "formats",
    "simulate": "analysis.rolling",
    "solve": "analysis.solve",
    "study": "analysis.studies",
    "write": "formats",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hotstart' has no attribute {name!r}")
    return getattr(import_module(f"hotstart.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
