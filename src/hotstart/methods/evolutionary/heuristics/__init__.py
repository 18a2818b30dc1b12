"""What the heuristic methods share: repair, dispatch and cost, a period at a time.

Their tables have a row per period and a column per unit, because they work through time. A pass
over a row has no branch that depends on a unit, so that it compiles to vector instructions. The few
units that need more, such as those with ramps, then get a second pass of their own.
"""
