"""How the search is taught what the linear model leaves out."""

from typing import Protocol

from hotstart.methods.milp.formulation import Formulation
from hotstart.methods.milp.problem import Solution


class Extension(Protocol):
    """Rules and costs that are not convex. With one, the search merges no units."""

    def add_to(self, model: Formulation) -> None:
        """Add a relaxation of them, with all that is learnt so far, to a fresh model."""

    def learn(self, point: Solution) -> bool:
        """Tighten the relaxation at a point. Returns whether the next model will differ."""

    def settle(self, point: Solution) -> Solution | None:
        """A solution that keeps every rule, priced, from a solution of the relaxation."""
