"""Explains by the schedule that comes closest: every unit keeps its rules, and the system bends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hotstart.checker import check
from hotstart.infeasibility import obstacles, wording
from hotstart.infeasibility.cures import tested_cures
from hotstart.infeasibility.relaxation import (
    Penalties,
    attempt,
    with_penalties,
    without_costs,
    without_imbalance,
)
from hotstart.infeasibility.wording import Part, by_cause, period_name, when_and_how_much
from hotstart.methods.run import Run
from hotstart.model import Case, Floats, Rule, Schedule, Storage, Unit, Violation
from hotstart.model.bare_case import TABLES
from hotstart.model.market import TRADING_FIELDS
from hotstart.problem.network import network_of

# A solver may prove a case infeasible by less than the checker's usual tolerance.
_FINE_TOLERANCE_MW = 1e-6
# Testing cures takes dozens of solves, which is only worth starting if each is quick.
_QUICK_SECONDS = 3.0

_NO_TIME = (
    "No schedule meets every rule, and time ran out in the search for the cause.\n"
    "Cure: allow more time, or set unserved_price and reserve_shortfall_price to see where the "
    "case falls short."
)
_HEAT_SHORTAGE_CURE = (
    "Cure: lower the heat demand, or add a boiler. To schedule anyway, add a resource with the "
    "carrier heat and a high price."
)
_HEAT_SURPLUS_CURE = (
    "Cure: add a heat store, or a cooler: a resource with the carrier heat and a negative p_min_mw."
)
_TIED_PLANTS = (
    "No schedule keeps the rules that tie configurations or reservoirs together, or holds the "
    "reserve that is sold, whatever the demand."
)
_HAIR = (
    "No schedule meets every rule, but one misses by under 0.000001 MW.\n"
    "Cure: look for a demand or a limit that was rounded the wrong way."
)


def closest_reason(case: Case, run: Run) -> str:
    free = without_costs(case)
    islands = _islands(case)
    first_buses = [
        case.power_buses[buses[0]].name if case.power_buses else None for buses in islands
    ]
    eased = with_penalties(free, first_buses, Penalties())
    closest = attempt(eased, run, 0.7 * run.remaining_seconds)
    is_quick = closest.seconds < _QUICK_SECONDS
    if (nearest := closest.found_best) is None:
        lone = _contradictions(free, run) if closest.infeasible else ()
        if (reason := wording.paragraphs(lone)) or not closest.infeasible:
            return reason or _NO_TIME
        cures = _cure_lines(tested_cures(free, run)) or ["Cure: ease their limits."]
        return "\n".join([_TIED_PLANTS, *cures])
    findings = _Findings(free, without_imbalance(free, nearest), islands)
    if not (found := wording.paragraphs(findings)):
        return _HAIR
    caveat = "that comes closest" if closest.is_proved() else "that came closest in the time"
    cures = _cure_lines(tested_cures(free, run) if is_quick else [])
    return "\n".join([f"No schedule meets every rule. In the one {caveat}:", found, *cures])


def _islands(case: Case) -> list[np.ndarray]:
    network = network_of(case)
    island = np.zeros(1, int) if network is None else network.island
    return [np.flatnonzero(island == index) for index in range(island.max() + 1)]


def _cure_lines(cures: list[str]) -> list[str]:
    if not cures:
        return []
    return ["Dropping any one of these limits gives a schedule:", *(f"  - {c}" for c in cures)]


def _contradictions(case: Case, run: Run) -> Iterator[str]:
    """Units and stores that have no schedule even alone. Those with zones or minimum powers,
    which the quick tests see least of, are tried first."""
    elements: list[Unit | Storage] = [*case.storage, *sorted(case.units, key=lambda u: not u.zones)]
    for element in elements:
        if run.remaining_seconds < 1 or run.should_stop():
            return
        tables: dict[str, list[Unit | Storage]] = {table: [] for table in TABLES}
        tables["units" if isinstance(element, Unit) else "storage"] = [_by_itself(element)]
        alone = case.replace(
            objective="profit",
            price=0.0,
            demand_mw=None,
            reserve_mw=0.0,
            unserved_price=None,
            losses=None,
            min_inertia_mws=None,
            heat_demand_mw=None,
            transitions=(),
            **{field: Case.model_fields[field].default for field in TRADING_FIELDS[:-1]},
            **tables,
        )
        if attempt(alone, run, _QUICK_SECONDS).infeasible:
            cures = _cure_lines(tested_cures(alone, run)) or ["Cure: ease its limits."]
            fault = "cannot keep its own rules, whatever the demand."
            yield "\n".join([f"{element.noun.capitalize()} {element.name} {fault}", *cures])
            return


def _by_itself(element: Unit | Storage) -> Unit | Storage:
    fields = type(element).model_fields
    ties = ("bus", "carrier", "heat_bus", "heat_max_mw", "cop", "power_to_heat", "power_loss")
    ties += ("plant", "reservoir", "mw_per_m3s", "second_fuel")  # type: ignore[assignment]
    return element.replace(**{each: fields[each].default for each in ties if each in fields})


class _Findings:
    """What the closest schedule breaks, a paragraph for each rule and place."""

    def __init__(self, case: Case, schedule: Schedule, islands: list[np.ndarray]) -> None:
        self.case, self.schedule, self.islands = case, schedule, islands
        self.violations = (
            check(case, schedule).violations or check(case, schedule, _FINE_TOLERANCE_MW).violations
        )

    def __iter__(self) -> Iterator[str]:
        for buses in self.islands:
            yield from self._balance(buses)
        yield from self._heat()
        yield from self._trades()
        yield from self._reserve()
        yield from self._lines()
        yield from self._limits()

    def _amounts_mw(self, violations: Iterable[Violation]) -> Floats:
        amounts_mw = np.zeros(self.case.period_count)
        for found in violations:
            amounts_mw[found.period - 1] = max(amounts_mw[found.period - 1], found.amount)
        return amounts_mw

    def _paragraph(self, fault: str, amounts_mw: Floats, parts: Sequence[Part], cure: str) -> str:
        lines = [f"{fault} in {when_and_how_much(self.case, amounts_mw, 0.0)}."]
        if parts:
            lines[0] += f" In {period_name(self.case, int(amounts_mw.argmax()))}:"
        return "\n".join([*lines, *by_cause(parts), cure])

    def _balance(self, buses: np.ndarray) -> Iterator[str]:
        case, schedule = self.case, self.schedule
        place = wording.island_place(case, buses)
        # The checker names an island by its first bus, if there are several.
        island = case.power_buses[buses[0]].name if place else None
        bus_names = {case.power_buses[bus].name for bus in buses} if case.power_buses else {None}
        elements: list[Unit | Storage] = [*case.units, *case.storage]
        local = {
            each.name for each in elements if each.carrier == "power" and each.bus in bus_names
        }
        for way in ("short", "over"):
            key = (Rule.BALANCE, island, way)
            amounts_mw = self._amounts_mw(
                found for found in self.violations if (found.rule, found.unit, found.detail) == key
            )
            if not amounts_mw.any():
                continue
            period = int(amounts_mw.argmax())
            if way == "short":
                fault, cure = f"Supply falls short of demand{place}", wording.shortage_cure(case)
                parts = [*obstacles.held_down(case, schedule, period, reserve=False)]
                parts += obstacles.idle_storage(case, schedule, period, "discharge")
            else:
                fault, cure = f"There is too much supply{place}", wording.surplus_cure(case)
                parts = [*obstacles.held_up(case, schedule, period)]
                parts += obstacles.idle_storage(case, schedule, period, "charge")
            yield self._paragraph(fault, amounts_mw, [p for p in parts if p.name in local], cure)

    def _trades(self) -> Iterator[str]:
        for rule, cure in (
            (Rule.CONNECTION, "Cure: raise that limit, or ease what sets the plants' output."),
            (Rule.LOT, "Cure: trade in smaller lots."),
        ):
            broken = [found for found in self.violations if found.rule == rule]
            for detail in dict.fromkeys(found.detail for found in broken):
                amounts_mw = self._amounts_mw(each for each in broken if each.detail == detail)
                fault = f"What is delivered is {'away ' * (rule == Rule.LOT)}{detail}"
                yield self._paragraph(fault, amounts_mw, [], cure)

    def _heat(self) -> Iterator[str]:
        case = self.case
        broken = [found for found in self.violations if found.rule == Rule.HEAT_BALANCE]
        for name, way in dict.fromkeys((found.unit, found.detail) for found in broken):
            amounts_mw = self._amounts_mw(x for x in broken if (x.unit, x.detail) == (name, way))
            network, period = case.heat_networks.index(name or "heat"), int(amounts_mw.argmax())
            heat_mw = check(case, self.schedule).ledger.heat_mw[:, period]
            demand = wording.mw(case.network_heat_demand_mw[network, period])
            parts = [
                Part(f"heat given, towards a demand of {demand}", plant.name, given_mw)
                for plant, given_mw in zip(case.plants, heat_mw)
                if plant.gives_heat and case.heat_network_of(plant) == network
            ]
            place = f" in {name}" * bool(name)
            fault, cure = f"Heat falls short of its demand{place}", _HEAT_SHORTAGE_CURE
            if way == "over":
                fault, cure = f"There is too much heat{place}", _HEAT_SURPLUS_CURE
            yield self._paragraph(fault, amounts_mw, parts, cure)

    def _reserve(self) -> Iterator[str]:
        case, short = self.case, [found for found in self.violations if found.rule == Rule.RESERVE]
        for name in dict.fromkeys(found.unit for found in short):
            amounts_mw = self._amounts_mw(found for found in short if found.unit == name)
            period = int(amounts_mw.argmax())
            if reserve := next((each for each in case.reserves if each.name == name), None):
                parts = [*obstacles.not_held(case, self.schedule, period, reserve)]
                fault, cure = f"Reserve {name} falls short", wording.PRODUCT_CURE
            else:
                parts = [*obstacles.held_down(case, self.schedule, period, reserve=True)]
                fault, cure = "Reserve falls short", wording.RESERVE_CURE
            yield self._paragraph(fault, amounts_mw, parts, cure)

    def _limits(self) -> Iterator[str]:
        passed = {found.unit for found in self.violations if found.rule == Rule.LIMIT}
        uses = check(self.case, self.schedule, _FINE_TOLERANCE_MW).ledger.limits
        for limit in self.case.all_limits:
            if limit.name in passed:
                own = [use for use in uses if use.name == limit.name and use.excess]
                spans = wording.listed([wording.limit_use(self.case, use) for use in own])
                cure = wording.LIMIT_CURE if limit in self.case.limits else "Cure: ease it."
                yield f"The limit {limit.name} is passed: {limit.quantity} is {spans}.\n{cure}"

    def _lines(self) -> Iterator[str]:
        # Flows mean nothing in a period that is out of balance.
        unbalanced = {found.period for found in self.violations if found.rule == Rule.BALANCE}
        overloads = defaultdict(list)
        for found in self.violations:
            if found.rule in (Rule.LINE_LIMIT, Rule.CONTINGENCY) and found.period not in unbalanced:
                overloads[found.unit].append(found)
        for line in self.case.lines:
            if line.name in overloads:
                worst = max(overloads[line.name], key=lambda found: found.amount)
                fault = f"Line {line.name} ({line.from_bus} to {line.to_bus}) is {worst.detail}"
                amounts_mw = self._amounts_mw(overloads[line.name])
                yield self._paragraph(fault, amounts_mw, [], wording.LINE_CURE)
