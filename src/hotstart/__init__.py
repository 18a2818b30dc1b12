"""Unit commitment and economic dispatch, with checked schedules and proved gaps."""

import lazy_loader

# The public names are in __init__.pyi. They load on first use, so that `--help` needs no solver.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
