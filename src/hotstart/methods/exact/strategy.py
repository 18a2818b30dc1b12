"""The route of the exact methods: which stage follows which, and why.

A stage works on the one incumbent, and offers it schedules, prices or a bound. The route ends, by
`Finished`, as soon as the gap is proved or the run stops. No choice rests on the clock, so a seed
gives one schedule.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from hotstart.methods.exact.formulation.groups import groups_of
from hotstart.methods.exact.incumbent import Finished, Incumbent
from hotstart.methods.exact.milp import NONCONVEX, require_convex, solve_by_milp
from hotstart.methods.exact.relaxation.ascent import ONCE_MORE, TO_SETTLE, TO_SPIKES, WITHOUT_MASTER
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.search import first, improve, merit_order, scenarios
from hotstart.methods.exact.search.counts import has_like_units
from hotstart.methods.exact.search.extensive_form import ScenarioSearch
from hotstart.methods.exact.search.price_taker import Markets, PriceTaker, markets_of
from hotstart.methods.exact.search.proof import Proof
from hotstart.methods.exact.search.rolling_dive import fits_whole, window_periods
from hotstart.methods.exact.search.stores_alone import solve_by_spans
from hotstart.methods.exact.search.windows import WindowSearch
from hotstart.methods.exact.settings import Settings
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, features_of

Outcome = TypeVar("Outcome")

_NEEDS_STAND_IN = NONCONVEX | {Feature.NONCONVEX_FUEL, Feature.FUEL_REWARD}
_BOUND_TOLERANCE = 1e-6
_USUAL_PERIODS = 48


class Route:
    def __init__(self, case: Case, run: Run, settings: Settings | None = None) -> None:
        self.case, self.run, self.settings = case, run, settings or Settings()
        self.size = len(case.units) * case.period_count
        self.is_small = self.size <= self.settings.largest_small_fleet
        self.has_few_units = len(case.units) <= self.settings.few_units
        is_large = self.size > self.settings.largest_for_momentum
        self.is_large_in_short_steps = is_large and case.period_h < 1
        self.has_long_stores = (
            len(case.storage) * case.period_count >= self.settings.smallest_for_stores
        )

    @property
    def _has_long_stores_alone(self) -> bool:
        return self.has_long_stores and not (
            self.case.units or self.case.scenarios or self.case.lines
        )

    def solve(self) -> None:
        """The method `auto`."""
        case, features = self.case, features_of(self.case)
        if case.scenarios:
            require_convex(case)
        incumbent = Incumbent(case, self.run)
        with contextlib.suppress(Finished), contextlib.ExitStack() as until_the_end:
            decomposes = self._pays_to_decompose(incumbent)
            markets = self._markets(incumbent, features, decomposes)
            if self._has_long_stores_alone and (markets is None or markets.budgets.size):
                self._stage("spans", solve_by_spans, incumbent)
            elif markets:
                with merit_order.offered_if_late(incumbent):
                    self._stage("price taker", lambda: PriceTaker(incumbent, markets).solve())
            if self.run.is_slow_to_check:
                until_the_end.enter_context(merit_order.offered_if_late(incumbent))
            elif incumbent.best is None:
                self._stage("merit order", merit_order.offer, incumbent)
            if decomposes:
                if features & _NEEDS_STAND_IN:
                    self._solve_stand_in(features)
                elif relaxation := self._find_prices(incumbent):
                    if case.scenarios:
                        self._commit_scenarios(relaxation, searches=True)
                    else:
                        self._narrow_gap(relaxation, self._commit(relaxation))
            # This takes any case to its end, whatever the stages before it could not do.
            if case.scenarios:
                self._stage("milp", ScenarioSearch(incumbent).close_gap)
            else:
                self._stage("milp", solve_by_milp, case, self.run)

    def decompose(self) -> None:
        """The method `decomposition`: prices and a first schedule, with no search after them."""
        with contextlib.suppress(Finished):
            if not (relaxation := self._find_prices(Incumbent(self.case, self.run))):
                return
            if self.case.scenarios:
                self._commit_scenarios(relaxation, searches=False)
            elif self._commit(relaxation, prefers_master=True):
                self._stage("master", relaxation.solve_root, _BOUND_TOLERANCE)

    def _stage(self, name: str, work: Callable[..., Outcome], *given: Any) -> Outcome | None:
        """None if it is skipped, or a solver fails in it. The next stage then goes on without."""
        run = self.run
        if run.infeasible or run.is_proved() or run.should_stop():
            raise Finished
        if name not in self.settings.skip:
            with run.stage(name):
                return work(*given)
        return None

    def _pays_to_decompose(self, incumbent: Incumbent) -> bool:
        case, settings = self.case, self.settings
        if incumbent.scenarios.problems[0].system.resource_step_mw.any():
            return False  # Only the MILP keeps whole steps.
        if case.scenarios:
            is_large = self.size * len(case.scenarios) >= settings.smallest_in_scenarios
            has_units = len(case.units) >= settings.fewest_units_in_scenarios
            return is_large and has_units and not case.bidding
        groups = groups_of(incumbent.scenarios.problems[0])
        return len(groups.sizes) * case.period_count >= settings.smallest_to_decompose

    def _markets(
        self, incumbent: Incumbent, features: frozenset[Feature], decomposes: bool
    ) -> Markets | None:
        """Those at whose prices each asset can plan by itself, if that pays."""
        case = self.case
        if case.scenarios or features & _NEEDS_STAND_IN or not (decomposes or self.has_long_stores):
            return None
        return markets_of(incumbent.scenarios.problems[0])

    def _solve_stand_in(self, features: frozenset[Feature]) -> None:
        """A convex relaxation gives a bound, and a commitment to dispatch on the true case."""
        from hotstart.methods.nonconvex import head_start, stand_in_for

        if self.case.scenarios or (relaxed := stand_in_for(self.case)) is None:
            return

        def solve_by(way: Callable[[Route], None], gap: float) -> bool:
            way(Route(relaxed, side := self.run.side_run(relaxed, gap=gap), self.settings))
            return head_start(self.case, self.run, side)

        gap = self.run.gap
        holds = self._stage(
            "stand-in", solve_by, Route.decompose, max(gap, self.settings.rough_gap)
        )
        # A minimum on fuel that is worth less than the fuel itself loses nothing in the stand-in.
        if holds and features & _NEEDS_STAND_IN == {Feature.FUEL_REWARD}:
            self._stage("stand-in", solve_by, Route.solve, gap)

    def _find_prices(self, incumbent: Incumbent) -> Relaxation | None:
        rounds = list(TO_SPIKES) if self.is_large_in_short_steps and not self.run.prices else []
        if self.case.scenarios:
            rounds = scenarios.first_rounds(self.is_small)
        else:
            self.run.prepare_check()
        return self._stage("prices", lambda: Relaxation(incumbent).warm(rounds))

    def _commit(self, relaxation: Relaxation, prefers_master: bool = False) -> bool:
        """Find a first schedule: by dives in the master where that suits the fleet, or else from
        the units' own responses. Returns whether the master is quick enough to go on with."""
        stage, incumbent, settings = self._stage, relaxation.incumbent, self.settings
        prefers_master |= self._suits_master(relaxation, self.case.period_count)
        if prefers_master and self._dive(relaxation) and incumbent.best is not None:
            return True
        if self.run.start is not None and incumbent.best is None:
            stage("start", first.dispatch_start, relaxation)
        is_rough = False
        if self.size <= settings.largest_for_momentum:
            before = relaxation.root.bound
            stage("momentum", relaxation.ascend, WITHOUT_MASTER)
            # Prices that needed no momentum are smooth, and the masters of windows then are quick.
            is_smooth = relaxation.root.bound - before <= relaxation.money(settings.smooth_gain)
            length = window_periods(relaxation)
            if is_smooth and not prefers_master and self._suits_master(relaxation, length):
                self._dive(relaxation)
            stage("responses", first.round_responses, relaxation)
        elif self.is_large_in_short_steps:
            stage("responses", first.round_responses, relaxation, False)
            is_rough = relaxation.root_gap > relaxation.money(settings.rough_gap)
            if not is_rough:
                stage("momentum", relaxation.ascend, TO_SETTLE)
        if incumbent.best is None or is_rough:
            stage("corridors", first.dive_in_corridors, relaxation)
        if incumbent.best is None:
            stage("rescue", first.rescue, relaxation)
        return False

    def _suits_master(self, relaxation: Relaxation, periods: int | None) -> bool:
        """Whether a master of so many periods would. In short periods ramps bind so often that it
        needs hundreds of rounds."""
        rows = relaxation.dual.first_line_row / self.case.period_count * (periods or np.inf)
        has_units = len(self.case.units) >= self.settings.master_units_per_row * rows
        return has_units and self.case.period_h >= 1

    def _dive(self, relaxation: Relaxation) -> bool:
        """Dantzig-Wolfe decomposition, and dives in its master. False if that is given up."""
        stage, dives, generation = self._stage, list(first.DIVES), relaxation.generation
        generation.most_effort = self._master_patience(relaxation)
        if self.run.start is not None:
            stage("start", first.repair_start, relaxation)
        if (length := window_periods(relaxation)) is not None:
            # Windows give the early schedule. The careful dive takes the whole horizon if it can.
            rolled = dives[: 1 if fits_whole(relaxation) else None]
            for each in rolled:
                stage("rolling dive", first.roll, relaxation, length, each)
            dives = dives if relaxation.incumbent.best is None else dives[len(rolled) :]
        for each in dives:
            if (mix := stage("master", first.solve_master, relaxation, each)) is None:
                return False
            on_share = generation.master.blend(mix)[0]
            stage("dive", first.dive_from, relaxation, mix, each)
            is_poor = relaxation.root_gap > relaxation.money(self.settings.rough_gap)
            if each is first.DIVES[0] and self.is_small and is_poor:
                stage("rounding", first.round_by_milp, relaxation, on_share)
        return generation.most_effort == np.inf

    def _master_patience(self, relaxation: Relaxation) -> float:
        """The master's time grows with about the cube of the periods. On a congested grid any other
        LP is slow too."""
        settings, is_short = self.settings, self.case.period_h < 1
        if self.is_large_in_short_steps:
            return -1.0  # Its first solve alone would take longer than the corridors.
        if relaxation.dual.is_congested and not is_short:
            return np.inf
        effort = settings.master_patience + settings.master_patience_per_unit_period * self.size
        effort *= min(_USUAL_PERIODS / self.case.period_count, 1) ** 2
        return effort * (settings.master_patience_for_rules if relaxation.problem.rules else 1)

    def _narrow_gap(self, relaxation: Relaxation, has_master: bool) -> None:
        """Search windows of time for a better schedule. Once that slows, raise the bound too: by
        the whole MILP where that can finish, or else by branch and price, or by better prices."""
        stage, settings = self._stage, self.settings
        if relaxation.incumbent.best is None:
            return
        by_milp = self.is_small if has_master else self.size <= settings.largest_whole
        by_counts = by_milp and has_like_units(relaxation.problem.fleet)
        if has_master:
            stage("master", improve.settle_root, relaxation, by_counts)
        flips = stage("flip values", improve.flip_values, relaxation, settings, has_master)
        windows = WindowSearch(relaxation, flips, settings)
        beside = None if "windows" in settings.skip else windows
        # The leaves of that tree would be closed without the start costs of stores.
        if has_master and not by_milp and not relaxation.problem.storage.start_cost.any():
            task = improve.branch_and_price(relaxation)
            stage("branch and price", improve.beside, relaxation, beside, task)
        elif by_milp or self.case.period_h > settings.longest_ramp_bound_h:
            stage("windows", windows.search, 1)
        if not by_milp:
            if self.size <= settings.largest_for_momentum and not has_master:
                stage("momentum", relaxation.ascend, ONCE_MORE)
            if self.case.period_h < 1:
                stage("corridors", improve.bound_by_corridors, relaxation)
            stage("windows", windows.search, np.inf)
            return
        if not has_master:
            flips = stage("flip values", improve.flip_values, relaxation, settings, True)
        proof = Proof(relaxation, flips)
        if by_counts:
            stage("counts", improve.beside, relaxation, beside, proof.by_counts())
        stage("cuts", improve.beside, relaxation, beside, proof.by_cuts())
        is_poor = relaxation.best.cost - self.run.lower_bound > relaxation.money(1.5 * self.run.gap)
        may_round = self.size <= settings.largest_near_root or self.has_few_units
        is_quick = self.has_few_units or proof.disputed_count() <= settings.most_to_round_first
        if may_round and is_poor and is_quick:
            stage("near root", improve.beside, relaxation, beside, proof.near_root(widely=False))
        stage("branch and cut", improve.beside, relaxation, beside, proof.by_branching(False))
        if may_round:
            stage("near root", improve.beside, relaxation, beside, proof.near_root(widely=True))
        stage("branch and cut", improve.beside, relaxation, beside, proof.by_branching(True))

    def _commit_scenarios(self, relaxation: Relaxation, searches: bool) -> None:
        """A column that spans every scenario is too long for a master, so corridors stand in."""
        stage, is_small = self._stage, self.is_small
        corridors = scenarios.ScenarioStages(relaxation, is_small)
        if is_small and not searches:
            # No search follows, so a dive with more statuses is worth its larger LP.
            stage("corridors", corridors.dive_widely)
        stage("responses", corridors.keep_on)
        if not is_small:
            stage("prices", corridors.ascend_again)
        if (shares := stage("corridors", corridors.dive_near_relaxation)) is None:
            return
        if is_small:
            stage("prices", corridors.ascend_again)
        if searches and relaxation.incumbent.best is not None:
            size = self.size * len(self.case.scenarios)
            may_stall = size <= self.settings.largest_whole_in_scenarios
            if is_small and not relaxation.problem.storage.start_cost.any():
                stage("count tree", corridors.branch, shares, may_stall)
            windows = WindowSearch(relaxation, None, self.settings, corridors.known)
            stage("windows", windows.search, 2 if may_stall else np.inf)
