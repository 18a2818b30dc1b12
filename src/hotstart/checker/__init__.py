"""Prices a schedule and lists the rules that it breaks. It shares no code with any method."""

from hotstart.checker.system import TOLERANCE_MW, check

__all__ = ["TOLERANCE_MW", "check"]
