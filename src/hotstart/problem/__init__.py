"""The case as arrays, the rows that tie its elements together, and what a solution costs."""
