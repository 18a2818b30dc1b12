"""A move that a plant may make from one of its configurations to another."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field, create_model

from hotstart.model.errors import Fault
from hotstart.model.record import Amount, Name, Record

OFF = "off"


class _Transition(Record):
    noun: ClassVar[str] = "transition"

    if TYPE_CHECKING:
        plant: str
        cost: float

    @property
    def ends(self) -> tuple[str, str]:
        return getattr(self, "from"), getattr(self, "to")  # noqa: B009

    def _contradictions(self) -> Iterator[Fault]:
        if len(set(self.ends)) == 1:
            yield Fault("is the same as from; to stay as it is needs no row", ("to",))


# Python has no way to write a field called `from` in a class.
_FIELDS: dict[str, Any] = {
    "plant": (Name, Field(description="The plant, as its configurations name it in units")),
    "from": (Name, Field(description="A configuration of that plant, or off")),
    "to": (Name, Field(description="Another configuration, or off")),
    "cost": (Amount, Field(0.0, description="Cost per move")),
}
if TYPE_CHECKING:
    Transition = _Transition
else:
    Transition = create_model(
        "Transition",
        __base__=_Transition,
        __module__=__name__,
        __doc__="If a plant has any, it may make only those moves. Give one as a dict.",
        **_FIELDS,
    )
