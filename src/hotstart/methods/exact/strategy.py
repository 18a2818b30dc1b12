"""The route of the exact methods: which stage follows which, and why.

A stage works on the one incumbent, and offers it schedules, prices or a bound. The route ends, by
`Finished`, as soon as the gap is proved or the run stops. Nothing here looks at the clock, so a
seed gives one schedule.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from hotstart.methods.exact.formulation.groups import groups_of
from hotstart.methods.exact.incumbent import Finished, Incumbent
from hotstart.methods.exact.milp import NONCONVEX, require_convex, solve_by_milp
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.search import first, improve, scenarios
from hotstart.methods.exact.search.counts import has_like_units
from hotstart.methods.exact.search.extensive_form import ScenarioSearch
from hotstart.methods.exact.search.rolling_dive import fits_whole, window_periods
from hotstart.methods.exact.settings import Settings
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, features_of

Outcome = TypeVar("Outcome")

# With these, no convex case is a relaxation that the decomposition could solve first.
_NO_STAND_IN = {Feature.LOSSES, Feature.FUEL_REWARD}
_BOUND_TOLERANCE = 1e-6


class Route:
    def __init__(self, case: Case, run: Run, settings: Settings | None = None) -> None:
        self.case, self.run, self.settings = case, run, settings or Settings()
        self.size = len(case.units) * case.period_count

    def solve(self) -> None:
        """The method `auto`."""
        case, features = self.case, features_of(self.case)
        if case.scenarios:
            require_convex(case)
        incumbent = None
        with contextlib.suppress(Finished):
            if not features & _NO_STAND_IN and not case.bidding and self._may_be_large():
                incumbent = Incumbent(case, self.run)
                if not self._is_large(incumbent):
                    pass
                elif features & (NONCONVEX | {Feature.NONCONVEX_FUEL}):
                    self._stage("convex stand-in", self._solve_stand_in)
                elif relaxation := self._find_prices(incumbent):
                    self._narrow_gap(relaxation)
            if case.scenarios:
                search = ScenarioSearch(incumbent or Incumbent(case, self.run))
                self._stage("milp", search.close_gap)
            else:
                self._stage("milp", solve_by_milp, case, self.run)

    def decompose(self) -> None:
        """The method `decomposition`: prices and a first schedule, with no search after them."""
        with contextlib.suppress(Finished):
            if not (relaxation := self._find_prices(Incumbent(self.case, self.run))):
                return
            if self.case.scenarios:
                self._commit_scenarios(relaxation, searches=False)
            elif self._commit(relaxation) is None:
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

    def _solve_stand_in(self) -> None:
        from hotstart.methods.nonconvex import head_start

        head_start(
            self.case, self.run, lambda case, run: Route(case, run, self.settings).decompose()
        )

    def _may_be_large(self, unit_count: int | None = None) -> bool:
        settings, count = self.settings, self.case.period_count
        unit_count = len(self.case.units) if unit_count is None else unit_count
        if self.case.scenarios:
            return (
                unit_count >= settings.fewest_units_in_scenarios
                and self.size * len(self.case.scenarios) >= settings.smallest_in_scenarios
            )
        return (
            unit_count >= settings.fewest_units
            and unit_count * count >= settings.smallest_to_decompose
            and unit_count * settings.most_periods_per_unit >= count
        )

    def _is_large(self, incumbent: Incumbent) -> bool:
        """The MILP of an ordinary case counts identical units as one."""
        groups = groups_of(incumbent.scenarios.problems[0])
        return bool(self.case.scenarios) or self._may_be_large(len(groups.sizes))

    def _find_prices(self, incumbent: Incumbent) -> Relaxation | None:
        rounds = scenarios.first_rounds(self._fits_whole) if self.case.scenarios else ()
        if not self.case.scenarios:
            self.run.prepare_check()
        return self._stage("prices", lambda: Relaxation(incumbent).warm(rounds))

    @property
    def _fits_whole(self) -> bool:
        return self.size <= self.settings.largest_whole

    def _commit(self, relaxation: Relaxation) -> first.Widening | None:
        """Find a first schedule. Where the master is too slow, returns the corridors that took its
        place."""
        stage, dives, widening = self._stage, list(first.DIVES), None
        relaxation.generation.most_effort = self._master_patience(relaxation)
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
                if relaxation.generation.effort > relaxation.generation.most_effort:
                    widening = stage("corridors", first.dive_in_corridors, relaxation, each)
                break
            on_share = relaxation.generation.master.blend(mix)[0]
            stage("dive", first.dive_from, relaxation, mix, each)
            if each is first.DIVES[0] and self._fits_whole:
                stage("rounding", first.round_by_milp, relaxation, on_share)
        relaxation.generation.most_effort = np.inf
        if relaxation.incumbent.best is None:
            stage("rescue", first.rescue, relaxation)
        return widening

    def _master_patience(self, relaxation: Relaxation) -> float:
        """The LPs of corridors grow with the periods, and the master's with about their cube. But
        the dense rows of a congested grid make corridors slow too."""
        settings, is_short = self.settings, self.case.period_h < 1
        if is_short and self.size > settings.largest_master_in_short_steps:
            return -1.0
        if relaxation.dual.is_congested and not is_short:
            return np.inf
        effort = settings.master_patience + settings.master_patience_per_unit_period * self.size
        effort *= min(48 / self.case.period_count, 1) ** 2
        return effort * (settings.master_patience_for_rules if relaxation.problem.rules else 1)

    def _commit_scenarios(self, relaxation: Relaxation, searches: bool) -> None:
        stage, is_small = self._stage, self._fits_whole
        plan = scenarios.ScenarioStages(relaxation, is_small)
        if is_small and not searches:
            # No search follows, so a dive with more statuses is worth its larger LP.
            stage("corridors", plan.dive_widely)
        stage("keep on", plan.keep_on)
        if not is_small:
            stage("prices", plan.ascend_again)
        if (shares := stage("corridors", plan.dive_near_relaxation)) is None:
            return
        if is_small:
            stage("prices", plan.ascend_again)
        if searches and relaxation.incumbent.best is not None:
            size = self.size * len(self.case.scenarios)
            may_stall = size <= self.settings.largest_whole_in_scenarios
            if is_small:
                stage("count tree", plan.branch, shares, may_stall)
            stage("neighbourhoods", plan.improve, may_stall)

    def _narrow_gap(self, relaxation: Relaxation) -> None:
        stage = self._stage
        if self.case.scenarios:
            self._commit_scenarios(relaxation, searches=True)
            return
        widening = self._commit(relaxation)
        if relaxation.incumbent.best is None:
            return
        by_counts = self._fits_whole and has_like_units(relaxation.problem.fleet)
        if widening is None:
            stage("master", improve.settle_root, relaxation, by_counts)
        elif not self._fits_whole:
            stage("corridors", improve.dive_carefully, relaxation, widening)
        if (flips := stage("flip values", improve.flip_values, relaxation)) is None:
            return
        if widening is not None:
            if not self._fits_whole:
                stage("neighbourhoods", improve.search_corridors, relaxation, widening, flips)
        elif not (by_counts or self.size <= self.settings.largest_straight_to_whole):
            stage("branch and price", improve.search_with_tree, relaxation, flips, self._fits_whole)
        if has_like_units(relaxation.problem.fleet):
            stage("counts", improve.branch_on_counts, relaxation, flips)
        stage("milp", improve.solve_whole, relaxation, flips)
