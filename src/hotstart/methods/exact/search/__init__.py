"""Schedules and trees: dives, large-neighbourhood search, and branch and cut."""
