"""The case as arrays, and the compiled routines that the methods share."""
