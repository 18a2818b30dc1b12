"""The ways to solve a case, and what they have in common."""
