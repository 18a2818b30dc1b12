"""Lagrangian decomposition by unit: column generation for the bound, a dive for the schedule."""

from hotstart.methods.decomposition.method import (
    Decomposition,
    HullPrices,
    convex_hull_prices,
    prove_bound,
)

__all__ = ["Decomposition", "HullPrices", "convex_hull_prices", "prove_bound"]
