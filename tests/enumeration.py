"""The optimum of a tiny convex case by brute force, straight from the rules of the model.

It tries every commitment and every mode of storage, and dispatches each with Clarabel. Flows come
from bus angles, with a copy of the network for each contingency. It uses no code of the solvers.
"""

import itertools
import math
from collections import defaultdict

import clarabel
import numpy as np
from scipy import sparse

EPSILON_H = 1e-9


def optimum(case):
    """The least cost, or the most profit; None if the case is infeasible."""
    assert case.losses is None and not any(u.zones or u.valve_amplitude for u in case.units)
    periods = range(case.period_count)
    choices = [
        [
            (on, cost)
            for on in itertools.product((False, True), repeat=len(periods))
            if (cost := switching_cost(case, unit, on)) is not None
        ]
        for unit in case.units
    ]
    best = math.inf
    for choice in itertools.product(*choices):
        commitment = [on for on, _ in choice]
        if all(could_balance(case, commitment, period) for period in periods):
            best = min(best, sum(cost for _, cost in choice) + dispatch_cost(case, commitment))
    if best == math.inf:
        return None
    return -best if case.objective == "profit" else best


def at(series, period, missing=None):
    value = series[period] if isinstance(series, tuple) else series
    return missing if value is None else value


def limits(unit, period):
    """Least and most output, and whether the unit must be on and must be off."""
    least, most, wanted, out = unit.p_min_mw, unit.p_max_mw, unit.must_run, False
    for entry in unit.availability:
        if entry.first_period <= period + 1 <= (entry.last_period or entry.first_period):
            least = max(least, at(entry.p_min_mw, period, least))
            most = min(most, at(entry.p_max_mw, period, most))
            wanted |= entry.status == "on"
            out |= entry.status == "off" or entry.p_max_mw == 0
    out |= most < least
    return least, most, wanted and not out, out


def switching_cost(case, unit, on):
    """The cost of a unit's starts and stops; None if they break a rule."""
    state = unit.must_run if unit.initial_h is None else unit.initial_h > 0
    held_h = math.inf if unit.initial_h is None else abs(unit.initial_h)
    if state and not on[0] and (unit.initial_mw or 0) > at(unit.shutdown_limit_mw, 0, math.inf):
        return None
    cost = 0.0
    for period, now in enumerate(on):
        _, _, wanted, out = limits(unit, period)
        if out if now else wanted:
            return None
        if now != state:
            if held_h < (unit.min_up_h if state else unit.min_down_h) - EPSILON_H:
                return None
            cost += start_cost(unit, held_h) if now else unit.shutdown_cost
            state, held_h = now, 0.0
        held_h += case.period_minutes / 60
    return cost


def start_cost(unit, off_h):
    reached = [cost for after_h, cost in unit.start_steps if off_h >= after_h - EPSILON_H]
    cost = reached[-1] if reached else unit.start_cost
    if unit.cold_after_h is not None and off_h > unit.cold_after_h + EPSILON_H:
        cost = unit.cold_start_cost
    if unit.cooling_h:
        cost += unit.cooling_cost * (1 - math.exp(-off_h / unit.cooling_h))
    return cost


def loads(case, period):
    shared = at(case.demand_mw, period, 0.0)
    by_bus = {bus.name: at(bus.demand_mw, period) + bus.demand_share * shared for bus in case.buses}
    return by_bus or {None: shared}


def could_balance(case, commitment, period):
    """A quick test that spares most dispatches."""
    if case.objective == "profit" or case.storage:
        return True
    ranges = [limits(unit, period) for unit, on in zip(case.units, commitment) if on[period]]
    ranges += [(at(r.p_min_mw, period), at(r.p_max_mw, period)) for r in case.resources]
    demand = sum(loads(case, period).values()) + case.loss_constant_mw
    enough = case.unserved_price is not None or sum(r[1] for r in ranges) >= demand - 1e-6
    return enough and sum(r[0] for r in ranges) <= demand + 1e-6


def dispatch_cost(case, commitment):
    """The least running cost of a commitment, as a cost also in a profit case; else infinity."""
    cells = list(itertools.product(case.storage, range(case.period_count)))
    return min(
        Dispatch(case, commitment, dict(zip([(s.name, t) for s, t in cells], modes))).solve()
        for modes in itertools.product(*(storage_modes(*cell) for cell in cells))
    )


def storage_modes(store, period):
    """Pairs of (charges, discharges), less those that another pair covers."""
    modes = [(True, False), (False, True), (False, False)]
    if at(store.simultaneous, period):
        modes.append((True, True))
    least = (at(store.charge_min_mw, period), at(store.discharge_min_mw, period))
    return [
        (charges, discharges)
        for charges, discharges in modes
        if not (not charges and not least[0] and (True, discharges) in modes)
        and not (not discharges and not least[1] and (charges, True) in modes)
    ]


class Dispatch:
    """A quadratic programme, written one variable and one row at a time."""

    def __init__(self, case, commitment, modes):
        self.case = case
        self.linear, self.square, self.constant = [], [], 0.0
        self.equal, self.at_most = [], []
        self.supply, self.reserve = defaultdict(dict), defaultdict(dict)
        periods = range(case.period_count)
        self.hours = [case.period_minutes / 60 * at(case.weight, period) for period in periods]
        for unit, on in zip(case.units, commitment):
            self.add_unit(unit, on)
        for store in case.storage:
            self.add_store(store, modes)
        for period in periods:
            self.add_period(period)

    def variable(self, least=-math.inf, most=math.inf, cost=0.0, square=0.0):
        index = len(self.linear)
        self.linear.append(cost)
        self.square.append(square)
        if least == most:
            self.equal.append(({index: 1}, most))
        else:
            self.limit({index: 1}, most)
            self.limit({index: -1}, -least)
        return index

    def limit(self, terms, most):
        if most < math.inf:
            self.at_most.append((terms, most))

    def add_unit(self, unit, on):
        step_h = self.case.period_minutes / 60
        up = at(unit.ramp_up_mw_per_h, 0, math.inf) * step_h
        down = at(unit.ramp_down_mw_per_h, 0, math.inf) * step_h
        was_on = unit.must_run if unit.initial_h is None else unit.initial_h > 0
        known = was_on and unit.initial_mw is not None
        before = self.variable(unit.initial_mw, unit.initial_mw) if known else None
        for period, hours in enumerate(self.hours):
            if not on[period]:
                was_on, before = False, None
                continue
            least, most, _, _ = limits(unit, period)
            linear = unit.cost_linear + at(unit.extra_cost_per_mwh, period)
            output = self.variable(least, most, hours * linear, hours * unit.cost_quadratic)
            spare = self.variable(0, math.inf if unit.gives_reserve else 0)
            self.supply[unit.bus, period][output] = self.reserve[period][spare] = 1
            self.constant += hours * unit.cost_constant
            self.add_curve(unit.cost_curve, output, hours)
            self.limit({output: 1, spare: 1}, most)
            reach = {output: 1, spare: float(self.case.reserve_rule == "deliverable")}
            if not was_on:
                first = 0 if period else at(unit.first_startup_limit_mw, 0, 0)
                self.limit(reach, max(at(unit.startup_limit_mw, 0, math.inf), first))
            if period + 1 < len(on) and not on[period + 1]:
                self.limit(reach, at(unit.shutdown_limit_mw, 0, math.inf))
            if before is not None:
                self.limit(reach | {before: -1}, up)
                self.limit({before: 1, output: -1}, down)
            was_on, before = True, output

    def add_curve(self, curve, output, hours):
        if len(curve) == 1:
            self.constant += hours * curve[0][1]
        elif curve:
            cost = self.variable(cost=hours)
            for (left_mw, left), (right_mw, right) in itertools.pairwise(curve):
                slope = (right - left) / (right_mw - left_mw)
                self.limit({output: slope, cost: -1}, slope * left_mw - left)

    def add_store(self, store, modes):
        level = self.variable(store.initial_mwh, store.initial_mwh)
        for period, hours in enumerate(self.hours):
            charge, discharge = (
                self.variable(
                    active * at(getattr(store, f"{way}_min_mw"), period),
                    active * at(getattr(store, f"{way}_max_mw"), period),
                    hours * at(getattr(store, f"{way}_cost"), period),
                )
                for way, active in zip(("charge", "discharge"), modes[store.name, period])
            )
            self.supply[store.bus, period] |= {charge: -1, discharge: 1}
            after = self.variable(
                at(store.energy_min_mwh, period), at(store.energy_max_mwh, period)
            )
            terms = {
                after: -1,
                level: (1 - at(store.standing_loss_per_h, period)) ** hours,
                charge: hours * at(store.charge_efficiency, period),
                discharge: -hours / at(store.discharge_efficiency, period),
            }
            self.equal.append((terms, 0))
            level = after
        self.limit({level: 1}, at(store.final_max_mwh, 0, math.inf))
        self.limit({level: -1}, -at(store.final_min_mwh, 0, 0))

    def add_period(self, period):
        case, hours, demand = self.case, self.hours[period], loads(self.case, period)
        for resource in case.resources:
            least, most = at(resource.p_min_mw, period), at(resource.p_max_mw, period)
            output = self.variable(least, most, hours * at(resource.price, period))
            self.supply[resource.bus, period][output] = 1
        if case.objective == "profit":
            most = at(case.demand_mw, period, math.inf)
            sold = self.variable(most=most, cost=-hours * at(case.price, period))
            self.supply[None, period][sold], demand = -1, {None: 0.0}
        elif case.unserved_price is not None:
            for bus, load in demand.items():
                shed = self.variable(0, max(load, 0), hours * at(case.unserved_price, period))
                self.supply[bus, period][shed] = 1
        self.add_network(period, demand)
        if case.reserve_shortfall_price is not None:
            short = self.variable(0, cost=hours * at(case.reserve_shortfall_price, period))
            self.reserve[period][short] = 1
        self.limit(dict.fromkeys(self.reserve[period], -1), -at(case.reserve_mw, period))

    def add_network(self, period, demand):
        lines = self.case.lines
        overload = {}
        for line in lines:
            price = at(line.overload_price, period)
            most = 0 if price is None else math.inf
            overload[line.name] = self.variable(0, most, self.hours[period] * (price or 0))
        for lost in [None, *(line for line in lines if line.contingency)]:
            balance = {bus: dict(self.supply[bus, period]) for bus in demand}
            angle = {bus: self.variable() for bus in demand} if lines else {}
            for line in (line for line in lines if line is not lost):
                flow = self.variable()
                ohm = {flow: line.reactance, angle[line.from_bus]: -1, angle[line.to_bus]: 1}
                self.equal.append((ohm, line.reactance * at(line.shift_mw, period)))
                balance[line.from_bus][flow], balance[line.to_bus][flow] = -1, 1
                most = at(line.limit_mw, period, math.inf)
                most = most if lost is None else at(line.emergency_limit_mw, period, most)
                for sign in (1, -1):
                    self.limit({flow: sign, overload[line.name]: -1}, most)
                if lost is None:
                    excess = {overload[line.name]: -1}
                    self.limit({flow: 1} | excess, at(line.flow_max_mw, period, math.inf))
                    self.limit({flow: -1} | excess, -at(line.flow_min_mw, period, -math.inf))
            for bus, load in demand.items():
                self.equal.append((balance[bus], load + self.case.loss_constant_mw))

    def solve(self):
        self.variable(0, 1)  # So that the programme is never empty.
        rows = self.equal + self.at_most
        matrix = np.zeros((len(rows), len(self.linear)))
        for row, (terms, _) in zip(matrix, rows):
            row[list(terms)] = list(terms.values())
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = 1e-9
        answer = clarabel.DefaultSolver(
            sparse.csc_array(np.diag(2.0 * np.array(self.square))),
            np.array(self.linear, dtype=float),
            sparse.csc_array(matrix),
            np.array([limit for _, limit in rows], dtype=float),
            [clarabel.ZeroConeT(len(self.equal)), clarabel.NonnegativeConeT(len(self.at_most))],
            settings,
        ).solve()
        status = str(answer.status)
        if "PrimalInfeasible" in status:
            return math.inf
        assert "Solved" in status, f"the reference dispatch failed: {status}"
        return answer.obj_val + self.constant
