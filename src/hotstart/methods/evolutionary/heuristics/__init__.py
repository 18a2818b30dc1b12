"""What the heuristic methods share: repair, dispatch and cost, a period at a time.

Their tables have a row per period and a column per unit, because they work through time.
"""
