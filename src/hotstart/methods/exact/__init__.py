"""The exact methods. `strategy.py` has the route; the folders have the parts that it uses."""
