"""Which of its own rules holds a unit on, off, up or down."""

from collections.abc import Iterator

import numpy as np

from hotstart.checker import TOLERANCE_MW
from hotstart.infeasibility.reach import RULES, reach_of
from hotstart.infeasibility.wording import RULE_WORDS, Part, figure, mw, period_name
from hotstart.model import Case, Rule, Unit
from hotstart.problem.fleet import fleet_of


class UnitLimits:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.fleet = fleet_of(case)
        self.reach = reach = reach_of(self.fleet)
        # By unit and period, whether it is on or off.
        self.least_mw = np.where(reach.held_on, reach.least_mw, 0.0)
        self.most_mw = np.where(reach.held_off, 0.0, reach.most_mw)

    def contradictions(self) -> Iterator[str]:
        for row in np.flatnonzero(self.reach.clash >= 0).tolist():
            unit, period = self.case.units[row], self.reach.clash[row]
            yield (
                f"Unit {unit.name} cannot keep its own rules in {period_name(self.case, period)}: "
                f"it is held on by {self._on_cause(row, period)}, but kept off by "
                f"{self._off_cause(row, period)}.{_past(unit)}\n"
                "Cure: ease one of the two, or correct the unit's state before the first period."
            )

    def held_up(self, row: int, period: int) -> Part:
        """The least that a unit gives, and why."""
        cause = f"held on by {self._on_cause(row, period)}"
        least_mw = self.least_mw[row, period]
        if least_mw > self.fleet.lower_mw[row, period] + TOLERANCE_MW:
            at_edge = any(zone.high_mw == least_mw for zone in self.case.units[row].zones)
            cause += f", and up by {RULE_WORDS[Rule.ZONE] if at_edge else 'ramp limits'}"
        return Part(cause, self.case.units[row].name, least_mw)

    def held_down(self, row: int, period: int, most_mw: float) -> Part:
        """The capacity that a unit cannot give, and why."""
        unit = self.case.units[row]
        if self.reach.off_rule[row, period]:
            return Part(f"kept off by {self._off_cause(row, period)}", unit.name, unit.p_max_mw)
        known = {
            **{zone.low_mw: Rule.ZONE for zone in unit.zones},
            unit.shutdown_limit_mw: Rule.SHUTDOWN_LIMIT,
            unit.startup_limit_mw: Rule.STARTUP_LIMIT,
            self.fleet.upper_mw[row, period]: Rule.P_MAX,
        }
        cause = RULE_WORDS[known[most_mw]] if most_mw in known else "ramp limits"
        return Part(f"held back by {cause}", unit.name, unit.p_max_mw - most_mw)

    def _on_cause(self, row: int, period: int) -> str:
        unit, rule = self.case.units[row], RULES[self.reach.on_rule[row, period]]
        if unit.must_run and not self.fleet.must_be_off[row, period]:
            return "must_run"
        if rule == Rule.MUST_RUN and unit.initially_on:
            if self._since_switch_h(unit, period) < unit.min_up_h:
                rule = Rule.MIN_UP
            elif period == 0 and self.fleet.initial_mw[row] > self.fleet.shutdown_limit_mw[row]:
                rule = Rule.SHUTDOWN_LIMIT
        if rule == Rule.MUST_RUN:
            return "must_run" if unit.must_run else "a fixed status"
        assert rule is not None
        return RULE_WORDS[rule]

    def _off_cause(self, row: int, period: int) -> str:
        unit, rule = self.case.units[row], RULES[self.reach.off_rule[row, period]]
        still_down = not unit.initially_on and self._since_switch_h(unit, period) < unit.min_down_h
        if rule == Rule.OUTAGE and still_down:
            rule = Rule.MIN_DOWN
        elif rule in (Rule.RAMP_UP, Rule.RAMP_DOWN):
            least_mw, most_mw = self.reach.least_mw[row, period], self.reach.most_mw[row, period]
            return (
                f"limits on its output and ramps that ask for at least {mw(least_mw)} "
                f"and at most {mw(most_mw)}"
            )
        assert rule is not None
        return RULE_WORDS[rule]

    def _since_switch_h(self, unit: Unit, period: int) -> float:
        return abs(unit.initial_h or np.inf) + period * self.case.period_h + 1e-9


def _past(unit: Unit) -> str:
    if unit.initial_h is None:
        return ""
    output = f", last at {mw(unit.initial_mw)}" if unit.initial_mw else ""
    state = "on" if unit.initially_on else "off"
    return f" Before the first period it was {state} for {figure(abs(unit.initial_h))} h{output}."
