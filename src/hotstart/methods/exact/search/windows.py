"""Large-neighbourhood search (Shaw, 1998) by windows of time.

The gap of a long horizon is a sum over its days, and one tree would multiply them. So each small
search frees only the statuses of one window that are cheapest to flip. The windows of a round start
from the same incumbent and run side by side, and their changes are joined in a fixed order. The
number of threads therefore changes no result.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hotstart.kernels.threads import Team
from hotstart.lp.solver import Aim
from hotstart.methods.exact.relaxation.corridor import Corridor, CorridorLp, Frozen, corridors_of
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.relaxation.subgradient import price_scale
from hotstart.methods.exact.search.plunge import plunge
from hotstart.methods.exact.search.root import range_near
from hotstart.methods.exact.settings import Reach, Settings
from hotstart.model import Flags, Floats
from hotstart.problem.whole import Solution

_WINDOWS_PER_ROUND = 4
# The time of a window's LP grows with more than the square of its size.
_MOST_PERIODS, _MOST_FREE, _MOST_MOVING = 48, 300, 30
_STRIDE = 0.75  # Of a window's length, from one to the next.
_MARGIN_H = 2  # Outputs are free for this long on either side of the statuses that are.
_SLIP_H = 1  # Statuses this near to a start or a stop are the first to be set free.
_SLIP_DISCOUNT = 0.2
# Flips are compared as they are, per MW, or between the two; small units win the first way.
_SIZE_POWERS = (0.0, 0.5, 1.0)
_USUAL_FLEET = 12  # A larger one has more units free, by the square root of its size.
_NOISE = 0.7
# Flips that cost nothing are many. This share of an hour's gap lets the noise choose among them.
_FLOOR = 0.05
# Outputs move as far as the widest of these changes in price would take them, as shares of a usual
# price; or less, if that leaves room for the largest unit to start or stop.
_BANDS = (0.1, 0.03, 0.01, 0.003)
_BOX = 0.03  # Of a usual price. A row that reaches beyond the window trades at about its own price.
_CUT_ROUNDS = 3
_SETUP_WORK = 300  # What it takes to build a window's LP, counted in simplex iterations.
_IDLE_GROWTH = 1.5  # How much more work counts for after each sweep that gains nothing.


class _Window(NamedTuple):
    span: slice
    free: Flags  # By unit and period.
    reach: Reach


class _Change(NamedTuple):
    gain: float
    solutions: list[Solution]
    work: float


class WindowSearch:
    """`flips` is by unit, status (off, on) and period: what it would cost to hold that status.
    Without them, the statuses in `known` count as cheap, or else those of the latest responses.

    `stalls` counts the sweeps that gained little, each of which moves it on to the next reach.
    `work` counts for more and more while nothing is gained, which leaves a lane more of the time.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        flips: Floats | None,
        settings: Settings,
        known: Corridor | None = None,
    ) -> None:
        if flips is None:
            known = known or corridors_of([relaxation.root, *relaxation.recent])[0]
            is_known = np.stack([known.may_be_off, known.may_be_on], axis=1)
            flips = np.where(is_known, 0.0, relaxation.root_gap)
        self._relaxation, self._flips, self._run = relaxation, flips, relaxation.run
        self._shared, self._incumbent = relaxation.shared, relaxation.incumbent
        self._settings, self._random = settings, np.random.default_rng([self._run.seed, 0])
        self._team, self._periods = Team(self._run.threads), np.arange(flips.shape[2])
        self.stalls, self.work, self._work_rate = 0, 0.0, 1.0
        self._rounds: list[list[slice]] = []
        self._cost_before = np.inf

    def search(self, stalls: float) -> None:
        """Until so many more sweeps have gained little."""
        last = self.stalls + stalls
        while self.stalls < last:
            self.step()

    def step(self, guide: Floats | None = None, spare_threads: int = 0) -> None:
        """One round. Half of its windows favour the statuses in which `guide` differs."""
        cycles, place = divmod(self.stalls, len(self._settings.reaches))
        reach = self._settings.reaches[place]
        reach = reach._replace(units=reach.units + cycles, work=reach.work * (1 + cycles))
        if not self._rounds:
            self._rounds, self._cost_before = self._sweep(reach), self._incumbent.cost
        windows = [
            self._window(span, reach, guide if self._random.random() < 0.5 else None)
            for span in self._rounds.pop()
        ]
        self._search(windows, spare_threads)
        if not self._rounds:
            cost, run = self._incumbent.cost, self._run
            gain = self._cost_before - cost
            bound = run.lower_bound / self._relaxation.problem.scale.money
            left = cost - bound - run.gap * abs(cost)
            self.stalls += gain <= self._settings.worthwhile * left
            self._work_rate = 1.0 if gain > 0 else _IDLE_GROWTH * self._work_rate

    def _sweep(self, reach: Reach) -> list[list[slice]]:
        """Rounds of windows that together cover the horizon. Neighbours overlap, so they go in
        different rounds. A round has an even number, so as to keep two threads busy."""
        count = len(self._periods)
        length = min(self._in_periods(reach.hours), count, _MOST_PERIODS)
        stride = math.ceil(_STRIDE * length)
        firsts = np.arange(-self._random.integers(stride), count - length // 3, stride)
        firsts = np.unique(firsts.clip(0, count - length))
        rounds = math.ceil(len(firsts) / _WINDOWS_PER_ROUND)
        rounds += rounds == 1 and len(firsts) > 2
        extra = self._random.integers(count - length + 1, size=-len(firsts) % (2 * rounds))
        spans = [slice(first, first + length) for first in np.append(firsts, extra)]
        return [spans[each::rounds] for each in range(rounds)]

    def _in_periods(self, hours: float) -> int:
        return math.ceil(hours / self._relaxation.case.period_h)

    def _window(self, span: slice, reach: Reach, guide: Floats | None) -> _Window:
        """Choose the statuses to set free: the cheapest to flip, give or take some noise."""
        relaxation, random, on = self._relaxation, self._random, self._relaxation.best.on
        size_mw = relaxation.problem.fleet.p_max_mw[:, np.newaxis] + 1e-9
        rank = np.where(on, self._flips[:, 0], self._flips[:, 1])
        rank /= (size_mw / size_mw.mean()) ** random.choice(_SIZE_POWERS)
        rank += _FLOOR * relaxation.root_gap / (len(self._periods) * relaxation.case.period_h)
        rank *= random.lognormal(0.0, _NOISE, size_mw.shape)
        least, most = range_near(on.astype(float), self._in_periods(_SLIP_H))
        if guide is not None:
            rank[np.abs(guide - on) > 1e-6] *= 1e-9
        rank = np.where(least < most, _SLIP_DISCOUNT * rank, rank)[:, span]
        differs = (on != relaxation.root.points[0].responses.on)[:, span].sum()
        wanted = reach.units * math.sqrt(len(on) / _USUAL_FLEET) * rank.shape[1] + differs
        last = min(int(wanted), _MOST_FREE, rank.size - 1)
        free = np.zeros_like(on)
        free[:, span] = np.isfinite(rank) & (rank <= np.partition(rank.ravel(), last)[last])
        return _Window(span, free, reach)

    def _search(self, windows: Sequence[_Window], spare_threads: int) -> None:
        best = self._incumbent.best
        assert best is not None
        rooms, changes = self._rooms(best), {}

        def work(first: int, end: int, _: int) -> None:
            for index in range(first, end):
                changes[index] = self._solve(best, rooms, windows[index])

        self._team.each(work, len(windows), self._run.threads - spare_threads)
        self.work += self._work_rate * sum(changes[each].work for each in range(len(windows)))
        found = [change for _, change in sorted(changes.items()) if change.gain > 0]
        found.sort(key=lambda change: -change.gain)
        if found:
            # Changes that were found apart can spoil each other.
            joined, goal = self._compatible(best, found), self._incumbent.cost - found[0].gain / 2
            self._offer(best, rooms, joined)
            if len(joined) > 1 and self._incumbent.cost > goal:
                self._offer(best, rooms, found[:1])
        self._incumbent.finish_if_done()

    def _rooms(self, best: Sequence[Solution]) -> list[Corridor]:
        """By scenario: how far outputs may move. Few units are near the margin in a large fleet, so
        the size of a window's LP does not grow with the fleet's."""
        shared, root = self._shared, self._relaxation.root
        holds = [own._replace(on=s.on, off=~s.on) for own, s in zip(shared.own_holds, best)]
        rooms = [Corridor.whole(d.fleet).with_statuses(s.on) for d, s in zip(shared.duals, best)]
        needed_mw = self._relaxation.problem.fleet.p_max_mw.max()
        for band in _BANDS:
            ends = shared.around(root, holds, band)
            is_enough = np.zeros((len(best), 2, 1, len(self._periods)), dtype=bool)
            for index, each in enumerate(best):
                room = Corridor.of(each.on, each.output_mw).with_also(e.points[index] for e in ends)
                # Down and up are judged apart, since at night there may be no room down at all.
                moves_mw = np.where(each.on, np.abs(room[1:] - each.output_mw), 0.0)
                is_enough[index] = moves_mw.sum(axis=1, keepdims=True) >= needed_mw
                limits_mw = np.where(is_enough[index], room[1:], rooms[index][1:])
                rooms[index] = Corridor(room.may_be_off, *limits_mw)
            if not is_enough.any():
                break
        return rooms

    def _solve(self, best: list[Solution], rooms: Sequence[Corridor], window: _Window) -> _Change:
        shared, root, (span, free, reach) = self._shared, self._relaxation.root, window
        profiles = self._relaxation.problem.fleet.profiles
        longest = max(profiles.run_up_mw.shape[2], profiles.run_down_mw.shape[1])
        margin = max(self._in_periods(_MARGIN_H), longest)
        is_near = (self._periods >= span.start - margin) & (self._periods < span.stop + margin)
        # Of the other units, those with the most room may move.
        room_mw = sum(np.where(r.may_be_on, r.high_mw - r.low_mw, 0.0) @ is_near for r in rooms)
        moves = np.asarray(free.any(axis=1))
        moves[np.argsort(np.where(moves, 0.0, -room_mw), kind="stable")[:_MOST_MOVING]] = True
        is_open = moves[:, np.newaxis] & is_near
        corridors, widths = [], []
        for dual, each, room, prices in zip(shared.duals, best, rooms, root.prices):
            whole = Corridor.whole(dual.fleet)
            own = whole.within(free, whole.with_statuses(each.on))
            near = own.within(np.asarray(free.any(axis=1, keepdims=True)), room)
            corridors.append(near.within(is_open, Corridor.of(each.on, each.output_mw)))
            crosses = dual.rows.touch(is_near) & dual.rows.touch(~is_near)
            width = np.where(crosses, _BOX * price_scale(dual, prices), np.inf)
            widths.append(width[: dual.first_line_row])
        frozen = Frozen(best, ~is_near)
        # Profiles tie the balances of many periods together, and a bare first solve then stalls.
        aim = Aim.LEAN if profiles.applies.any() else Aim.MANY_LPS
        lp = CorridorLp(shared, self._run, corridors, root, widths, frozen=frozen, aim=aim)
        if free.any() and lp.solve():
            lp.cut(_CUT_ROUNDS)
            # The LP counts costs in its own way, so it must price the incumbent too.
            if lp.hold_statuses(best) and plunge(lp, cost := lp.cost, reach.work):
                return _Change(cost - lp.cost, lp.solutions, _SETUP_WORK + lp.work)
        return _Change(0.0, best, _SETUP_WORK + lp.work)

    def _compatible(self, best: Sequence[Solution], changes: Sequence[_Change]) -> list[_Change]:
        """Those that keep clear of the ones before them, and together keep each unit's rules."""
        taken: list[_Change] = []
        is_taken = np.zeros(len(self._periods), dtype=bool)
        for change in changes:
            differs = np.any([new.on != old.on for new, old in zip(change.solutions, best)], axis=0)
            units, periods = np.flatnonzero(differs.any(axis=1)), differs.any(axis=0)
            statuses = _joined_statuses(best, [*taken, change])
            if not (periods & is_taken).any() and (not taken or self._are_able(statuses, units)):
                taken.append(change)
                _, near = range_near(1.0 * periods[np.newaxis], self._in_periods(_SLIP_H))
                is_taken |= near[0] > 0
        return taken

    def _are_able(self, statuses: Sequence[Flags], units: np.ndarray) -> bool:
        return all(
            np.isfinite(
                dual.respond(point.rates, dual.own_holds._replace(on=on, off=~on), units).value
            ).all()
            for dual, point, on in zip(self._shared.duals, self._relaxation.root.points, statuses)
        )

    def _offer(
        self, best: Sequence[Solution], rooms: Sequence[Corridor], changes: Sequence[_Change]
    ) -> None:
        """Dispatch the joined statuses over the whole horizon."""
        relaxation, statuses = self._relaxation, _joined_statuses(best, changes)
        is_small = best[0].on.size * len(best) <= self._settings.largest_exact_dispatch
        # With all the weight on risk, one LP would dispatch the other scenarios anyhow.
        if is_small or self._incumbent.scenarios.risk_weight == 1:
            near = [each._replace(on=on) for each, on in zip(changes[0].solutions, statuses)]
            relaxation.offer(self._incumbent.dispatched(near))
            return
        corridors = []
        for index, (dual, room, on) in enumerate(zip(self._shared.duals, rooms, statuses)):
            found = (change.solutions[index] for change in changes)
            room = room.joined(*(Corridor.of(each.on, each.output_mw) for each in found))
            is_changed = (on != best[index].on).any(axis=1, keepdims=True)
            corridors.append(Corridor.whole(dual.fleet).within(is_changed, room).with_statuses(on))
        frozen = Frozen(best, np.zeros(len(self._periods), dtype=bool))
        lp = CorridorLp(self._shared, self._run, corridors, relaxation.root, frozen=frozen)
        if lp.solve():
            relaxation.offer(self._shared.priced(lp.solutions, self._run))


def _joined_statuses(best: Sequence[Solution], changes: Sequence[_Change]) -> list[Flags]:
    return [
        old.on ^ np.any([change.solutions[index].on != old.on for change in changes], axis=0)
        for index, old in enumerate(best)
    ]
