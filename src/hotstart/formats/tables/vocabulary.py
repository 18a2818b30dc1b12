"""What people call our columns.

A phrase's words may come in any order. `a|b` is either word, `?a` may be left out, and each word
also stands for those beside it in `ALIKE`. A phrase that begins with `!` counts only with a measure
that suits the column, and one that begins with `~` is a guess, which the user is told of.
"""

ALIKE = {
    "max": "maximum",
    "min": "minimum",
    "power": "p pg output generation gen production",
    "start": "startup starting",
    "stop": "shutdown",
    "cost": "costs",
    "price": "prices",
    "unit": "generator gen plant powerplant station asset",
    "name": "id uid code no number",
    "initial": "init ini",
    "up": "upward upwards",
    "down": "downward downwards dn",
    "charge": "charging pumping pump",
    "discharge": "discharging",
    "efficiency": "eff",
    "level": "soc stateofcharge energy storage",
    "forecast": "fcst forecasted expected",
    "available": "availability avail",
    "dayahead": "da dam spot",
    "roundtrip": "cycle rt",
    "co2": "carbon co₂ emission emissions",
    "incremental": "incr inc marginal",
    "vom": "variableom varom variableoandm variableopex",
}

# Names that can mean only one thing. They give way to the column's own name.
COMMON = {
    "name": "unit ?name, id, duid",
    "p_max_mw": "max ?power, capacity",
    "p_min_mw": "min ?power",
    "cost_constant": "noload cost",
    "cost_linear": "marginal|variable cost",
    "min_up_h": "min up|on|run time, mut",
    "min_down_h": "min down|off time, mdt",
    "start_cost": "?hot start cost",
    "initial_h": "initial hours|status|state",
    "initial_mw": "initial power",
    "period": "time, timestamp, date time, interval, snapshot, t",
    "date": "day",
    "demand_mw": "load",
    "reserve_mw": "reserves, spinning reserve",
    "price": "?total ?dayahead lmp|lbmp ?price, ?dayahead locational marginal price",
    "period_minutes": "period length",
}

# Looser names, which give way to those above.
LOOSE = {
    "name": "resource|battery|storage|store ?name, uid",
    "p_max_mw": (
        "installed|nameplate|rated|net|nominal|max capacity|power, capacity mw, pnom, rating, "
        "size, cap, ecomax, max load|limit, upper limit, perunit|each capacity|size, !, !power"
    ),
    "p_min_mw": (
        "min stable ?power|level|load, min load|capacity|limit|level, msg, msl, ecomin, "
        "technical min, lower limit"
    ),
    "cost_linear": (
        "srmc, mc, var|incremental|energy|linear cost, ?short run marginal cost, "
        "!running|operating|power|unit cost, ~cost, !price, !bid|offer ?price"
    ),
    "cost_constant": "noload, standby cost, !fixed|running|operating|hourly cost, !cost",
    "min_up_h": "min up|on|run|running ?time|hours, up time",
    "min_down_h": "min down|off|stop ?time|hours, down time",
    "start_cost": "hot cost, cost per start, suc, !start",
    "cold_start_cost": "cold ?start cost",
    "shutdown_cost": "stop cost",
    "ramp_up_mw_per_h": "?max ramp|ramping up ?rate|limit, ru, rr up, runup rate",
    "ramp_down_mw_per_h": "?max ramp|ramping down ?rate|limit, rd, rr down, rundown rate",
    "startup_limit_mw": "start ramp ?limit",
    "shutdown_limit_mw": "stop ramp ?limit",
    "initial_mw": "initial load, p0",
    "must_run": "mustrun ?unit|flag",
    "bus": "bus|node ?name",
    "period": (
        "?settlement|trading|delivery|time period|interval ?name, sp, ptu, mtu, isp, slot, "
        "time step|block, ?delivery half|quarter ?hour, qh, periode|periodo"
    ),
    "date": (
        "delivery|settlement|trading|operating|market|opr day|date|dt, datum|fecha|tag|jour|dia"
    ),
    "demand_mw": (
        "?dayahead ?total ?system|electricity|national|actual demand|load|consumption ?forecast, "
        "netzlast|verbrauch|consommation|demanda"
    ),
    "reserve_mw": "?spinning|operating|up reserve ?requirement|required|req, !reserve margin",
    "price": (
        "?dayahead ?market|auction|energy|electricity|power|system|clearing price ?forecast, "
        "?dayahead mcp|smp, ?total realtime|rt lmp, rrp, preis|prix|precio, "
        "!?marginal|variable cost"
    ),
    "unserved_price": "voll, value of lost load",
    "energy_max_mwh": "?max ?energy|storage capacity|size, ?max energy, !, max level",
    "energy_min_mwh": "min level",
    "charge_max_mw": "?max charge power|rate|limit|capacity, max charge, !charge",
    "discharge_max_mw": "?max discharge ?power|rate|limit|capacity",
    "charge_efficiency": "charge|store efficiency",
    "discharge_efficiency": "discharge|dispatch efficiency",
    "standing_loss_per_h": "self discharge ?rate",
    "initial_mwh": "initial|start level|charge",
    "final_min_mwh": "?min final|end level|charge",
    "from_bus": "from ?bus|node ?name, fbus, bus0",
    "to_bus": "to ?bus|node ?name, tbus",
    "reactance": "x, reactance x",
    "limit_mw": "?cont|continuous|normal|thermal|line|flow rating|limit|capacity, max flow, ratea",
    "emergency_limit_mw": "emergency rating|limit",
    "output_mw": "power, !",
    "cost_per_h": "cost",
    "period_minutes": "resolution, time step",
    "time_zone": "tz",
    "fuel": "?primary fuel type|name, primary fuel",
    "fuel_price": "~!fuel ?cost",
    "heat_rate": "?average|avg ?net ?fullload heat rate, incremental heat rate, !hr, ahr",
    "no_load_fuel_per_h": "noload heat|fuel ?input|consumption, heat ?rate base",
    "start_fuel": "?hot start heat|fuel ?consumption",
    "co2_t_per_mwh": "!co2 ?co2 ?rate|factor|intensity, ~co2 ?co2 rate|factor|intensity",
    "co2_t": "co2 ?co2 ?rate|factor|intensity|content",
    "co2_price": "co2|eua|ets price|tax|cost, !co2|eua",
    "count": "number|no|num ?of units, quantity, qty",
    "max_up_h": "max up|on|run|running time|hours",
    "max_starts": "max ?numberof starts|startups",
    "max_energy_mwh": "energy budget|limit",
    "quick_start": "fast start",
    "inertia_mws": "!inertia, !kinetic energy",
    "min_inertia_mws": "!min|required inertia, !inertia requirement|floor",
    "inflow_mw": "?natural inflow|inflows",
    "cyclic": "cyclic level",
    "final_value_per_mwh": "water|end|terminal value",
    "requirement_mw": "required, req, volume, !",
    "response_minutes": "response time, timeframe",
    "of": "provider|providers|members|units",
    "discharge_cost": "degradation|wear|ageing|aging|cycle|cycling|throughput ?cost",
    "max_cycles_per_day": "?max|limit daily cycle|cycles ?limit, !?max cycle|cycles ?limit",
    "buy_price": "buy|buying|purchase|import|ask price",
    "position_mw": "?net|traded|contracted position, already sold, own|site load|consumption",
    "export_max_mw": "export max|limit|capacity",
    "import_max_mw": "import max|limit|capacity",
    "export_fee": "export ?grid|network fee|charge",
    "import_fee": "import ?grid|network fee|charge",
    "block_h": "block ?length|duration|hours",
    "step_mw": "step|increment|lot ?size",
    "called_share": "activation|activated|call|utilisation|utilization share|rate|ratio",
    "called_price": "activation|call|utilisation|utilization price",
    "subsidy_per_mwh": "subsidy, ?market|feedin premium",
    "fuel_per_h": "fuel|heat input|consumption|burn, !",
    # The shorthands of the tables.
    "ramp_mw_per_h": "?max ramp|ramping ?rate|limit, ramp up down ?rate|limit",
    "fuel_cost_per_mwh": "!fuel ?cost",
    "efficiency": "thermal|net|electrical efficiency",
    "fuel_co2_t": "!?fuel co2 ?co2 ?rate|factor|intensity|content",
    "incremental_heat_rate": "incremental heat rate, ihr, incremental hr",
    "upkeep_cost_per_mwh": "vom ?cost|charge, !om ?cost",
    "total_capacity_mw": "total|combined|aggregate ?installed|net capacity|power",
    "max_starts_per_day": "!max ?numberof starts|startups, max daily starts|startups",
    "max_energy_mwh_per_day": "!max|limit|budget energy, max|limit|budget daily energy",
    "carbon_cost_per_mwh": "!carbon|co2|emission|emissions cost",
    "initially_on": "initial|initially on|online|running",
    "power_mw": "?max|rated power ?rating|capacity, pnom, rating, !capacity, !",
    "round_trip_efficiency": "roundtrip ?efficiency, rte, ~efficiency",
    "duration_h": "duration ?hours, ?max hours",
    "year": "yr|jahr|ano|año|année|annee",
    "month": "monat|mes|mois",
    "hour": (
        "?delivery|opr|operating hour|hr|hours ?ending|beginning|end|start|ofday|ofyear, "
        "h, he, hb, stunde|heure|hora|ora|uur|godzina"
    ),
    "minute": "min|minutes",
}

_CAPACITY = f"{COMMON['p_max_mw']}, {LOOSE['p_max_mw']}, total capacity|power"

# Where a table has other meanings for a word. These replace both lists above.
BY_TABLE = {
    "availability": {
        "status": "state, ?outage type",
        "p_max_mw": (
            "max ?power, available|remaining ?capacity|power, derated to|capacity, ~capacity"
        ),
        "p_min_mw": "min ?power",
        "from": (
            "?outage|out|planned|unavailable from|start|begin|since ?date|day ?time|period|hour"
        ),
        "to": (
            "?outage|out|planned|unavailable to|end|until|till|finish ?date|day ?time|period|hour"
        ),
        "date": "?outage date|day",
        "duration_h": "!duration|length, !, duration hours",
        "unavailable_mw": (
            "unavailable|lost|outage|out|offline ?capacity|power, reduction, reduced|derated by"
        ),
    },
    "buses": {"name": "bus|node ?name, id", "group": "zone|area|region"},
    "links": {
        "name": "link|interconnector|line ?name, id|uid",
        "p_max_mw": f"{_CAPACITY}, ntc, limit",
        "price": "?wheeling charge|cost|fee|tariff",
    },
    "fuels": {"name": "fuel ?name|type", "price": "?fuel price|cost, !"},
    "markets": {
        "name": "market ?name",
        "side": "direction",
        "max_mw": "depth|volume|limit, max, !",
    },
    "reserves": {"name": "reserve|product|service ?product ?name"},
    "limits": {
        "name": "limit|constraint|rule name, constraint|rule",
        "price": "penalty ?price",
        "from": "?valid from|start|begin ?date|day ?time",
        "to": "?valid to|end|until|till ?date|day ?time",
        "used": "used|spent ?already, used so far",
        "of": "unit ?name, units|plants|generators|members, applies to",
    },
    "state": {
        "on": "online|running|status|state",
        "hours": "hours|time on|off|online, hours in state",
        "mw": "?actual|measured|current power|load, !",
        "level_mwh": "?actual|measured|current level, !",
    },
    "scenarios": {"name": "scenario ?name|id", "probability": "prob|chance|likelihood|weight"},
    "lines": {"name": "line|branch ?name, id|uid"},
    "resources": {"p_max_mw": f"{_CAPACITY}, max import, available|forecast ?capacity|power"},
    # The columns of a unit that come once for each band of its output.
    "bands": {
        "output_mw": "?band load|power|capacity|quantity|size|width|available|mw ?point, !?band",
        "heat_rate": "?average|avg heat rate, average|avg hr",
        "cost_per_mwh": "?incremental|offer|bid price|cost, offer|bid, !?band",
        "cost_per_h": "!?total cost",
    },
}

# Other words for a column's choices.
CHOICES = {
    "up": "upward raise positive pos",
    "down": "downward lower negative neg dn",
    "both": "symmetric symmetrical",
    "buy": "purchase",
    "sell": "sale",
    "day": "daily",
    "week": "weekly",
    "month": "monthly",
    "year": "yearly annual",
    "horizon": "total",
    "energy_mwh": "energy mwh",
    "output_mw": "output mw",
    "co2_t": "co2 carbon",
    "flow_mw": "flow",
    "power": "electricity",
}

# A column of periods that is named so is the most that a renewable can give.
RENEWABLES = (
    "?onshore|offshore|rooftop wind|solar|pv|solarpv|photovoltaic|photovoltaics|photovoltaik|"
    "runofriver|renewables|renewable ?farm|park ?power ?available ?forecast ?dayahead ?total "
    "?actualaggregated"
)

# Words beside a measure that leave it as it is: "net MW", "2020 USD/MWh".
QUALIFIERS = (
    r"net|netto|gross|brutto|summer|winter|nominal|real|rated|installed|nameplate|electric(al)?"
    r"|el|ac|dc|[hl]hv|[gn]cv|forecast|average|avg|mean|estimated|approx|excl?|incl?|vat|tax|in"
    r"|day|ahead|da|cost|price|value|system|national|grid|hourly|whole|sent|out|p\d\d"
    r"|(19|20)\d\d"
)

# What the status of a plant may say.
IN_SERVICE = (
    r"yes|y|true|1|x|on|op|operat\w+|active|available|enabled|included?|existing|online|running"
    r"|in(service|use|operation|betrieb)|commissioned|built|ok"
)
OUT_OF_SERVICE = (
    r"no|n|false|re|os|oa|shut(down)?\w*|(partly)?retired|mothball\w*|decommissioned|closed"
    r"|demolished|dismantled|inactive|disabled|excluded?|(outof|notin)(service|use|operation)"
    r"|planned|proposed|announced|(pre|under)?construction|permitted|cancell?ed|shelved"
    r"|\w*stillgelegt"
)

# Other names for tables. Those for units and periods count only where the real one is absent.
TABLES = {
    "availability": (
        "?planned|unit outage|outages|maintenance|unavailability ?log|plan|schedule|list"
    ),
    "storage": "battery|batteries|storages|stores",
    "resources": "renewables",
    "links": "interconnectors",
    "fuel_curves": "heat rate|rates ?curve|curves|points",
    "units": "generators|plants|fleet|powerplants|thermal",
    "periods": "demand|load|prices|timeseries|series|forecast",
}
