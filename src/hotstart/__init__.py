"""Unit commitment and economic dispatch, with checked schedules and proved gaps."""

import sys


def __getattr__(name: str) -> object:
    """The public names are in __init__.pyi. They and their loader load on first use, so that the
    command line can catch Ctrl-C from its first instant."""
    import lazy_loader

    load, listing, names = lazy_loader.attach_stub(__name__, __file__)
    globals().update(__getattr__=load, __dir__=listing, __all__=names)
    return getattr(sys.modules[__name__], name)


def __dir__() -> object:
    return __getattr__("__all__")
