"""Units of measure, as people write them beside a header or a number."""

import re

CURRENCY = r"us\$|[$€£¥₹₺₩₽]|\b(?:usd|eur|euros?|gbp|chf|jpy|cny|inr|aud|cad|[sdn][eko]k|pln|rs)\b"

# Where the ending of a field's name does not give its measure. The first is the one to show.
_SPECIAL = {
    "cost_constant": ("$/h", "$"),
    "cost_per_h": ("$/h", "$"),
    "valve_amplitude": ("$/h", "$"),
    "valve_frequency": ("rad/MW", "1/MW", "rad"),
    "cost_linear": ("$/MWh", "$/MW", "$/MW/h"),
    "cost_quadratic": ("$/MW2h", "$/MW2", "$/MWh2", "$/MW2/h"),
    "charge_cost": ("$/MWh",),
    "discharge_cost": ("$/MWh",),
    "extra_cost_per_mwh": ("$/MWh",),
    "reserve_shortfall_price": ("$/MWh", "$/MW", "$/MW/h"),
    "standing_loss_per_h": ("1/h", "pu", "%", "%/h"),
    "period": ("h", "min"),
    "reactance": ("pu", "ohm", "%"),
}
_BY_ENDING = {
    "_mw_per_h": ("MW/h",),
    "_mw": ("MW",),
    "_mwh": ("MWh",),
    "_h": ("h",),
    "_minutes": ("min",),
    "price": ("$/MWh", "$"),
    "cost": ("$", "$/start", "$/stop"),
    "efficiency": ("pu", "%"),
    "share": ("pu", "%"),
}
_PART = (
    r"(?:[kmg]?w(?:h|2|2h|h2)?|[km]?\$|\$[km]|1000\$|\$?000s?|ct?|cents?|p|h|min|s|d|days?|%|pu|1"
    r"|periods?|steps?|m{0,2}btu|[gm]j|rad|deg|ohm|start|stop|mva)"
)


def spelled_out(text: str) -> str:
    """One spelling for each measure: "EUR per MWh" and "$/mwh" give the same."""
    text = re.sub(CURRENCY, "$", text.casefold().replace("_", " "))
    text = re.sub(r"\b(hours?|hrs?)\b", "h", re.sub(r"\b(minutes?|mins)\b", "min", text))
    text = re.sub(r"\bper\b", "/", text.replace("percent", "%")).removeprefix("in ")
    return re.sub(r"[\s.^*·()-]", "", text).replace("²", "2")


def is_measure(text: str) -> bool:
    spelling = spelled_out(text)
    return spelling != "1" and re.fullmatch(rf"{_PART}?(/{_PART})+|{_PART}", spelling) is not None


def measures_of(field: str) -> tuple[str, ...]:
    by_ending = (names for ending, names in _BY_ENDING.items() if field.endswith(ending))
    return _SPECIAL.get(field) or next(by_ending, ())


def suits(measure: str, field: str) -> bool:
    spelling = spelled_out(measure)
    spelling = "$" + spelling if spelling.startswith("/") and "loss" not in field else spelling
    return spelling in {name.casefold() for name in measures_of(field)}
