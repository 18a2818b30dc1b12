"""A whole problem: the fleet, what is asked of it, and the rules."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, Self

from hotstart.model import consistency, scenario_cases
from hotstart.model.bare_case import BareCase
from hotstart.model.decision import Decision
from hotstart.model.errors import Fault, InputError, warn
from hotstart.model.record import Record
from hotstart.model.scenario import missing_means
from hotstart.model.timing import timing_of


class Case(BareCase):
    """Immutable: `replace` gives a changed copy."""

    def __init__(self, /, **fields: Any) -> None:
        timing, doubts = timing_of(fields)
        self._build(fields | timing)
        doubts += [*consistency.doubts(self), *scenario_cases.doubts(self)]
        for doubt in doubts:
            warn(doubt)
        remember_warnings(self, doubts)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed. It keeps the warnings, and raises none but
        those about the times of a pandas Series."""
        for field in changes if "scenarios" not in changes else ():
            if any(field in each.series for each in self.scenarios):
                raise InputError(Fault("differs by scenario; change it there", (field,)))
        copy = type(self).__new__(type(self))
        given = {field: getattr(self, field) for field in self.model_fields_set}
        timing, doubts = timing_of(changes, self)
        copy._build({**given, **changes, **timing})
        for doubt in doubts:
            warn(doubt)
        remember_warnings(copy, [*self.warnings, *doubts], self.decisions)
        return copy

    def _build(self, fields: dict[str, Any]) -> None:
        """A unit with a count is first validated as it was given, so that a fault names its row."""
        fields = fields | missing_means(fields)
        Record.__init__(self, **fields)
        if any(unit.count != 1 for unit in self.units):
            units = [copy for unit in self.units for copy in unit.copies()]
            Record.__init__(self, **{**fields, "units": units})
        if len(self.scenarios) == 1:
            # What is certain is an ordinary case.
            only = self.scenario_cases[0]
            Record.__init__(
                self, **{field: getattr(only, field) for field in only.model_fields_set}
            )

    @cached_property
    def scenario_cases(self) -> tuple["Case", ...]:
        """A plain case for each scenario."""
        return tuple(scenario_cases.cases_of(self))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was guessed, doubted or left out when the case was read or built."""
        return ()

    @cached_property
    def decisions(self) -> tuple[Decision, ...]:
        """How each column of its files was read."""
        return ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was converted or left out, beyond doubt, when the case was read."""
        return tuple(str(each) for each in self.decisions if each.grade == "note")

    def _contradictions(self) -> Iterator[Fault]:
        found = list(consistency.problems(self)) or list(scenario_cases.problems(self))
        try:
            if self.scenarios and not found and all(unit.count == 1 for unit in self.units):
                self.scenario_cases  # noqa: B018
        except InputError as error:
            found += error.problems
        return iter(found)


def remember_warnings(
    case: Case, warnings: Iterable[str | Fault], decisions: Iterable[Decision] | None = None
) -> None:
    """They are no field: two cases that were read in different ways can still be equal."""
    vars(case)["warnings"] = tuple(dict.fromkeys(map(str, warnings)))
    if decisions is not None:
        vars(case)["decisions"] = tuple(decisions)
