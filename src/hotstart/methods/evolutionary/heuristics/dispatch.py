"""Economic dispatch, one period after another."""

from math import inf

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.kernels.unit_programme.tables import Records, record_type
from hotstart.methods.evolutionary.heuristics.costs import limits_mw, score
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Batch, Plant
from hotstart.model import Flags, Floats

# A unit that is on in the period in hand, and how far it may move. `reach_mw` is what its output
# and its reserve may come to.
WINDOW = record_type("lower_mw upper_mw reach_mw", "unit")

_PRICE_NUDGE = 1e-9
_MOST_SECANT_STEPS = 12
_BALANCE_MW = 1e-4


@kernel
def open_windows(
    plant: Plant, on: Flags, output_mw: Floats, now: int, look_ahead: bool, windows: Records
) -> int:
    """Fill a window for each unit that is on, and return how many there are.

    With `look_ahead`, a unit keeps low enough to ramp down in time for its next stop.
    """
    count = 0
    for index in range(on.shape[1]):
        if not on[now, index]:
            output_mw[now, index] = 0.0
            continue
        unit, cell, window = plant.units[index], plant.cells[now, index], windows[count]
        lower_mw, upper_mw = limits_mw(unit, cell, on, output_mw, now, index)
        window.reach_mw = upper_mw if unit.deliverable or not unit.gives_reserve else cell.upper_mw
        for ahead in range(1, min(unit.lag_periods if look_ahead else 0, len(on) - now - 1)):
            if not on[now + ahead + 1, index]:
                upper_mw = min(upper_mw, unit.shutdown_limit_mw + ahead * unit.ramp_down_mw)
                break
        window.unit, window.lower_mw, window.upper_mw = index, lower_mw, max(upper_mw, lower_mw)
        count += 1
    return count


@inline_kernel
def _output_at(plant: Plant, now: int, window: Records, price: float) -> float:
    """Where the unit's marginal cost meets the price, within its window."""
    unit = plant.units[window.unit]
    margin, bend = price - plant.cells[now, window.unit].cost_linear, 2 * unit.cost_quadratic
    output_mw = window.upper_mw
    for index in range(unit.first_segment, unit.end_segment):
        segment = plant.segments[index]
        if segment.slope + bend * segment.end_mw > margin:
            inside = segment.slope + bend * segment.start_mw < margin
            output_mw = (margin - segment.slope) / bend if inside else segment.start_mw
            break
    return max(min(output_mw, window.upper_mw), window.lower_mw)


@inline_kernel
def _supply_mw(plant: Plant, now: int, windows: Records, floor_mw: float, price: float) -> float:
    """What units and resources give at a price; resources give at least `floor_mw`."""
    total_mw = plant.periods[now].resource_min_mw
    for index in range(plant.blocks.shape[1]):
        if plant.blocks[now, index].price <= price:
            total_mw += plant.blocks[now, index].width_mw
    total_mw = max(total_mw, floor_mw)
    for index in range(len(windows)):
        total_mw += _output_at(plant, now, windows[index], price)
    return total_mw


@kernel
def resource_floor_mw(plant: Plant, now: int, windows: Records) -> float:
    """The least that resources must give, as far as they can, for the units to hold reserve."""
    period = plant.periods[now]
    floor_mw = period.demand_mw + (period.reserve_mw if period.shortfall_price == inf else 0.0)
    for index in range(len(windows)):
        floor_mw -= windows[index].reach_mw
    return min(max(floor_mw, period.resource_min_mw), period.resource_max_mw)


@kernel
def lambda_iteration(
    plant: Plant, now: int, windows: Records, demand_mw: float, output_mw: Floats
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
    bracketed = low_mw > -inf and high_mw < inf
    share = (demand_mw - low_mw) / (high_mw - low_mw) if bracketed else 0.0
    for index in range(len(windows)):
        window = windows[index]
        own_mw = _output_at(plant, now, window, low_price)
        if share > 0:
            own_mw += share * (_output_at(plant, now, window, high_price) - own_mw)
        output_mw[window.unit] = own_mw


@kernel
def _keep_on_those_too_high_to_stop(plant: Plant, on: Flags, output_mw: Floats, now: int) -> None:
    for index in range(on.shape[1]):
        too_high = output_mw[now, index] > plant.units[index].shutdown_limit_mw + NOISE_MW
        if too_high and not plant.cells[now + 1, index].must_be_off:
            on[now + 1, index] = True


@kernel
def dispatch_and_score(
    plant: Plant, batch: Batch, row: int, look_ahead: bool, windows: Records
) -> None:
    """Dispatch one commitment of the batch, period by period, and score it.

    Without `look_ahead` no period knows of a stop to come, and a unit that is then too high to stop
    is kept on: the commitment is repaired.
    """
    on, output_mw = batch.on[row], batch.output_mw[row]
    for now in range(len(on)):
        count = open_windows(plant, on, output_mw, now, look_ahead, windows)
        if not look_ahead:
            _forget_stops(plant, on, output_mw, now, windows[:count])
        lambda_iteration(plant, now, windows[:count], plant.periods[now].demand_mw, output_mw[now])
        if not look_ahead and now + 1 < len(on):
            _keep_on_those_too_high_to_stop(plant, on, output_mw, now)
    score(plant, batch, row)


@kernel
def _forget_stops(plant: Plant, on: Flags, output_mw: Floats, now: int, windows: Records) -> None:
    """Widen the windows of units that stop next to what they would be if they did not."""
    for position in range(len(windows)):
        window = windows[position]
        unit, cell = plant.units[window.unit], plant.cells[now, window.unit]
        if unit.is_slow:
            # With the horizon cut after this period, no stop is in sight.
            upper_mw = limits_mw(unit, cell, on[: now + 1], output_mw, now, window.unit)[1]
            window.upper_mw = max(upper_mw, window.lower_mw)
