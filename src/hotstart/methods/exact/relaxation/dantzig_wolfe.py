"""Dantzig-Wolfe decomposition (1960) by column generation.

The prices are held in a box around the best so far (the boxstep method of Marsten, Hogan and
Blankenship, 1975), or they would swing from one extreme to the other.
"""

from collections.abc import Iterable

import numpy as np

from hotstart.methods.exact.incumbent import Finished
from hotstart.methods.exact.relaxation.dual import Dual, Holds, Point
from hotstart.methods.exact.relaxation.master import Master, Mix, columns_of
from hotstart.methods.exact.relaxation.pricing import Schedules
from hotstart.methods.exact.relaxation.subgradient import (
    price_scale,
)
from hotstart.methods.run import Run
from hotstart.model import Floats, Integers
from hotstart.problem.rows import Rates

_BOX_SHARE, _NEW_ROW_BOX_SHARE = 0.01, 0.05
_ROUNDS_PER_SCREENING = 4
_IDLE_SOLVES = 10  # After which a lazy row with no price leaves the master.
_RESOURCES_PER_ROUND = 8
# Prices this many times the usual ones mean that the holds leave no way to meet demand.
_WIDEST_BOX_SHARE = 1e5
_SLACK_MW = 1e-6
# Columns for each row of the master: how many it may gather, and how many spare ones are kept.
_MOST_COLUMNS = 12
_SPARE_COLUMNS = 5
# A round's work, in rough equivalents of a simplex iteration of a small MILP.
_ROUND_WORK = 9.0
_ROUND_WORK_PER_UNIT_PERIOD = 4e-4


class ColumnGeneration:
    """A master and the holds that it is under.

    `centre` is the best prices found under those holds, and `bound` what they prove. `root` is the
    best point under the case's own holds.
    """

    def __init__(self, dual: Dual, run: Run, root: Point, seeds: Iterable[Point] = ()) -> None:
        self.dual, self.root, self.run = dual, root, run
        self.holds, self.centre, self.bound = dual.own_holds, root.prices, root.bound
        self.master = master = Master(dual, root.responses)
        first_rows = np.arange(len(dual.rows.need_mw)) < dual.standing_count
        master.take_in(first_rows | (dual.padded(root.prices) != 0))
        self.scale = price_scale(dual, root.prices)
        master.add_resources(root.rates, self.scale[0], len(dual.resource_cost))
        self.work = self.effort = 0.0
        self.most_effort = np.inf  # Beyond this, `converge` gives up.
        for point in seeds:
            self._add_better(dual.all_units, point.responses, point.rates)

    def hold(self, holds: Holds) -> bool:
        """Change the holds. Returns False, and changes nothing, if some unit cannot keep them."""
        changed = (holds.on != self.holds.on) | (holds.off != self.holds.off)
        units = np.flatnonzero(changed.any(axis=1))
        rates = self.dual.rates(self.centre)
        responses = self.dual.respond(rates, holds, units)
        if np.isinf(responses.value).any():
            return False
        self.holds, self.bound = holds, -np.inf
        self.master.hold(holds, units)
        self._add_better(units, responses, rates)
        return True

    def estimate(self, box_share: float) -> Mix | None:
        """Solve the master with the schedules that it has."""
        self._set_box(np.full(len(self.dual.rows.need_mw), box_share))
        return self.master.solve(self.run.remaining_seconds)

    def converge(self, tolerance: float, cutoff: float = np.inf) -> Mix | None:
        """Solve to within `tolerance`, in money.

        None means that no mix meets demand, or that none costs less than `cutoff`.
        """
        dual, master = self.dual, self.master
        width, rounds = np.full(len(dual.rows.need_mw), _BOX_SHARE), 0
        at_root = self.holds is dual.own_holds
        if at_root:
            self.centre, self.bound = self.root.prices, self.root.bound
        while (width <= _WIDEST_BOX_SHARE).all() and self.effort <= self.most_effort:
            if self.run.should_stop() or self.run.is_proved():
                raise Finished
            self.work += _ROUND_WORK + _ROUND_WORK_PER_UNIT_PERIOD * self.holds.on.size
            lowest, highest = self._set_box(width)
            if (mix := master.solve(self.run.remaining_seconds)) is None:
                return None
            self.work += dual.is_congested * master.iterations
            self.effort += master.effort
            point = dual.evaluate(mix.prices, self.holds)
            if improved := point.bound > self.bound:
                self.centre, self.bound = point.prices, point.bound
                if at_root:
                    self.root = point
                    self.run.prove_bound(dual.problem.scale.money * point.bound)
            if self.bound >= cutoff:
                return None
            # At a price's own limit, slack is spare reserve or a priced shortfall.
            pressed = (mix.slack_mw > _SLACK_MW) & (highest < dual.highest_prices)
            pressed |= (mix.slack_mw < -_SLACK_MW) & (lowest > dual.lowest_prices)
            gains = self._gains(dual.all_units, point.responses, point.rates)
            is_close = mix.cost - self.bound <= tolerance
            calls = not is_close and master.add_resources(point.rates, 0.0, _RESOURCES_PER_ROUND)
            settled = is_close or not (calls or gains.any())
            rounds += 1
            screens = (settled and not pressed.any()) or (
                at_root and rounds % _ROUNDS_PER_SCREENING == 0
            )
            breaks = master.take_in_broken(mix, screens)
            if settled and not (breaks or pressed.any()):
                return mix
            if improved or settled:
                width = np.where(pressed, width * (4 if settled else 2), width)
            width = np.pad(
                width, (0, len(dual.rows.need_mw) - len(width)), constant_values=_NEW_ROW_BOX_SHARE
            )
            row_count = int(master.rows.held.sum())
            master.prune(mix, point.rates, _MOST_COLUMNS * row_count, _SPARE_COLUMNS * row_count)
            master.rows.drop_idle(_IDLE_SOLVES, self.centre)
            master.add(columns_of(dual.all_units, point.responses, gains > 0))
        return None

    def _set_box(self, width: Floats) -> tuple[Floats, Floats]:
        """`width` is by row, as a share of a usual price."""
        dual = self.dual
        if len(self.scale) < len(width):
            self.scale = price_scale(dual, self.root.prices)
        centre, limits = dual.padded(self.centre), (dual.lowest_prices, dual.highest_prices)
        lowest, highest = (np.clip(centre + way * width * self.scale, *limits) for way in (-1, 1))
        self.master.rows.set_box(lowest, highest)
        return lowest, highest

    def _gains(self, units: Integers, responses: Schedules, rates: Rates) -> Floats:
        """How much each response beats its unit's known schedules by, beyond rounding."""
        gains = self.master.least_values(rates)[units] - responses.value
        rounding = 1e-11 * (np.abs(responses.cost) + np.abs(responses.value)) + 1e-9
        return np.where(gains > rounding, gains, 0.0)

    def _add_better(self, units: Integers, responses: Schedules, rates: Rates) -> None:
        self.master.add(columns_of(units, responses, self._gains(units, responses, rates) > 0))
