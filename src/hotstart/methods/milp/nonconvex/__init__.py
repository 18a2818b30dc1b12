"""Losses, prohibited zones, valve points and other non-convex costs, on the MILP's formulation."""

from hotstart.methods.milp.nonconvex.solving import dispatch, solve

__all__ = ["dispatch", "solve"]
