"""Methods whose defaults depart from their paper's text, and which can also follow it."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

from pydantic import Field

from hotstart.methods.protocol import BaseMethod
from hotstart.model import Fault


class TwoReadings(BaseMethod):
    # The parameters that `as_written` decides, with the values that the text gives them.
    written: ClassVar[Mapping[str, Any]]

    as_written: bool = Field(False, description="Follow the paper's text where the defaults do not")

    def _contradictions(self) -> Iterator[Fault]:
        for name, value in self.written.items() if self.as_written else ():
            if getattr(self, name) not in (value, type(self).model_fields[name].default):
                yield Fault("cannot go with as_written, which decides it; drop one", (name,))

    @property
    def reading(self) -> Self:
        """With the parameters that are in force."""
        return self.model_copy(update=self.written) if self.as_written else self
