"""Prices on the rows that tie a plant's configurations together, and commitments that keep them.

Steps would take thousands of rounds to find those prices. But given all the others, a plant's best
way is a shortest path, and the distances along it are the best prices on its own rows. They are
only prices, so the dual's bound holds whatever the path leaves aside.
"""

import numpy as np

from hotstart.kernels.unit_programme.plants import MOVE, look_back, look_forward, trace
from hotstart.methods.exact.relaxation.dual import Dual, Point
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.blocks.configurations import OWN_ROWS, Configurations

_WANTED = 10  # What a MW that is wanted counts for, as a multiple of a usual price.


class Plants:
    """States are the configurations, plant by plant, and then each plant's being off."""

    def __init__(self, dual: Dual, block: Configurations) -> None:
        problem, fleet = dual.problem, dual.fleet
        assert problem.rules is not None
        self._dual, plants = dual, list(block.case.configurations.values())
        self._rows = {word: dual.standing_count + problem.rules.rows_of(word) for word in OWN_ROWS}
        self.is_own = np.zeros(dual.first_line_row, dtype=bool)
        self.is_own[np.concatenate(list(self._rows.values()))] = True
        self.units = np.concatenate(plants)
        self._off = len(self.units) + np.arange(len(plants))
        self._plant = np.repeat(np.arange(len(plants)), list(map(len, plants)))
        self._size_mw = -dual.rows.need_mw[self._rows["one_configuration"][:, 0]]
        self._profiles = [self._weights(rows).argmin() for rows in self._rows["profile"]]
        self._find_moves(*block.profile_periods)
        may_start = self._by_state(block.may_surely_start)[self._moves["target"]]
        self._is_unsafe = ~may_start & (self._moves["source"] >= len(self.units))[:, np.newaxis]
        was_on = fleet.initially_on[self.units]
        was_off = np.bincount(self._plant, was_on) == 0
        self._may_begin = np.append(was_on | fleet.starts_free[self.units], was_off)

    def _weights(self, rows: Integers) -> Floats:
        """By resource: its greatest weight in all of these rows together, with its sign."""
        prices = np.zeros(len(self._dual.rows.need_mw))
        prices[rows] = 1.0
        weights = self._dual.rates(prices).energy[self._dual.resources]
        return weights.max(axis=1).clip(0.0) + weights.min(axis=1).clip(max=0.0)

    def _find_moves(self, run_up_periods: Integers, run_down_periods: Integers) -> None:
        """They are read from the rows, since pooling has renumbered the resources."""
        fleet, count = self._dual.fleet, len(self.units)
        into, out_of = (
            np.array([self._weights(rows) > 0 for rows in self._rows[word]])
            for word in ("moves_in", "moves_out")
        )
        used = np.flatnonzero((into | out_of).any(axis=0))
        self._resources = used = used[np.argsort(into[:, used].any(axis=0), kind="stable")]
        into, out_of = into[:, used], out_of[:, used]
        self._move_plant = plant = self._plant[(into | out_of).argmax(axis=0)]
        self._moves = moves = np.zeros(len(used), MOVE)
        for end, table in (("source", out_of), ("target", into)):
            moves[end] = np.where(table.any(axis=0), table.argmax(axis=0), self._off[plant])
        is_entry, is_exit = moves["source"] >= count, moves["target"] >= count
        waits = -self._weights(self._rows["one_configuration"].ravel())[used]
        moves["wait"] = np.maximum(waits.round(), is_entry)
        moves["dwell"] = self._by_state(fleet.min_up_periods)[moves["target"]]
        # A path that also rests each configuration in the very next state keeps every rule.
        self._safe_moves = safe = moves.copy()
        safe["wait"] = is_entry * self._by_state(run_up_periods)[moves["target"]].clip(1)
        rest = self._by_state(fleet.min_down_periods)[moves["source"]] - is_exit
        rest = np.maximum(rest, is_exit * self._by_state(run_down_periods)[moves["source"]])
        safe["dwell"] = np.maximum(moves["dwell"], rest)

    def _by_state(self, by_unit: np.ndarray) -> np.ndarray:
        own = by_unit[self.units]
        return np.concatenate([own, np.zeros((len(self._off), *own.shape[1:]), own.dtype)])

    def evaluate(self, prices: Floats) -> Point:
        """The dual at these prices, with the best on the plants' own rows. The plants' responses
        are their paths, since each configuration by itself then has many that are as good."""
        dual, graph = self._dual, _Graph(self, prices)
        prices = dual.allowed(graph.priced())
        rates = dual.rates(prices)
        responses = dual.respond(rates, dual.own_holds, dual.all_units)
        on = responses.on.copy()
        on[self.units] = graph.path()
        holds = dual.own_holds
        held = dual.respond(
            rates, holds._replace(on=holds.on | on, off=holds.off | ~on), self.units
        )
        able = np.isfinite(held.value)
        pairs = [(responses.on, held.on), (responses.cost, held.cost)]
        for table, own in (*pairs, *zip(responses.supplies.values(), held.supplies.values())):
            table[self.units[able]] = own[able]
        point = dual.point_of(prices, rates, responses, holds)
        point.shortage_mw[: len(self.is_own)][self.is_own] = 0.0
        return point

    def commit(self, prices: Floats, wanted: Flags, usual_price: Floats) -> Flags:
        """By configuration and period: the best path that has the capacity of what is wanted."""
        upper_mw = self._dual.fleet.upper_mw[self.units]
        wanted_mw = np.zeros((len(self._off), upper_mw.shape[1]))
        np.maximum.at(wanted_mw, self._plant, upper_mw * wanted[self.units])
        bonus = _WANTED * usual_price * np.minimum(upper_mw, wanted_mw[self._plant])
        return _Graph(self, prices, bonus).path()


class _Graph:
    """The plants' states and moves, valued at the prices of all other rows."""

    def __init__(self, plants: Plants, prices: Floats, bonus: Floats | float = 0.0) -> None:
        self._plants, dual, units = plants, plants._dual, plants.units
        self._prices = prices = dual.allowed(prices)
        prices[: len(plants.is_own)][plants.is_own] = 0.0
        rates = dual.rates(prices)
        if plants._profiles:
            # A profile's output is paid to its moves. A hair more keeps its own variable at 0.
            earned = (rates.energy[dual.resources] - dual.resource_cost)[plants._profiles]
            prices[plants._rows["profile"]] = earned + 1e-9 * np.abs(earned)
            rates = dual.rates(prices)
        values = dual.pricer.state_values(rates, dual.own_holds[:2], units)
        values[0] -= bonus
        margin = (dual.resource_cost - rates.energy[dual.resources])[plants._resources]
        cost = margin * plants._size_mw[plants._move_plant, np.newaxis]
        is_finite, moves = np.isfinite(values), plants._safe_moves
        largest = np.abs(values[is_finite]).max(initial=0.0) + np.abs(cost).max(initial=0.0)
        # What is barred costs more than it could gain. Infinity would make no price.
        self._vast = vast = largest * (4 + (moves["dwell"] + moves["wait"]).max(initial=0))
        values[~is_finite] = vast
        values[0] += vast * (1.0 * dual.own_holds.off[units] - dual.own_holds.on[units])
        running, self._start, self._stop = np.pad(values, ((0, 0), (0, len(plants._off)), (0, 0)))
        self._total = np.pad(running.cumsum(axis=1), ((0, 0), (1, 0)))
        self._own_cost = cost + vast * (dual.system.resource_max_mw[plants._resources] == 0)
        self._cost = self._own_cost + self._stop[moves["source"]] + self._start[moves["target"]]

    def _forward(self, moves: np.ndarray, cost: Floats) -> tuple[Floats, Integers]:
        best, way = np.full(self._total.shape, np.inf), np.full(self._total.shape, -1)
        best[:, 0] = self._vast * ~self._plants._may_begin
        look_forward(moves, cost, self._total, best, way)
        return best, way

    def _last_states(self, best: Floats) -> Integers:
        plant = np.append(self._plants._plant, np.arange(len(self._plants._off)))
        order = np.lexsort((best[:, -1], plant))
        return order[np.unique(plant[order], return_index=True)[1]]

    def path(self) -> Flags:
        cost = self._cost + self._vast * self._plants._is_unsafe
        best, way = self._forward(self._plants._safe_moves, cost)
        on = np.zeros(self._start.shape, dtype=bool)
        trace(self._plants._safe_moves, way, self._last_states(best), on)
        return on[: len(self._plants.units)]

    def priced(self) -> Floats:
        """All prices. The distances from the first period and those to the last would each do.
        Their mean leaves only the best paths without a loss, so flip values tell more."""
        plants, prices = self._plants, self._prices
        entering, leaving, off = (
            (one - other) / 2 for one, other in zip(self._from_first(), self._to_last())
        )
        count, size_mw = len(plants.units), plants._size_mw[:, np.newaxis]
        own_off, own_mw = off[plants._plant, :-1], size_mw[plants._plant]
        prices[plants._rows["one_configuration"]] = -np.diff(off) / size_mw
        prices[plants._rows["moves_in"]] = (entering[:count] - own_off) / own_mw
        prices[plants._rows["moves_out"]] = (own_off - leaving[:count]) / own_mw
        return prices

    def _from_first(self) -> tuple[Floats, Floats, Floats]:
        """The least values up to a start, up to the end of a stop, and up to being off."""
        moves, periods = self._plants._moves, np.arange(self._cost.shape[1])
        best, source = self._forward(moves, self._cost)[0], moves["source"]
        before = best[source[:, np.newaxis], (periods - moves["wait"][:, np.newaxis]).clip(0)]
        entering = best[:, :-1] + 2 * self._vast
        np.minimum.at(entering, moves["target"], before + self._stop[source] + self._own_cost)
        off = best[self._plants._off]
        off[:, -1] = best[self._last_states(best), -1]
        return entering, best[:, :-1] + self._stop, off

    def _to_last(self) -> tuple[Floats, Floats, Floats]:
        """The least values from those points on."""
        plants, total = self._plants, self._total
        moves, count = plants._moves, self._cost.shape[1]
        best = np.full(total.shape, np.inf)
        best[:, -1] = 0.0
        look_back(moves, self._cost, total, best)
        dwell = plants._by_state(plants._dual.fleet.min_up_periods)[:, np.newaxis]
        ends = (np.arange(count) + dwell).clip(max=count)
        entering = self._start + np.take_along_axis(total + best, ends, axis=1) - total[:, :-1]
        leaving = best[:, :-1] + 2 * self._vast
        np.minimum.at(leaving, moves["source"], self._own_cost + entering[moves["target"]])
        return entering, leaving, best[plants._off]
