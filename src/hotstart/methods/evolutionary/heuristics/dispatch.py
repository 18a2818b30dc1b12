"""Economic dispatch, one period after another."""

from math import inf

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.heuristics.costs import loss_mw, score
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Batch, Curves, Plant
from hotstart.methods.evolutionary.heuristics.rows import clip, greater, lesser, total
from hotstart.methods.evolutionary.heuristics.scratch import Scratch, Windows
from hotstart.methods.evolutionary.heuristics.windows import (
    open_windows,
    resource_floor_mw,
)
from hotstart.model import Flags, Floats

_PRICE_NUDGE = 1e-9
_MOST_SECANT_STEPS = 12
_BALANCE_MW = 1e-4
_LOSS_ROUNDS = 5


@inline_kernel
def _respond(curves: Curves, now: int, windows: Windows, price: float, output_mw: Floats) -> None:
    """Where each unit's marginal cost meets the price, within its window.

    On a convex curve that is the highest of the places where it would stop on each segment.
    """
    for segment in range(len(curves.end_mw)):
        slope, end_mw = curves.slope[now, segment], curves.end_mw[segment]
        for index in range(len(output_mw)):
            own_mw = lesser((price - slope[index]) * curves.mw_per_price[index], end_mw[index])
            least_mw = output_mw[index] if segment else windows.lower_mw[index]
            output_mw[index] = clip(own_mw, least_mw, windows.upper_mw[index])


@inline_kernel
def _supply_mw(plant: Plant, now: int, windows: Windows, floor_mw: float, price: float) -> float:
    """What units and resources give at a price; resources give at least `floor_mw`."""
    resource_mw = plant.periods[now].resource_min_mw
    for index in range(plant.blocks.shape[1]):
        if plant.blocks[now, index].price <= price:
            resource_mw += plant.blocks[now, index].width_mw
    _respond(plant.curves, now, windows, price, windows.terms)
    return greater(resource_mw, floor_mw) + total(windows.terms)


@inline_kernel
def lambda_iteration(
    plant: Plant, now: int, windows: Windows, demand_mw: float, output_mw: Floats
) -> None:
    """Find the marginal cost at which supply meets demand, and write each unit's output.

    Bisection on the kinks finds the stretch, and secant steps the place in it. The outputs at the
    two ends are then mixed, which meets demand exactly even where supply jumps.
    """
    kinks, floor_mw = plant.kinks[now], resource_floor_mw(plant, now, windows)
    low, high = -1, len(kinks)
    low_price, high_price, low_mw, high_mw = -inf, inf, -inf, inf
    while high - low > 1:
        middle = (low + high) // 2
        price = kinks[middle] + _PRICE_NUDGE
        supply_mw = _supply_mw(plant, now, windows, floor_mw, price)
        if supply_mw < demand_mw:
            low, low_price, low_mw = middle, price, supply_mw
        else:
            high, high_price, high_mw = middle, price, supply_mw
    price = high_price - 2 * _PRICE_NUDGE  # Just below the kink, to see whether it is a jump.
    for _ in range(_MOST_SECANT_STEPS if high < len(kinks) else 0):
        supply_mw = _supply_mw(plant, now, windows, floor_mw, price)
        if supply_mw < demand_mw:
            low_price, low_mw = price, supply_mw
        else:
            high_price, high_mw = price, supply_mw
        narrow = high_price - low_price < 4 * _PRICE_NUDGE
        if narrow or low_mw == -inf or abs(supply_mw - demand_mw) < _BALANCE_MW:
            break
        price = low_price + (high_price - low_price) * (demand_mw - low_mw) / (high_mw - low_mw)
    _respond(plant.curves, now, windows, low_price, output_mw)
    if low_mw > -inf and high_mw < inf:
        share = (demand_mw - low_mw) / (high_mw - low_mw)
        _respond(plant.curves, now, windows, high_price, windows.terms)
        for index in range(len(output_mw)):
            output_mw[index] += share * (windows.terms[index] - output_mw[index])


@inline_kernel
def dispatch_with_losses(plant: Plant, now: int, windows: Windows, output_mw: Floats) -> None:
    """Lambda iteration, repeated with the last round's losses added to demand. A small mismatch is
    left where there are losses."""
    lost_mw = 0.0
    for _ in range(_LOSS_ROUNDS if len(plant.losses.matrix) else 1):
        lambda_iteration(plant, now, windows, plant.periods[now].demand_mw + lost_mw, output_mw)
        lost_mw = loss_mw(plant, output_mw)


@inline_kernel
def _keep_on_those_too_high_to_stop(plant: Plant, on: Flags, output_mw: Floats, now: int) -> None:
    for index in plant.slow_units:
        too_high = output_mw[now, index] > plant.units[index].shutdown_limit_mw + NOISE_MW
        if too_high and not plant.cells.must_be_off[now + 1, index]:
            on[now + 1, index] = True


@kernel
def dispatch_and_score(
    plant: Plant, batch: Batch, row: int, look_ahead: bool, work: Scratch
) -> None:
    """Dispatch one commitment of the batch, period by period, and score it.

    Without `look_ahead` no period knows of a stop to come, and a unit that is then too high to stop
    is kept on: the commitment is repaired.
    """
    on, output_mw, windows = batch.on[row], batch.output_mw[row], work.windows
    for now in range(len(on)):
        open_windows(plant, on, output_mw, now, look_ahead, windows)
        lambda_iteration(plant, now, windows, plant.periods[now].demand_mw, output_mw[now])
        if not look_ahead and now + 1 < len(on):
            _keep_on_those_too_high_to_stop(plant, on, output_mw, now)
    score(plant, batch, row, work)
