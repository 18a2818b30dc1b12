"""One unit's best schedule at given prices for energy and reserve, found exactly.

`relaxed` ignores the ramps between periods, which has a closed form per period. Most of its answers
keep the ramps anyway, and are then optimal. `ramped` solves the rest, by the dynamic programme of
Frangioni and Gentile (2006).
"""
