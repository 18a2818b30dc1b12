"""The tight mixed-integer formulation on HiGHS, refined until it meets the true costs."""

from hotstart.methods.milp.method import Milp, relaxation_value

__all__ = ["Milp", "relaxation_value"]
