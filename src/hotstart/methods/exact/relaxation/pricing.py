"""Runs the single-unit programme over the fleet, on threads."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hotstart.kernels.threads import Team
from hotstart.kernels.unit_programme.tables import (
    MOST_TIERS,
    Offers,
    Responses,
    Workspace,
    empty_responses,
    tables_of,
    workspace_of,
)
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.outlets import Outlet
from hotstart.problem.rows import FIRST_TIER, FOOTROOM, FUEL, ON, OUTPUT, RESERVE, START, Rates
from hotstart.problem.rules import DOWN, STANDBY
from hotstart.problem.start_caps import Cap
from hotstart.problem.supply import Doings, standby_mw, tier_mw, unit_supply
from hotstart.problem.whole import Problem

FIRST_WORKSPACE_SIZE = 96
# Handing work to a thread takes about as long as pricing this many unit-periods.
_LEAST_SHARED_WORK = 3_000


class Schedules(NamedTuple):
    """One of a unit in each row, with its true cost."""

    on: Flags
    supplies: dict[int, Floats]  # Of each quantity that the rows weigh.
    cost: Floats
    value: Floats  # Its cost less its earnings.

    @property
    def output_mw(self) -> Floats:
        return self.supplies[OUTPUT]


def can_price(problem: Problem) -> bool:
    return sum(tier.side != STANDBY for tier in problem.tiers) <= MOST_TIERS


class Pricer:
    """Each unit's answer is its own, so the number of threads changes no result."""

    def __init__(
        self, problem: Problem, quantities: list[int], threads: int, outlets: Sequence[Outlet] = ()
    ) -> None:
        fleet = self._fleet = problem.fleet
        self._quantities, self._tiers = quantities, problem.tiers
        tiers = dict(enumerate(problem.tiers, start=FIRST_TIER))
        self._standby_mw = {q: standby_mw(fleet, t) for q, t in tiers.items() if t.side == STANDBY}
        self._running = {q: tier for q, tier in tiers.items() if tier.side != STANDBY}
        widths_mw = [
            tier_mw(fleet, t) * (-1 if t.side == DOWN else 1) for t in self._running.values()
        ]
        self.tables = tables_of(fleet, outlets, widths_mw)
        self._period_count = len(fleet.hours)
        self._workspaces = [self._workspace(FIRST_WORKSPACE_SIZE) for _ in range(threads)]
        self._team = Team(threads)
        slowest_mw = np.minimum(fleet.ramp_up_mw, fleet.ramp_down_mw)
        self._has_ramps = bool((slowest_mw < fleet.p_max_mw - fleet.p_min_mw).any())

    def best_schedules(self, rates: Rates, held: tuple[Flags, Flags], units: Integers) -> Schedules:
        """`held` is where units are held on, and where off."""
        # Numba is loaded only now, since a small case has no use for it.
        from hotstart.kernels.unit_programme.respond import respond

        offers, out = self.offers(rates, held), empty_responses(len(units), self._period_count)

        def work(rows: slice, workspace: Workspace) -> bool:
            part = Responses._make(table[rows] for table in out)
            return self._run(respond, offers, units[rows], workspace, part)

        self._share(work, len(units), len(units) * self._period_count)
        output_mw = out.output_mw + self._fleet.profile_mw(out.on, units)
        doings = Doings(units, out.on, output_mw, out.reserve_mw, out.fuel)
        supplies = {q: unit_supply(self._fleet, self._tiers, doings, q) for q in self._quantities}
        standing_by = sum(earned[units].sum(axis=1) for earned in self._standby_earnings(rates))
        carried = (
            (rates.energy[units] * self._fleet.profiles.carried_mw[units]).sum(axis=1)
            if len(offers.profiles)
            else 0.0
        )
        return Schedules(out.on, supplies, out.cost, out.value - standing_by - carried)

    def flip_values(
        self, rates: Rates, held: tuple[Flags, Flags], units: Integers, enough: float
    ) -> Floats:
        from hotstart.kernels.unit_programme.respond import value_flips

        offers = self.offers(rates, held)
        out = np.empty((len(units), 2, self._period_count))

        def work(rows: slice, workspace: Workspace) -> bool:
            return self._run(value_flips, offers, units[rows], workspace, enough, out[rows])

        self._share(work, len(units), len(units) * self._period_count**2)
        return out

    def state_values(self, rates: Rates, held: tuple[Flags, Flags], units: Integers) -> Floats:
        """By unit and period: the value of running, and what a start and a stop add to it."""
        from hotstart.kernels.unit_programme.plants import value_states

        out = np.empty((3, len(units), self._period_count))
        self._run(value_states, self.offers(rates, held), units, self._workspaces[0], out)
        return out

    def capped_commitment(
        self, rates: Rates, held: tuple[Flags, Flags], unit: int, cap: Cap
    ) -> Flags | None:
        """Its best within a cap on starts; None if it has none."""
        from hotstart.kernels.unit_programme.capped import STEP, commit_within_cap

        offers, on = self.offers(rates, held), np.zeros(self._period_count, dtype=bool)
        trail, values = np.empty((cap.most.max() + 2, self._period_count + 1), STEP), []

        def work(_: slice, workspace: Workspace) -> bool:
            values.append(self._run(commit_within_cap, offers, unit, cap, workspace, trail, on))
            return not np.isnan(values[-1])

        self._share(work, 1, 0)
        return on if values[-1] < np.inf else None

    def _run(self, kernel: Callable[..., Any], *arguments: object) -> Any:
        from hotstart.kernels.unit_programme.loading import run_kernel

        return run_kernel(kernel, self.tables, *arguments)

    def _standby_earnings(self, rates: Rates) -> list[Floats]:
        """By unit and period, if it is off."""
        return [rates[q][: len(mw)] * mw for q, mw in self._standby_mw.items()]

    def offers(self, rates: Rates, held: tuple[Flags, Flags]) -> Offers:
        """Room to fall and standing by are linear in output and status, so they count there."""
        count, none = len(self._fleet.p_max_mw), np.zeros((0, self._period_count))
        energy, reserve, start, fuel = (
            rates.get(q, none)[:count] for q in (OUTPUT, RESERVE, START, FUEL)
        )
        profiles = self._fleet.profiles.values_at(energy)
        on = [-earned for earned in self._standby_earnings(rates)]
        if ON in rates:
            on.append(rates[ON][:count])
        if FOOTROOM in rates:
            energy = energy + rates[FOOTROOM][:count]
            on.append(-rates[FOOTROOM][:count] * self._fleet.lower_mw)
        tiers = np.reshape(
            [rates[q][:count] for q in self._running], (len(self._running), *energy.shape)
        )
        return Offers(
            energy, reserve, np.sum(on, axis=0) if on else none, start, fuel, tiers, profiles, *held
        )

    def _workspace(self, size: int) -> Workspace:
        return workspace_of(self._period_count, size)

    def _share(self, work: Callable[[slice, Workspace], bool], count: int, effort: int) -> None:
        from hotstart.kernels.unit_programme.loading import share_compiling

        def take(first: int, end: int, thread: int) -> None:
            while not work(slice(first, end), self._workspaces[thread]):
                self._workspaces[thread] = self._workspace(2 * len(self._workspaces[thread].runs))

        if count:
            share_compiling(self._has_ramps)
            self._team.share(take, 0, count, most_parts=min(effort // _LEAST_SHARED_WORK, count))
