"""What the checker finds: a schedule's price, the rules that it breaks, and the working."""

from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import NamedTuple

from hotstart.model.record import Flags, Floats


class Rule(StrEnum):
    BALANCE = "balance"
    RESERVE = "reserve"
    P_MIN = "p_min"
    P_MAX = "p_max"
    OUTPUT_WHILE_OFF = "output_while_off"
    MIN_UP = "min_up"
    MIN_DOWN = "min_down"
    RAMP_UP = "ramp_up"
    RAMP_DOWN = "ramp_down"
    STARTUP_LIMIT = "startup_limit"
    SHUTDOWN_LIMIT = "shutdown_limit"
    MUST_RUN = "must_run"
    OUTAGE = "outage"
    ZONE = "zone"
    RESOURCE_LIMIT = "resource_limit"
    UNSERVED = "unserved"
    STORAGE_POWER = "storage_power"
    STORAGE_LEVEL = "storage_level"
    STORAGE_FINAL_LEVEL = "storage_final_level"
    STORAGE_SIMULTANEOUS = "storage_simultaneous"
    LINE_LIMIT = "line_limit"
    CONTINGENCY = "contingency"
    MAX_UP = "max_up"
    LINK_LIMIT = "link_limit"
    LIMIT = "limit"
    SHARED_STATUS = "shared_status"
    OFFER_CURVE = "offer_curve"
    PROFILE = "profile"
    NOTICE = "notice"
    CONFIGURATION = "configuration"
    TRANSITION = "transition"
    SECOND_FUEL = "second_fuel"
    HEAT_BALANCE = "heat_balance"
    HEAT_LIMIT = "heat_limit"
    VOLUME = "volume"
    RELEASE = "release"
    CONNECTION = "connection"
    LOT = "lot"
    RESERVE_SALE = "reserve_sale"


_MEASURES = {
    Rule.MIN_UP: "h",
    Rule.MIN_DOWN: "h",
    Rule.MAX_UP: "h",
    Rule.LIMIT: "",  # Its detail says of what.
    Rule.MUST_RUN: "h",
    Rule.OUTAGE: "h",
    Rule.SHARED_STATUS: "h",
    Rule.PROFILE: "h",
    Rule.NOTICE: "h",
    Rule.CONFIGURATION: "h",
    Rule.TRANSITION: "",
    Rule.SECOND_FUEL: "",
    Rule.VOLUME: "hm³",
    Rule.RELEASE: "m³/s",
    Rule.STORAGE_LEVEL: "MWh",
    Rule.STORAGE_FINAL_LEVEL: "MWh",
}


@dataclass(frozen=True)
class Violation:
    """`unit` names the unit, resource, storage, bus, line, link, reserve or limit, if any.
    `period` counts from 1.

    `amount` is positive, in `measure`; `detail` says which way the rule is broken.
    """

    rule: Rule
    unit: str | None
    period: int
    amount: float
    detail: str = ""

    @property
    def measure(self) -> str:
        return _MEASURES.get(self.rule, "MW")

    def __str__(self) -> str:
        who = "" if self.unit is None else f"{self.unit}, "
        size = f"{self.amount:.6g} {self.measure}".strip()
        return f"{self.rule}: {who}period {self.period}, {size} {self.detail}"


@dataclass(frozen=True)
class Costs:
    """A cost case's objective is `total`; a profit case's is `revenue` less `total`.

    For a unit that burns fuel, `fuel` is that of running and `upkeep` the rest of its running cost.
    For any other, all its running cost is in `fuel`. Start fuel is in `startup`.
    """

    fuel: float = 0.0
    startup: float = 0.0
    shutdown: float = 0.0
    resources: float = 0.0
    storage: float = 0.0
    unserved: float = 0.0
    reserve_shortfall: float = 0.0
    overload: float = 0.0
    revenue: float = 0.0  # With that of reserve.
    upkeep: float = 0.0
    carbon: float = 0.0
    links: float = 0.0
    limits: float = 0.0  # For passing those that have a price.
    stored_value: float = 0.0  # Minus the worth of what is left in storage and in rivers.
    fees: float = 0.0  # Of the connection.

    @property
    def total(self) -> float:
        return sum(cost for name, cost in vars(self).items() if name != "revenue")


class LimitUse(NamedTuple):
    """One limit in one period, day, week or the like. Periods count from 1.

    It `binds` if it is just met, or if it would be broken without a unit that is only just on.
    """

    name: str
    quantity: str
    first_period: int
    last_period: int
    amount: float
    min: float | None
    max: float | None
    excess: float
    binds: bool


@dataclass(frozen=True, eq=False)
class Ledger:
    """The checker's working. Tables have a row per element and a column per period."""

    fuel_cost: Floats
    startup_cost: Floats
    shutdown_cost: Floats
    unit_reserve_mw: Floats
    level_mwh: Floats
    flow_mw: Floats
    headroom_mw: Floats  # To the limit, at worst of the intact network and all contingencies.
    overload_mw: Floats  # Where it has a price.
    # A value per period.
    loss_mw: Floats
    delivered_mw: Floats
    unserved_mw: Floats
    reserve_shortfall_mw: Floats
    # By unit again. Start fuel is in `fuel`. Resources follow the units in the two tables of CO₂.
    fuel: Floats
    upkeep_cost: Floats
    co2_t: Floats
    carbon_cost: Floats
    spill_mw: Floats
    # By reserve of the case's `all_reserves`; then by unit, resource and store; then by period.
    held_mw: Floats
    # By reserve and period.
    required_mw: Floats
    short_mw: Floats
    sold_mw: Floats
    limits: tuple[LimitUse, ...]
    starts: Flags  # By unit and period.
    # By field of `Costs`. A limit, or stored energy, is paid for when its day or the like ends.
    cost_parts: Floats
    # By unit, resource and store: the power and the heat that it gives, less what it draws.
    power_mw: Floats
    heat_mw: Floats
    # By unit: the part of `fuel` that is its second, what that costs, and the CO₂ of it.
    second_fuel: Floats
    second_fuel_cost: Floats
    second_fuel_co2_t: Floats
    store_start_cost: Floats
    # By reservoir: at the end of each period, and what is turbined and spilled together.
    volume_hm3: Floats
    release_m3s: Floats
    # By market of the case's `all_markets`: what is sold, or minus what is bought, and its money.
    traded_mw: Floats
    trade_revenue: Floats
    # By reserve: what is paid for holding it, and for the energy that is called.
    reserve_revenue: Floats
    called_revenue: Floats

    def costs_over(self, shares: Floats) -> Costs:
        """Of some periods, each counted by its share."""
        return Costs(*(self.cost_parts @ shares + 0.0).tolist())

    @property
    def revenue_and_cost(self) -> tuple[Floats, Floats]:
        """By period."""
        revenue = self.cost_parts[[each.name for each in fields(Costs)].index("revenue")]
        return revenue, self.cost_parts.sum(axis=0) - revenue

    @property
    def unit_cost(self) -> Floats:
        running = self.fuel_cost + self.upkeep_cost + self.carbon_cost[: len(self.fuel)]
        return running + self.startup_cost + self.shutdown_cost


@dataclass(frozen=True, eq=False)
class Verdict:
    """With scenarios, `costs` and `ledger` hold expected values, and `scenarios` each one's own."""

    objective: float
    violations: tuple[Violation, ...]
    costs: Costs
    ledger: Ledger = field(repr=False)
    scenarios: tuple["Verdict", ...] = field(default=(), repr=False)

    @property
    def ok(self) -> bool:
        return not self.violations
