"""The textbook model of `plain_model`, for a trading desk. It shares no code with ours."""

from collections import defaultdict

from pyscipopt import quicksum

from tests.plain_model import BIG, PlainModel, at


class PlainTrading(PlainModel):
    """`net` is by period: what is sold beyond the position, less what is bought."""

    def __init__(self, case, model=None):
        self.net, self.baseline, self.blocks = {}, {}, {}
        super().__init__(case, model)

    def whole(self, amount, step):
        self.equal(amount, step * self.model.addVar(vtype="I", lb=-BIG, ub=BIG))

    def add_balance(self, now):
        case, trades = self.case, []
        offers = [(each.side, each.price, each.max_mw) for each in case.markets]
        buy_price = case.price if case.buy_price is None else case.buy_price
        sells = self.flag()
        for side, price, is_open in (("sell", case.price, sells), ("buy", buy_price, 1 - sells)):
            if price is not None:
                self.at_most(power := self.var(), 1000 * is_open)
                trades.append((side, price, power))
        trades += [(side, price, self.var(at(most, now, 1000))) for side, price, most in offers]
        signs = {"sell": 1, "buy": -1}
        self.net[now] = quicksum(signs[side] * power for side, _, power in trades)
        for side, price, power in trades:
            self.cost -= signs[side] * power * at(price, now) * self.hours
        if case.lot_mw:
            self.whole(self.net[now], case.lot_mw)
        baseline = self.baseline[now] = self.net[now] + at(case.position_mw, now)
        self.at_most(baseline, at(case.demand_mw, now, BIG))
        for sign, fee in ((1, case.export_fee), (-1, case.import_fee)):
            self.at_most(sign * baseline, through := self.var())
            self.cost += through * at(fee, now) * self.hours

    def add_reserves(self, now):
        case, units = self.case, {unit.name: unit for unit in self.case.units}
        by_name = {reserve.name: reserve for reserve in case.reserves}
        taken, met, called = defaultdict(int), defaultdict(int), 0
        for name in units:
            taken["up", name] = held = self.var()
            self.at_most(held, self.room["up", name, now])
            met[None] += held
        self.at_most(at(case.reserve_mw, now), met[None])
        for reserve in case.reserves:
            for way, share, minutes in self.sides_of(reserve):
                for name in [name for name, _ in reserve.of] or units:
                    ramp = getattr(units.get(name), f"ramp_{way}_mw_per_h", None)
                    held = self.var(at(ramp, 0, BIG) * at(minutes, 0, BIG) / 60)
                    taken[way, name] += held * share
                    if reserve.spinning:
                        self.at_most(held * share, self.room[way, name, now])
                    helped = reserve
                    while helped:
                        met[helped.name, way] += held
                        helped = by_name.get(helped.counts_towards)
        for (way, name), held in taken.items():
            self.at_most(held, self.room[way, name, now] + self.standby[name, now] * (way == "up"))
        for reserve in case.reserves:
            given = self.given(reserve, now)
            for way, *_ in self.sides_of(reserve):
                self.at_most(given, met[reserve.name, way])
            called += given * reserve.called_share * (1 if reserve.direction == "up" else -1)
        self.equal(self.fed[None, now], self.baseline[now] + called)
        for way, sign, most in (("up", 1, case.export_max_mw), ("down", -1, case.import_max_mw)):
            held = quicksum(each for (side, _), each in taken.items() if side == way)
            self.at_most(sign * self.fed[None, now] + held, at(most, now, BIG))

    @staticmethod
    def sides_of(reserve):
        """Each with the room that a MW takes there, and the time in which it is due."""
        share, minutes = reserve.called_share, reserve.response_minutes
        if reserve.direction == "both":
            return [("up", 1, minutes), ("down", 1, minutes)]
        other = [({"up": "down", "down": "up"}[reserve.direction], share, None)]
        return [(reserve.direction, 1 - share, minutes), *other * bool(share)]

    def given(self, reserve, now):
        """What is sold; or what is required, less its shortfall."""
        if reserve.price is None:
            required = at(reserve.requirement_mw, now)
            short = self.var(required if reserve.shortfall_price else 0)
            self.cost += short * at(reserve.shortfall_price, now) * self.hours
            return required - short
        sold = self.var(at(reserve.requirement_mw, now, None))
        price = at(reserve.price, now) + reserve.called_share * at(reserve.called_price, now)
        self.cost -= sold * price * self.hours
        if reserve.step_mw:
            self.whole(sold, reserve.step_mw)
        if reserve.block_h:
            block = reserve.name, now * self.hours // reserve.block_h
            self.equal(sold, self.blocks.setdefault(block, sold))
        return sold
