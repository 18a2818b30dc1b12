"""A case's arrays in the solver's units. Every model is built from these, and from nothing else."""

from typing import Any, TypeVar

from hotstart.problem.scale import Scale

_Arrays = TypeVar("_Arrays", bound=tuple)

# The powers of MW and of money in each array whose name does not end in _mw or _mwh.
_MONEY = (
    "cost_constant valve_amplitude curve_cost fuel_cost start_cost first_start_cost"
    " start_extra_cost shutdown_cost"
)
_PRICES = (
    "cost_linear reserve_shortfall_price resource_price charge_cost discharge_cost overload_price"
    " final_value"
)
_POWERS = {
    **dict.fromkeys(_MONEY.split(), (0, 1)),
    **dict.fromkeys(_PRICES.split(), (-1, 1)),
    "cost_quadratic": (-2, 1),
    "valve_frequency": (-1, 0),
    "matrix": (-1, 0),
    "ramp_up_mw_per_h": (1, 0),
    "ramp_down_mw_per_h": (1, 0),
    # Per MW of charge and discharge, so in hours.
    "stored_mwh": (0, 0),
    "drawn_mwh": (0, 0),
}


def scaled(arrays: _Arrays, scale: Scale) -> _Arrays:
    """`arrays` is a named tuple, such as a Fleet."""
    record: Any = arrays
    changes = {}
    for name, values in record._asdict().items() if scale != Scale() else ():
        power, money = _POWERS.get(name, (int(name.endswith(("_mw", "_mwh"))), 0))
        if power or money:
            changes[name] = values / (scale.power_mw**power * scale.money**money)
    return record._replace(**changes)
