"""Yardsticks: the plain methods that papers compare themselves with."""
