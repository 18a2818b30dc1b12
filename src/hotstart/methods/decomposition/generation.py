"""Column generation, with the prices held in a box around the best so far."""

from collections import deque
from collections.abc import Iterable
from itertools import islice

import numpy as np

from hotstart.kernels.unit_programme.tables import Responses
from hotstart.methods.decomposition.dual import Dual, Finished, Holds, Point
from hotstart.methods.decomposition.master import Master, Mix, columns_of
from hotstart.methods.decomposition.warm import merit_order_prices, price_scale, sign_steps
from hotstart.methods.run import Run
from hotstart.model import Floats, Integers

# How many steps, and the first one's share of a usual price: from afar, and from near the end.
_STEPS_FROM_AFAR, _STEPS_FROM_NEAR = (40, 0.05), (8, 0.005)
_SEEDING_STEPS = 6  # The last of them give the first columns.
_BOX_SHARE = 0.01
# Prices this many times the usual ones mean that the holds leave no way to meet demand.
_WIDEST_BOX_SHARE = 1e5
_SLACK_MW = 1e-6
# Columns for each row of the master: how many it may gather, and how many spare ones are kept.
_MOST_COLUMNS = 12
_SPARE_COLUMNS = 5
# A round's work, in rough equivalents of a simplex iteration of a small MILP.
_ROUND_WORK = 9.0
_ROUND_WORK_PER_UNIT_PERIOD = 4e-4


def warm_prices(dual: Dual, run: Run, near: Floats | None = None) -> list[Point]:
    """Points near the best prices; the first is the best of them."""
    recent: deque[Point] = deque(maxlen=_SEEDING_STEPS)
    best = None
    count, first_share = _STEPS_FROM_AFAR if near is None else _STEPS_FROM_NEAR
    start = merit_order_prices(dual) if near is None else near
    for point in islice(sign_steps(dual, start, first_share), count):
        if point.bound == np.inf:  # Some unit or store cannot keep its own rules.
            run.prove_infeasible()
        run.prove_bound(dual.problem.scale.money * point.bound)
        if run.infeasible or run.is_proved() or run.should_stop():
            raise Finished
        recent.append(point)
        best = point if best is None or point.bound > best.bound else best
    assert best is not None
    return [best, *recent]


class Generation:
    """A master and the holds that it is under.

    `centre` is the best prices found under those holds, and `bound` what they prove. `root` is the
    best point under the case's own holds.
    """

    def __init__(self, dual: Dual, run: Run, root: Point, seeds: Iterable[Point] = ()) -> None:
        self.dual, self.root, self._run = dual, root, run
        self.holds, self.centre, self.bound = dual.own_holds, root.prices, root.bound
        self.scale = price_scale(dual, root.prices)
        self.master = Master(dual, root.responses)
        self.work = 0.0
        for point in seeds:
            self._add_better(dual.all_units, point.responses, point.prices)

    def hold(self, holds: Holds) -> bool:
        """Change the holds. Returns False, and changes nothing, if some unit cannot keep them."""
        changed = (holds.on != self.holds.on) | (holds.off != self.holds.off)
        units = np.flatnonzero(changed.any(axis=1))
        responses = self.dual.respond(self.centre, holds, units)
        if np.isinf(responses.value).any():
            return False
        self.holds, self.bound = holds, -np.inf
        self.master.hold(holds, units)
        self._add_better(units, responses, self.centre)
        return True

    def estimate(self, box_share: float) -> Mix | None:
        """Solve the master with the schedules that it has."""
        self._set_box(box_share * self.scale)
        return self.master.solve()

    def converge(self, tolerance: float, cutoff: float = np.inf) -> Mix | None:
        """Solve to within `tolerance`, in money.

        None means that no mix meets demand, or that none costs less than `cutoff`.
        """
        dual, width = self.dual, _BOX_SHARE * self.scale
        at_root = self.holds is dual.own_holds
        if at_root:
            self.centre, self.bound = self.root.prices, self.root.bound
        while (width <= _WIDEST_BOX_SHARE * self.scale).all():
            if self._run.should_stop() or self._run.is_proved():
                raise Finished
            self.work += _ROUND_WORK + _ROUND_WORK_PER_UNIT_PERIOD * self.holds.on.size
            lowest, highest = self._set_box(width)
            if (mix := self.master.solve()) is None:
                return None
            point = dual.evaluate(mix.prices, self.holds)
            if improved := point.bound > self.bound:
                self.centre, self.bound = point.prices, point.bound
                if at_root:
                    self.root = point
                    self._run.prove_bound(dual.problem.scale.money * point.bound)
            if self.bound >= cutoff:
                return None
            # At a price's own limit, slack is spare reserve or a priced shortfall.
            pressed = (mix.slack_mw > _SLACK_MW) & (highest < dual.highest_prices)
            pressed |= (mix.slack_mw < -_SLACK_MW) & (lowest > dual.lowest_prices)
            gains = self._gains(dual.all_units, point.responses, point.prices)
            settled = mix.cost - self.bound <= tolerance or not gains.any()
            if settled and not pressed.any():
                return mix
            self.master.prune(mix, _MOST_COLUMNS * len(width), _SPARE_COLUMNS * len(width))
            self.master.add(columns_of(dual.all_units, point.responses, gains > 0))
            if improved or settled:
                width = np.where(pressed, width * (4 if settled else 2), width)
        return None

    def _set_box(self, width: Floats) -> tuple[Floats, Floats]:
        lowest, highest = (self.dual.allowed(self.centre + way * width) for way in (-1, 1))
        self.master.set_box(lowest, highest)
        return lowest, highest

    def _gains(self, units: Integers, responses: Responses, prices: Floats) -> Floats:
        """How much each response beats its unit's known schedules by, beyond rounding."""
        gains = self.master.least_values(prices)[units] - responses.value
        rounding = 1e-11 * (np.abs(responses.cost) + np.abs(responses.value)) + 1e-9
        return np.where(gains > rounding, gains, 0.0)

    def _add_better(self, units: Integers, responses: Responses, prices: Floats) -> None:
        self.master.add(columns_of(units, responses, self._gains(units, responses, prices) > 0))
