"""Losses, prohibited zones, valve points and other non-convex costs, on the MILP's formulation."""

from hotstart.methods.nonconvex.solving import dispatch, solve
from hotstart.methods.nonconvex.stand_in import head_start, stand_in_for

__all__ = ["dispatch", "head_start", "solve", "stand_in_for"]
