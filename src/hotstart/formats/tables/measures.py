"""Units of measure as people write them, and how each converts to that of a field."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

_ISO_CODES = (
    "aed ars aud azn bdt bgn bhd brl bwp byn cad chf clp cny czk dkk dzd egp etb eur gbp ghs gtq "
    "hkd hrk huf idr ils inr iqd isk jod jpy kes krw kwd kzt lkr mdl mkd mxn myr ngn nok npr nzd "
    "omr php pkr pln pyg qar rmb ron rsd rub sar sek sgd thb tnd try twd tzs uah ugx usd uyu uzs "
    "vnd xaf xof zar zmw"
)
# A short word that may also be a place or a plant is money only if it is per something.
_PER = r"(?=\.? ?(?:/|per\b|[$€]))"
CURRENCY = (
    rf"(?:\b(?:us|au?|ca?|nz|hk|nt|r|s))?\$|[€£¥₹₺₩₽₱₦₫฿₪₴]|\b(?:{_ISO_CODES.replace(' ', '|')}"
    r"|euros?|dollars?|pounds?|kr|kron(?:a|e|er|or)|francs?|rupees?|rs|rp|yen|yuan|pesos?|baht"
    rf"|z[łl](?:oty)?|kč)\b|\b(?:amd|bam|cop|crc|dop|gel|irr|mad|nad|pen|ft|lei|r|rand|rm|tl){_PER}"
)
_HUNDREDTH = (
    r"¢|\b(?:(?:euro|us)?cents?|centimes?|centavos?|c[eé]ntimos?|pence|[öø]re|rappen|pais[ae]"
    r"|grosze?y?|satang|kope[ck]+s?|kuru[sş]|agorot|haléř|fillér|gbx)\b|(?<=[$€])ct?\b"
    rf"|\b(?:c|cts?|p|oe?re|rp\.|gr|sen|fen|bani|(?:us|eu|za)c|c(?:eur|usd)){_PER}"
)
_CODES = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "₹": "inr", "rs": "inr"}
# They may stand before or after any measure. Those of one or two letters are for money alone.
_MULTIPLES = {
    "hundreds?": 10**2,
    r"k|thousands?|tsd|tausend|x?1?000s?|x?103": 10**3,
    "lakhs?": 10**5,
    r"mm?|mn|mio|mln|millions?|x?1?000000s?|x?106": 10**6,
    "crores?": 10**7,
    "bn|mrd|billions?": 10**9,
}


class Measure(NamedTuple):
    """`scale` times money, MW, hours, GJ of fuel and tonnes to these powers. `periods` of those
    hours are periods.

    `kind` is "share" for per cent and the like, and names whatever else has no place here.
    """

    scale: Fraction = Fraction(1)
    money: int = 0
    power: int = 0
    time: int = 0
    periods: int = 0
    kind: str = ""
    fuel: int = 0
    mass: int = 0

    @property
    def shape(self) -> tuple[int, int, int, int, int, str]:
        return self.money, self.power, self.time, self.fuel, self.mass, self.kind

    def per(self, other: "Measure") -> "Measure":
        return Measure(
            self.scale / other.scale,
            self.money - other.money,
            self.power - other.power,
            self.time - other.time,
            self.periods - other.periods,
            f"{self.kind}/{other.kind}" if other.kind else self.kind,
            self.fuel - other.fuel,
            self.mass - other.mass,
        )


# In GJ. A case counts all its fuel in one of these.
FUEL_MEASURES = {"MMBtu": Fraction("1.05505585262"), "GJ": Fraction(1), "MWh_th": Fraction("3.6")}
_FUEL_PARTS = {
    "MMBtu": {"mmbtu": "1", "btu": "1e-6", "therm": "0.1", "dth": "1"},
    "GJ": {"gj": "1", "tj": "1e3", "mj": "1e-3", "kj": "1e-6", "kcal": "4.1868e-6"},
    "MWh_th": {"mwhth": "1", "kwhth": "1e-3", "gwhth": "1e3"},
}
_TONNES = {"t": "1", "kt": "1e3", "kg": "1e-3", "g": "1e-6", "lb": "0.00045359237"}


def _parts() -> dict[str, Measure]:
    watts = {"w": "1e-6", "kw": "1e-3", "mw": "1", "gw": "1e3", "tw": "1e6"}
    hours = {"s": "1/3600", "min": "1/60", "h": "1", "d": "24", "week": "168"}
    money = {"$": "1", "¢": "1e-2", "mills": "1e-3"}
    # After "mw": the powers of MW and of hours.
    endings = {"": (1, 0), "h": (1, 1), "2": (2, 0), "2h": (2, 1), "h2": (2, 1)}
    parts = {name: Measure(Fraction(size), time=1) for name, size in hours.items()}
    parts |= {name: Measure(Fraction(size), money=1) for name, size in money.items()}
    for name, size in watts.items():
        for ending, (power, time) in endings.items():
            parts[name + ending] = Measure(Fraction(size) ** power, power=power, time=time)
    parts |= dict.fromkeys(["1", "start", "stop", "rad"], Measure())
    parts |= dict.fromkeys(["period", "step"], Measure(time=1, periods=1))
    parts |= dict.fromkeys(["pu", "share", "fraction"], Measure(kind="share"))
    parts["%"] = Measure(Fraction(1, 100), kind="share")
    for basis, sizes in _FUEL_PARTS.items():
        gj = FUEL_MEASURES[basis]
        parts |= {name: Measure(gj * Fraction(size), fuel=1) for name, size in sizes.items()}
    parts |= {name: Measure(Fraction(size), mass=1) for name, size in _TONNES.items()}
    parts |= {f"{name}s": Measure(Fraction(watts[name]), kind="mws") for name in ("mw", "gw")}
    parts |= {"mvas": parts["mws"], "gvas": parts["gws"]}
    # MBtu is a thousand to some, and a million to others.
    others = "mbtu deg ohm mva mvar kv year month mwth hp mcf bbl gcal"
    cubic_metres = {"m3": 1, "dam3": 10**3, "hm3": 10**6, "mm3": 10**6, "mcm": 10**6, "km3": 10**9}
    parts |= {name: Measure(Fraction(size), kind="m3") for name, size in cubic_metres.items()}
    parts |= dict.fromkeys(["cumecs", "m3s"], parts["m3"].per(parts["s"]))
    parts["cfs"] = parts["cumecs"]._replace(scale=3600 * Fraction("0.028316846592"))
    return parts | {name: Measure(kind=name) for name in others.split()}


_PARTS = _parts()
_SPELLINGS = {
    r"\b([km])(?:eur|usd|gbp|sek|nok|dkk|chf)\b": r"\1$",
    r"\bpounds?(?= ?(co|/ ?mmbtu))": "lb",
    _HUNDREDTH: "¢",
    CURRENCY: "$",
    r"\$[ -]?¢|¢[ -]?\$": "¢",
    r"\bper ?cent(age)?\b|\b(pct|prozent)\b": "%",
    r"\bper[ -]unit\b": "pu",
    r"\b(?:(k)ilo|(m)ega|(g)iga|(t)era)?watts?": r"\1\2\3\4w",
    r"(?<![a-vx-z])(hours?|hrs?)\b": "h",
    r"(?<![a-z])(minutes?|mins)\b": "min",
    r"\bsec(ond)?s?\b": "s",
    r"\b(yr|years?)\b": "year",
    r"w[ -](?=year|month|week|day)": "w/",
    r"\bdays?\b": "d",
    r"\b(week|period|step)s\b": r"\1",
    r"\bstart[ -]?up\b": "start",
    r"(?<=[tgsbe]) ?co[2₂](eq?)?\b": "",
    r"\b(tonnes?|tons?)\b": "t",
    r"\blbs\b": "lb",
    r"\btherms\b": "therm",
    r"(?<=wh) ?(thermal|fuel|t)\b": "th",
    r"((?<=[kmg]w)|(?<=wh)) ?(el?|ac|dc|p)\b": "",
    r"\b(per|pro)\b": "/",
    r"(?<=/) ?\(m[3³] ?/ ?s\)?": "cumecs",
    r"^in ": "",
    r"(?:rated|installed) (?=capacity)": "",
    r"(%|pu|share|fraction) ?(of )?(p ?max|max|capacity|p ?nom|demand|load)": r"\1",
    r"\bof\b|[\s.,^*·()'’-]": "",
    "×": "x",
    "²": "2",
    "³": "3",
}


@lru_cache(maxsize=4096)
def spelled(text: str) -> str:
    """With one spelling for each word: "Öre per kWHr" gives "¢/kwh"."""
    text = text[:60].replace("GBp", "¢").casefold().replace("_", " ")
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    return text


@lru_cache(maxsize=4096)
def measure_of(text: str) -> Measure | None:
    """A measure is a part, divided by any others; a part is a word, with any multiple. None unless
    every word is understood."""
    first, *divisors = spelled(text).split("/")
    if not divisors and first in ("1", "start", "stop", "g"):
        return None
    measure = _part(first or ("1" if divisors else ""))
    for part in map(_part, divisors):
        measure = measure.per(part) if measure and part else None
    return measure


def _part(text: str) -> Measure | None:
    if text in _PARTS:
        return _PARTS[text]
    if counted := re.fullmatch(r"([1-9]\d{0,2})(min|h)", text):
        return Measure(int(counted[1]) * _PARTS[counted[2]].scale, time=1)
    for words, size in _MULTIPLES.items():
        if len(text) > 2 and not text[0].isdigit() and re.fullmatch(words, text):
            return Measure(kind="multiple")  # Thousands of something that is not said.
        for pattern in (f"(?:{words})(.+)", f"(.+?)(?:{words})"):
            found = re.fullmatch(pattern, text)
            part = _PARTS.get(found[1]) if found and found[1] != "1" else None
            if found and part and (part.money or len(text) - len(found[1]) > 2):
                return part._replace(scale=part.scale * size)
    return Measure(kind="multiple") if text in ("000", "000s") else None


def is_measure(text: str) -> bool:
    return measure_of(text) is not None


def currency_in(text: str) -> str | None:
    """Its code. A bare $ gives none, since many write it for any money."""
    found = re.search(CURRENCY, text.casefold())
    code = _CODES.get(found[0], found[0]) if found else ""
    return code.upper() if code in _ISO_CODES.split() or code in ("kr", "rp") else None


# What each field may be given in, its own measure first. "x" multiplies by the element's size, and
# "=" marks what is right only if a period lasts an hour. F is the case's measure of fuel, and
# "t" marks MWh that are of fuel. "d" is right only for a day, since a week's budget is not seven.
_POWER, _PRICE, _SHARE = "MW, MWh/h, x pu, MWh", "$/MWh, $/MW, $", "pu"
_HEAT = "MW, MWh/h, MWth, MWh"
_HOURLY_COST = "$/h, $, x $/MWh, x $/MW"
_BY_NAME = {
    "cost_constant": _HOURLY_COST,
    "cost_per_h": _HOURLY_COST,
    "valve_amplitude": "$/h, $",
    "valve_frequency": "rad/MW, rad",
    "cost_linear": _PRICE,
    "cost_quadratic": "$/MW2h, $/MW2",
    "charge_cost": _PRICE,
    "discharge_cost": _PRICE,
    "standing_loss_per_h": "pu/h, 1/h, pu",
    "reactance": "pu, ohm",
    "fuel_price": "$/F, t $/MWh",
    "fuel_co2_t": "t/F, t t/MWh",
    "fuel": "F, t MWh",
    "start_fuel": "F, t MWh, x F/MW",
    "no_load_fuel_per_h": "F/h, F, t MW, x F/MWh, x F/MW",
    "max_starts_per_day": "d 1/d",
    "max_energy_mwh_per_day": "d MWh/d, MWh",
    "co2_t_per_mwh": "t/MWh",
    "co2_price": "$/t, $",
    "limit_price": "$",
    "max_cycles_per_day": "d 1/d",
    "minutes": "min",
    "final_value_per_hm3": "$/hm3",
    "mw_per_m3s": "MW/cumecs",
    "heat_demand_mw": _HEAT,
    "heat_max_mw": _HEAT,
}
_BY_ENDING = {
    "fuel_per_h": "F/h, F, t MW",
    "heat_rate": "F/MWh, t MWh/MWh",
    "_mw_per_h": "MW/h, x pu/h, = MW, =x pu",
    "_mw_per_min": "MW/min",
    "_hm3": "hm3",
    "_m3s": "m3/s",
    "_per_mwh": _PRICE,
    "_mw": _POWER,
    "_mwh": "MWh, x pu",
    "_mws": "MWs",
    "_h": "h",
    "_minutes": "min",
    "price": _PRICE,
    "_fee": _PRICE,
    "cost": "$, x $/MW",
    "efficiency": _SHARE,
    "probability": _SHARE,
    "risk_weight": _SHARE,
    "share": _SHARE,
}


class Conversion(NamedTuple):
    """A figure times `factor` is in the field's measure; if `of_size`, for each MW or MWh."""

    factor: Fraction = Fraction(1)
    of_size: bool = False


def _accepted(field: str, fuel: str) -> list[tuple[str, str]]:
    by_ending = (names for ending, names in _BY_ENDING.items() if field.endswith(ending))
    entries = filter(None, (_BY_NAME.get(field) or next(by_ending, "")).split(", "))
    return [entry.replace("F", fuel).rpartition(" ")[::2] for entry in entries]


def own_measure(field: str, fuel: str = "MMBtu") -> str | None:
    return next((name for _, name in _accepted(field, fuel)), None)


def fuel_measure_in(text: str, field: str) -> str | None:
    """Which of `FUEL_MEASURES` it is of, if the field is about fuel."""
    if own_measure(field) == own_measure(field, "GJ") or not conversion(text, field):
        return None
    named = (each for each, parts in _FUEL_PARTS.items() if re.search("|".join(parts), text, re.I))
    return next(named, "MWh_th")


@lru_cache(maxsize=4096)
def conversion(
    text: str, field: str, period_h: float = 1.0, fuel: str = "MMBtu"
) -> Conversion | None:
    """None if a figure in this measure cannot be one of this field."""
    given = measure_of(text)
    if given is None:
        return None
    period = Fraction(period_h).limit_denominator(10**6)
    for marks, name in _accepted(field, fuel):
        wanted = measure_of(name)
        assert wanted is not None
        # "Per MWh" leaves the money unsaid.
        unsaid = spelled(text).startswith("/") and not given.money
        if (given._replace(money=wanted.money) if unsaid else given).shape != wanted.shape:
            continue
        if ("=" in marks and period != 1) or ("d" in marks and not spelled(text).endswith("/d")):
            return None
        factor = given.scale / wanted.scale * period**given.periods
        if "t" in marks and (own := measure_of(own_measure(field, fuel) or "")):
            factor *= (FUEL_MEASURES["MWh_th"] / FUEL_MEASURES[fuel]) ** own.fuel
        # Energy in a period, where its mean power is wanted.
        is_energy = name == "MWh" and field.endswith("_mw")
        return Conversion(factor / period if is_energy else factor, "x" in marks)
    return None
