"""The cases of `random_plants` as a textbook model for SCIP, which shares no code with ours.

It reads only the case's fields. Unlike ours, it says who holds which reserve, and has a column for
each flow.
"""

import math
from collections import defaultdict
from itertools import pairwise

from pyscipopt import Model, quicksum

BIG = 1e4


def at(series, period, missing=0.0):
    value = series[period] if isinstance(series, tuple) else series
    return missing if value is None else value


def events_of(unit):
    """The periods in which it trips, in which it is suddenly derated, and its maximum by period."""
    trips, deratings, most = set(), set(), {}
    for entry in (each for each in unit.availability if each.status != "on"):
        if entry.status == "forced":
            (trips if entry.p_max_mw is None else deratings).add(entry.first_period - 1)
        for now in range(entry.first_period - 1, entry.last_period or entry.first_period):
            most[now] = entry.p_max_mw or 0
    return trips, deratings, most


class PlainModel:
    """`amount` is by quantity, name and period; `room` by direction, name and period."""

    def __init__(self, case, model=None):
        self.case, self.hours, self.periods = (
            case,
            case.period_minutes / 60,
            range(case.period_count),
        )
        self.model = model or Model()
        self.model.hideOutput()
        self.cost, self.fed, self.flows = 0, defaultdict(int), {}
        self.amount, self.room, self.standby = defaultdict(int), defaultdict(int), defaultdict(int)
        for unit in case.units:
            self.add_unit(unit)
        for resource in case.resources:
            self.add_resource(resource)
        for store in case.storage:
            self.add_store(store)
        for period in self.periods:
            self.add_balance(period)
            self.add_reserves(period)
            spinning = (u.inertia_mws * self.amount["units_on", u.name, period] for u in case.units)
            self.at_most(at(case.min_inertia_mws, period), quicksum(spinning))
        for limit in case.limits:
            self.add_limit(limit)

    def var(self, high=None, low=0):
        return self.model.addVar(lb=low, ub=high)

    def flag(self):
        return self.model.addVar(vtype="B")

    def at_most(self, left, right):
        self.model.addCons(left + self.var(0) <= right)

    def equal(self, left, right):
        self.model.addCons(left + self.var(0) == right)

    def gives(self, element, period, power):
        self.fed[element.bus, period] += power
        self.amount["output_mw", element.name, period] = power
        self.amount["energy_mwh", element.name, period] = power * self.hours

    def emits(self, element, period, tonnes):
        self.amount["co2_t", element.name, period] += tonnes
        self.cost += tonnes * at(self.case.co2_price, period)

    def burns(self, unit, period, burnt):
        fuel = next(each for each in self.case.fuels if each.name == unit.fuel)
        self.emits(unit, period, burnt * fuel.co2_t)
        for name in (unit.name, fuel.name):
            self.amount["fuel", name, period] += burnt
        self.cost += burnt * at(unit.fuel_price, period, at(fuel.price, period))

    def add_statuses(self, unit):
        """Each list is by period. `on` also has the hours before period 1, at negative places."""
        count, hours = len(self.periods), self.hours
        on = {period: self.flag() for period in self.periods}
        is_free = unit.initial_h is None and self.case.initial_state == "free"
        on[-1] = on[0] if is_free else int((unit.initial_h or -1) > 0)
        before_h = math.inf if unit.initial_h is None else abs(unit.initial_h)
        start, stop = [self.flag() for _ in self.periods], [self.flag() for _ in self.periods]
        trips, _, most = events_of(unit)
        for entry in (each for each in unit.availability if each.status == "on"):
            for now in range(entry.first_period - 1, entry.last_period or entry.first_period):
                self.equal(on[now], 1)
        for now in self.periods:
            self.at_most(on[now], most.get(now) != 0)
            self.equal(start[now] - stop[now], on[now] - on[now - 1])
            self.at_most(start[now] + stop[now], 1)
            for later in range(now, count):
                is_held = (later - now) * hours < unit.min_up_h
                is_held &= not any(now <= trip <= later for trip in trips)
                self.at_most(start[now] * is_held, on[later])
                self.at_most(stop[now] * ((later - now) * hours < unit.min_down_h), 1 - on[later])
            min_up_h = unit.min_up_h * all(trip > now for trip in trips)
            if unit.initial_h and before_h + now * hours < (
                min_up_h if on[-1] else unit.min_down_h
            ):
                self.equal(on[now], on[-1])
            for first in range(now + 1) if unit.max_up_h else ():
                earlier_h = max(unit.initial_h or 0, 0) * (first == 0)
                if earlier_h + (now - first + 1) * hours > unit.max_up_h:
                    self.at_most(quicksum(on[t] for t in range(first, now + 1)), now - first)
        return on, start, stop, before_h

    def start_fuel(self, unit, now, on, start, before_h):
        fuel, reached = unit.start_fuel * start, unit.start_fuel
        for off_h, step in unit.start_fuel_steps:
            back = math.ceil(off_h / self.hours)
            if back <= now or before_h + now * self.hours >= off_h:
                recent = [on[t] for t in range(max(now - back, -1), now)]
                is_cold = self.flag()
                self.at_most(start - quicksum(recent), is_cold)
                for bound in (start, *(1 - each for each in recent)):
                    self.at_most(is_cold, bound)
                fuel += (step - reached) * is_cold
            reached = step
        return fuel

    def running_fuel(self, unit, on, output):
        fuel = unit.heat_rate * output + unit.no_load_fuel_per_h * on
        pieces = [(*pair, self.flag(), self.var(1)) for pair in pairwise(unit.fuel_curve)]
        for (_, low), (_, high), chosen, share in pieces:
            self.at_most(share, chosen)
            fuel += low * chosen + (high - low) * share
        if pieces:
            self.equal(quicksum(chosen for *_, chosen, _ in pieces), on)
            self.equal(quicksum(a[0] * c + (b[0] - a[0]) * s for a, b, c, s in pieces), output)
        return fuel * self.hours

    def add_unit(self, unit):
        on, start, stop, before_h = self.add_statuses(unit)
        output, most = [self.var() for _ in self.periods], unit.p_max_mw
        trips, deratings, derated = events_of(unit)
        for now in self.periods:
            room = self.room["up", unit.name, now] = self.var()
            self.room["down", unit.name, now] = output[now] - unit.p_min_mw * on[now]
            self.at_most(unit.p_min_mw * on[now], output[now])
            self.at_most(output[now] + room, derated.get(now, most) * on[now])
            reach = output[now] + room * (self.case.reserve_rule == "deliverable")
            self.at_most(reach, at(unit.startup_limit_mw, 0, most) + most * (1 - start[now]))
            if now + 1 in self.periods and now + 1 not in trips:
                self.at_most(
                    reach, at(unit.shutdown_limit_mw, 0, most) + most * (1 - stop[now + 1])
                )
            if now:
                up, down = (
                    at(getattr(unit, f"ramp_{way}_mw_per_h"), 0, BIG) for way in ("up", "down")
                )
                self.at_most(reach - output[now - 1], up * self.hours + most * start[now])
                down = BIG if now in deratings else down
                self.at_most(output[now - 1] - output[now], down * self.hours + most * stop[now])
            standby = min(at(unit.startup_limit_mw, 0, most), derated.get(now, most))
            standby *= unit.quick_start
            self.standby[unit.name, now] = standby * (1 - on[now])
            burnt = self.running_fuel(unit, on[now], output[now])
            burnt += self.start_fuel(unit, now, on, start[now], before_h)
            self.gives(unit, now, output[now])
            self.burns(unit, now, burnt)
            self.emits(unit, now, unit.co2_t_per_mwh * output[now] * self.hours)
            self.amount["starts", unit.name, now] = start[now]
            self.amount["units_on", unit.name, now] = on[now]
            self.cost += unit.cost_linear * output[now] * self.hours
            self.cost += at(unit.start_cost, now) * start[now] + unit.shutdown_cost * stop[now]
        self.at_most(quicksum(start), at(unit.max_starts, 0, BIG))
        energy = quicksum(self.amount["energy_mwh", unit.name, now] for now in self.periods)
        self.at_most(energy, at(unit.max_energy_mwh, 0, BIG))

    def add_resource(self, resource):
        for now in self.periods:
            power = self.var(at(resource.p_max_mw, now))
            self.gives(resource, now, power)
            self.room["up", resource.name, now] = at(resource.p_max_mw, now) - power
            self.room["down", resource.name, now] = power
            self.cost += power * at(resource.price, now) * self.hours

    def add_store(self, store):
        top, floor = (
            [at(mwh, now) for now in self.periods]
            for mwh in (store.energy_max_mwh, store.energy_min_mwh)
        )
        level = [self.var(*limits) for limits in zip(top, floor)]
        self.at_most(at(store.final_min_mwh, 0), level[-1])
        self.at_most(level[-1], at(store.final_max_mwh, 0, BIG))
        into, out_of = store.charge_efficiency, store.discharge_efficiency
        for now in self.periods:
            most_charge = at(store.charge_max_mw, now)
            charge, discharge = self.var(most_charge), self.var(store.discharge_max_mw)
            if not store.simultaneous:
                self.at_most(charge, most_charge * (charges := self.flag()))
                self.at_most(discharge, store.discharge_max_mw * (1 - charges))
            before = level[now - 1] if now or store.cyclic else store.initial_mwh
            gain = self.var(at(store.inflow_mw, now)) + charge * into - discharge / out_of
            kept = (1 - store.standing_loss_per_h) ** self.hours
            self.equal(level[now], before * kept + gain * self.hours)
            self.gives(store, now, discharge - charge)
            self.flows[store.name, now] = charge, discharge
            self.cost += discharge * at(store.discharge_cost, now) * self.hours
            up, down = self.var(), self.var()
            self.room["up", store.name, now], self.room["down", store.name, now] = up, down
            self.at_most(discharge - charge + up, store.discharge_max_mw)
            self.at_most(charge - discharge + down, most_charge)
            self.at_most(up * store.reserve_minutes / 60 / out_of, level[now] - floor[now])
            self.at_most(down * store.reserve_minutes / 60 * into, top[now] - level[now])
            # As the period begins, to stop charging or discharging takes no energy.
            earlier = (floor[now - 1], top[now - 1]) if now or store.cyclic else (before, before)
            lowest, highest = min(floor[now], earlier[0]), max(top[now], earlier[1])
            self.at_most((up - charge) * store.reserve_minutes / 60 / out_of, before - lowest)
            self.at_most((down - discharge) * store.reserve_minutes / 60 * into, highest - before)
            self.amount["charge_mwh", store.name, now] = charge * self.hours
            self.amount["discharge_mwh", store.name, now] = discharge * self.hours
        days = defaultdict(int)
        for now in self.periods if store.max_cycles_per_day is not None else ():
            days[now * self.hours // 24] += self.amount["discharge_mwh", store.name, now] / out_of
        for drawn in days.values():
            self.at_most(drawn, store.max_cycles_per_day * (top[0] - floor[0]))
        self.cost -= store.final_value_per_mwh * (level[-1] - store.final_reference_mwh)

    def add_balance(self, now):
        """The one line is in no mesh, so any flow within its limit will do."""
        case, fed = self.case, self.fed
        for line in case.lines:
            flow = self.var(at(line.limit_mw, now, BIG), -at(line.limit_mw, now, BIG))
            fed[line.from_bus, now] -= flow
            fed[line.to_bus, now] += flow
            self.amount["flow_mw", line.name, now] = flow
        for link in case.links:
            forth, back, way = self.var(), self.var(), self.flag()
            self.at_most(forth, link.p_max_mw * way)
            self.at_most(back, -link.p_min_mw * (1 - way))
            fed[link.from_bus, now] += back * link.efficiency - forth
            fed[link.to_bus, now] += forth * link.efficiency - back
            self.amount["flow_mw", link.name, now] = forth - back
            self.cost += (forth + back) * at(link.price, now) * self.hours
        shares = [(bus.name, bus.demand_share) for bus in case.buses if bus.carrier == "power"]
        for bus, share in shares or [(None, 1)]:
            demand = share * at(case.demand_mw, now, BIG * (case.objective == "profit"))
            unmet = self.var(
                None if case.objective == "profit" else demand * bool(case.unserved_price)
            )
            self.equal(fed[bus, now] + unmet, demand)
            self.cost += unmet * at(case.unserved_price, now) * self.hours
            self.cost -= (demand - unmet) * at(case.price, now) * self.hours

    def add_reserves(self, now):
        case, units = self.case, {u.name: u for u in self.case.units if u.carrier == "power"}
        by_name = {reserve.name: reserve for reserve in case.reserves}
        taken, met, own = defaultdict(int), defaultdict(int), defaultdict(int)
        for name in units:
            taken["up", name] = held = self.var()
            self.at_most(held, self.room["up", name, now])
            met[None] += held
        self.at_most(at(case.reserve_mw, now), met[None])
        for reserve in case.reserves:
            for name in [name for name, _ in reserve.of] or units:
                way = reserve.direction
                ramp = getattr(units.get(name), f"ramp_{way}_mw_per_h", None)
                held = self.var(at(ramp, 0, BIG) * at(reserve.response_minutes, 0, BIG) / 60)
                taken[way, name] += held
                if reserve.spinning:
                    self.at_most(held, self.room[way, name, now])
                helped = reserve
                while helped:
                    met[helped.name] += held
                    own[helped.name, name] += held
                    helped = by_name.get(helped.counts_towards)
        for (way, name), held in taken.items():
            self.at_most(held, self.room[way, name, now] + self.standby[name, now] * (way == "up"))
        for reserve in case.reserves:
            if reserve.price is not None:
                sold = self.var(at(reserve.requirement_mw, now, None))
                self.at_most(sold, met[reserve.name])
                self.cost -= sold * at(reserve.price, now) * self.hours
                continue
            short = self.var(None if reserve.shortfall_price else 0)
            self.cost += short * at(reserve.shortfall_price, now) * self.hours
            self.at_most(at(reserve.requirement_mw, now), met[reserve.name] + short)
            covered = units.keys() & ([name for name, _ in reserve.of] or units)
            for name in sorted(covered) if reserve.covers_largest_unit else ():
                most = events_of(units[name])[2].get(now, units[name].p_max_mw)
                self.at_most(most * self.amount["units_on", name, now], met[reserve.name] + short)
            for name, _ in reserve.covers:
                others = met[reserve.name] - own[reserve.name, name]
                self.at_most(self.amount["output_mw", name, now], others + short)

    def add_limit(self, limit):
        spans, is_level = defaultdict(int), limit.quantity in ("output_mw", "units_on", "flow_mw")
        for now in self.periods[limit.first_period - 1 : limit.last_period]:
            span = {"period": now, "day": now * self.hours // 24, "horizon": 0}[limit.per]
            total = quicksum(w * self.amount[limit.quantity, name, now] for name, w in limit.of)
            spans[span] += total * (self.hours if is_level and limit.per != "period" else 1)
        for number, total in enumerate(spans.values()):
            total += (limit.used or 0) * (number == 0)
            excess = self.var(None if limit.price else 0)
            self.at_most(total - excess, at(limit.max, 0, 1e7))
            self.at_most(at(limit.min, 0, -1e7), total + excess)
            per_hour = is_level and limit.per == "period"
            self.cost += excess * (limit.price or 0) * (self.hours if per_hour else 1)


def least(model, cost):
    """None if the model is infeasible."""
    model.setObjective(cost)
    model.optimize()
    return None if model.getStatus() == "infeasible" else model.getObjVal()


def plain_optimum(case, kind=PlainModel):
    """A cost, or in a profit case a profit."""
    plain = kind(case)
    cost = least(plain.model, plain.cost)
    return cost and (-cost if case.objective == "profit" else cost)
