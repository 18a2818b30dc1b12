"""The plain model with profiles, configurations, second fuels, heat, rivers and starts of stores.

It too reads only the case's fields. A profile is walked minute by minute, and has a flag for each
pair of a stop and the next start; a move has a flag for each pair of statuses.
"""

import math
from collections import defaultdict
from itertools import product

from pyscipopt import quicksum

from tests.plain_model import BIG, PlainModel, at, events_of


def minutes_of(steps):
    return [mw for minutes, mw in steps for _ in range(round(minutes))]


class PlainKinds(PlainModel):
    def __init__(self, case, model=None):
        self.heat, self.statuses, self.passing = defaultdict(int), {}, {}
        self.heat_buses = [bus.name for bus in case.buses if bus.carrier == "heat"]
        super().__init__(case, model)
        plants = defaultdict(list)
        for unit in case.units:
            plants[unit.plant or unit.name].append(unit)
        for name, units in plants.items():
            self.add_moves(name, units)
            self.add_profiles(units)
        self.add_rivers()

    def add_statuses(self, unit):
        self.statuses[unit.name] = found = super().add_statuses(unit)
        for now in self.periods:
            self.passing[unit.name, now] = self.var()
        return found

    def all_of(self, *flags):
        both = self.flag()
        for each in flags:
            self.at_most(both, each)
        self.at_most(quicksum(flags) - len(flags) + 1, both)
        return both

    def gives(self, element, now, power):
        for low_mw, high_mw in getattr(element, "zones", ()):
            is_above = self.flag()
            self.at_most(high_mw * is_above, power)
            self.at_most(power, low_mw + element.p_max_mw * is_above)
        if (passing := self.passing.get((element.name, now))) is not None:
            self.amount["co2_t", element.name, now] += element.co2_t_per_mwh * passing * self.hours
            power = power + passing
        super().gives(element, now, power)
        network = getattr(element, "heat_bus", None) or element.bus
        network = network if network in self.heat_buses else None
        heat = 0
        if element.carrier == "heat":
            heat = power
            self.fed[element.bus, now] -= power
            if getattr(element, "cop", None):
                self.fed[element.bus, now] -= power / at(element.cop, now)
        elif getattr(element, "power_loss", None) is not None:
            heat, on = self.var(), self.statuses[element.name][0][now]
            self.fed[element.bus, now] -= element.power_loss * heat
            self.at_most(heat, at(element.heat_max_mw, now, BIG) * on)
            self.at_most((element.power_to_heat or 0) * heat, power - element.power_loss * heat)
        elif getattr(element, "power_to_heat", None):
            heat = power / element.power_to_heat
        self.heat[network, now] += heat

    def burns(self, unit, now, burnt):
        super().burns(unit, now, burnt)
        if unit.second_fuel:
            fuels, second = {each.name: each for each in self.case.fuels}, self.var()
            first, other = fuels[unit.fuel], fuels[unit.second_fuel]
            self.at_most(second, burnt)
            self.cost += second * (
                at(other.price, now) - at(unit.fuel_price, now, at(first.price, now))
            )
            self.emits(unit, now, second * (other.co2_t - first.co2_t))
            self.amount["fuel", first.name, now] -= second
            self.amount["fuel", other.name, now] += second

    def add_store(self, store):
        super().add_store(store)
        flows = list(zip(*(self.flows[store.name, now] for now in self.periods)))
        modes = []
        for way, powers in zip(("charge", "discharge"), flows):
            modes.append([self.flag() for _ in self.periods])
            before = int(store.initial_mode == way)
            for now, power, runs in zip(self.periods, powers, modes[-1]):
                self.at_most(power, BIG / 10 * runs)
                self.at_most(at(getattr(store, f"{way}_min_mw"), now) * runs, power)
                self.at_most(runs - before, start := self.var())
                self.cost, before = self.cost + getattr(store, f"{way}_start_cost") * start, runs
        for pair in zip(*modes) if not store.simultaneous else ():
            self.at_most(quicksum(pair), 1)

    def add_balance(self, now):
        super().add_balance(now)
        for bus in (each for each in self.case.buses if each.carrier == "heat"):
            self.equal(self.heat[bus.name, now] + self.fed[bus.name, now], at(bus.demand_mw, now))
        self.equal(self.heat[None, now], at(self.case.heat_demand_mw, now))

    def add_moves(self, plant, units):
        on = {unit.name: self.statuses[unit.name][0] for unit in units}
        on["off"] = {t: 1 - quicksum(each[t] for each in on.values()) for t in [-1, *self.periods]}
        costs = {each.ends: each.cost for each in self.case.transitions if each.plant == plant}
        trips = {unit.name: events_of(unit)[0] for unit in units} | {"off": set()}
        for now in self.periods:
            self.at_most(0, on["off"][now])
            for ends in product(on, on) if costs else ():
                if ends in costs:
                    self.cost += costs[ends] * self.all_of(on[ends[0]][now - 1], on[ends[1]][now])
                elif ends[0] != ends[1] and not (ends[1] == "off" and now in trips[ends[0]]):
                    self.at_most(on[ends[0]][now - 1] + on[ends[1]][now], 1)

    def add_profiles(self, units):
        length, count = round(60 * self.hours), len(self.periods)
        on = {unit.name: self.statuses[unit.name][0] for unit in units}
        off = {t: 1 - quicksum(each[t] for each in on.values()) for t in [-1, *self.periods]}
        given = defaultdict(int)

        def passes(unit, flag, first_minute, minutes_mw):
            most = events_of(unit)[2]
            for now in self.periods:
                own = minutes_mw[
                    max(now * length - first_minute, 0) : max((now + 1) * length - first_minute, 0)
                ]
                given[unit.name, now] += flag * sum(own) / length
                is_blocked = most.get(now) == 0 or sum(own) / length > most.get(now, BIG) + 1e-9
                self.at_most(flag * bool(own and is_blocked), 0)

        def run_down(unit, stop):
            whole = minutes_of(unit.stop_profile)
            cut = min((t for t in events_of(unit)[0] if t >= stop), default=count * 99)
            return whole[: (cut - stop) * length]

        # The configuration that ran last and the period of its stop; None for off all along.
        stops = [(unit, stop) for unit in units for stop in self.periods]
        for unit, stop in stops:
            flag = self.all_of(on[unit.name][stop - 1], off[stop])
            passes(unit, flag, stop * length, run_down(unit, stop))
        before_h = min(abs(unit.initial_h or math.inf) for unit in units)
        for unit, start in product(units, self.periods):
            self.at_most(
                self.statuses[unit.name][1][start] * (start * self.hours < unit.notice_h), 0
            )
            for last, stop in [(None, -1), *(each for each in stops if each[1] < start)]:
                ran = [on[last.name][stop - 1]] if last else []
                flag = self.all_of(
                    *ran, *(off[t] for t in range(stop, start)), on[unit.name][start]
                )
                off_h = (start - stop) * self.hours if last else before_h + start * self.hours
                kind = max((s.off_h for s in unit.start_profile if s.off_h <= off_h), default=None)
                rise = minutes_of(step[1:] for step in unit.start_profile if step.off_h == kind)
                begins = start * length - len(rise)
                free = stop * length + len(run_down(last, stop)) if last else 0
                if begins < max(free, 60 * unit.notice_h):
                    self.at_most(flag, 0)
                else:
                    passes(unit, flag, begins, rise)
        for unit, now in product(units, self.periods):
            self.equal(self.passing[unit.name, now], given[unit.name, now])

    def add_rivers(self):
        case, hm3 = self.case, 3600 * self.hours / 1e6
        release = {}
        for dam, now in product(case.reservoirs, self.periods):
            own = (u for u in case.units if u.reservoir == dam.name)
            turbined = quicksum(self.amount["output_mw", u.name, now] / u.mw_per_m3s for u in own)
            release[dam.name, now] = turbined + self.var()
            self.at_most(at(dam.min_release_m3s, now), release[dam.name, now])
        for dam in case.reservoirs:
            volume, above = (
                dam.initial_hm3,
                [x for x in case.reservoirs if x.downstream == dam.name],
            )
            for now in range(len(self.periods) + 20):
                for each, minute in product(above, range(round(60 * self.hours))):
                    then = math.floor(
                        (now * 60 * self.hours + minute - 60 * each.travel_h) / 60 / self.hours
                    )
                    flow = (
                        each.initial_release_m3s if then < 0 else release.get((each.name, then), 0)
                    )
                    volume = volume + flow * 60 / 1e6
                if now in self.periods:
                    volume = volume + (at(dam.inflow_m3s, now) - release[dam.name, now]) * hm3
                    least = (dam.final_min_hm3 or 0) * (now == self.periods[-1])
                    # In thousands of m³, since SCIP's tolerance is absolute.
                    self.at_most(1e3 * max(dam.volume_min_hm3, least), 1e3 * volume)
                    self.at_most(1e3 * volume, 1e3 * dam.volume_max_hm3)
            self.cost -= dam.final_value_per_hm3 * (volume - dam.final_reference_hm3)
