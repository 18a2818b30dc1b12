"""Prices and bounds: the Lagrangian dual, subgradient steps and Dantzig-Wolfe decomposition."""
