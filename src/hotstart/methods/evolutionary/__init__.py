"""The five papers' methods. Each operator is a short function, in the order of its paper."""
