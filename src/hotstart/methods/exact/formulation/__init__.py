"""The columns and rows of the MILP, a file for each family of rules."""
