"""The one pass that every solve takes, and its result."""
