"""Several reserves as coupling rows, with no need to say who holds which.

Room can be shared out to meet every reserve if, and only if, each set of reserves is met by all
that its providers could give to that set together (the max-flow min-cut theorem). So there is a
row for each set of reserves that compete for the same providers. A unit's part in it is its room,
as far as its ramp reaches in the response times of those reserves of the set that it may hold.

A plant whose loss is covered is the exception, since what it holds is lost with it. Each of its
holdings is a slack of its own, which takes the place of its room in those rows.
"""

import math
from collections.abc import Iterator

import numpy as np

from hotstart.model import Case, Flags, Floats, InputError, Integers, Reserve, by_period
from hotstart.model.reserve import Leg, legs_of
from hotstart.model.spans import block_starts
from hotstart.problem.rows import FOOTROOM, ON, OUTPUT, RESERVE
from hotstart.problem.rules import DOWN, STANDBY, UP, RuleBook, Tier
from hotstart.problem.system import named_holdings, slack_rows
from hotstart.problem.whole import Problem

_MOST_SETS = 1_000


def add_reserves(book: RuleBook, case: Case, problem: Problem) -> None:
    """Sets and holdings are of legs, since a reserve may need room on both sides."""
    reserves, legs = case.all_reserves, list(legs_of(case.all_reserves))
    providers = np.array([case.providers_of(reserves[leg.row]) for leg in legs])
    helpers, is_named = _helpers(reserves, legs), named_holdings(case)
    slacks = len(case.units) + slack_rows(case)
    # By leg and plant: the element that stands for a named holding.
    holdings = slacks.max() + is_named.cumsum().reshape(is_named.shape)

    def add_rooms(held: list[int], eligible: Flags, need_mw: Floats, applies: Flags) -> None:
        _add_rooms(book, case, problem, [legs[i] for i in held], eligible, need_mw, applies)

    for chosen in _competing_sets(legs, helpers, providers):
        held = sorted(set().union(*(helpers[index] for index in chosen)))
        rows = [legs[index].row for index in chosen]
        need_mw = np.sum([_required_mw(case, problem, reserves[row]) for row in rows], axis=0)
        own = slacks[:, rows]
        least_mw = problem.system.resource_min_mw[own.ravel() - len(case.units)]
        book.subject = "reserve", " and ".join(_name(reserves, legs[index]) for index in chosen)
        add_rooms(
            held, (providers & ~is_named)[held], need_mw, (need_mw > 0) | least_mw.any(axis=0)
        )
        weights = _ones(book, holdings[held][is_named[held]])
        weights[own] = [legs[index].share for index in chosen]
        book.add_terms(OUTPUT, weights)
    _add_connection(book, case, problem)
    _add_blocks(book, case)
    always = np.ones(case.period_count, dtype=bool)
    for plant in np.flatnonzero(is_named.any(axis=0)):
        whole, alone = np.flatnonzero(is_named[:, plant]).tolist(), np.arange(len(case.plants))
        book.subject = "holding", case.plants[plant].name
        for held in [[index] for index in whole] + [whole] * (len(whole) > 1):
            add_rooms(held, is_named[held] & (alone == plant), np.zeros(len(always)), always)
            book.add_terms(OUTPUT, _ones(book, holdings[held, plant]), -1.0)
    for index, leg in enumerate(legs):
        reserve = reserves[leg.row]
        book.subject = "cover", reserve.name
        # The requirement, with what its second slack adds, covers each loss.
        required_mw, added = _required_mw(case, problem, reserve), _ones(book, slacks[1, leg.row])
        held, upper_mw = sorted(helpers[index]), problem.fleet.upper_mw
        for unit in np.flatnonzero(case.covered_by(reserve) & (upper_mw > required_mw).any(axis=1)):
            book.add_rows(-required_mw, math.inf, upper_mw[unit] > required_mw)
            book.add_terms(OUTPUT, added, -1.0)
            book.add_terms(ON, _ones(book, unit), -upper_mw[unit])
        for plant in np.flatnonzero(case.losses_covered_by(reserve)):
            lost = problem.by_element(case, np.arange(len(case.plants)) == plant)
            lost += _ones(book, holdings[held, plant][is_named[held, plant]])
            book.add_rows(-required_mw, math.inf)
            book.add_terms(OUTPUT, added + lost, -1.0)


def _name(reserves: tuple[Reserve, ...], leg: Leg) -> str:
    own = reserves[leg.row]
    return own.name if own.direction == leg.direction else f"{own.name} {leg.direction}"


def _add_connection(book: RuleBook, case: Case, problem: Problem) -> None:
    """It carries the position and the trades, and then every reserve at once. One that counts
    towards another is a part of that one."""
    reserves, count = case.all_reserves, case.period_count
    slacks, market = len(case.units) + slack_rows(case), len(case.units) + len(case.resources)
    for direction, way, sign in (("up", "export", 1.0), ("down", "import", -1.0)):
        legs = [
            Leg(n, direction) for n, x in enumerate(reserves) if x.direction in (direction, "both")
        ]
        if not legs or (limit_mw := getattr(case, f"{way}_max_mw")) is None:
            continue
        spare_mw = by_period(limit_mw, count) - sign * by_period(case.position_mw, count)
        sets = list(_competing_sets(legs, _helpers(reserves, legs), np.ones((len(legs), 1), bool)))
        for chosen in (each for each in sets if not any(set(each) < set(other) for other in sets)):
            rows = [legs[index].row for index in chosen]
            need_mw = np.sum([_required_mw(case, problem, reserves[row]) for row in rows], axis=0)
            book.subject = way, " and ".join(reserves[row].name for row in rows)
            book.add_rows(need_mw - spare_mw / problem.scale.power_mw, math.inf)
            book.add_terms(
                OUTPUT, _ones(book, slacks[:, rows]) + sign * _ones(book, np.array(market))
            )


def _add_blocks(book: RuleBook, case: Case) -> None:
    for reserve, sales in zip(case.all_reserves, len(case.units) + slack_rows(case)[0]):
        if reserve.block_h:
            goes_on = ~block_starts(case, reserve.block_h) & (np.arange(case.period_count) > 0)
            book.subject = "block", reserve.name
            book.add_rows(np.zeros(len(goes_on)), math.inf, goes_on, is_exact=True)
            book.add_terms(OUTPUT, _ones(book, sales), goes_on.astype(float))
            book.add_terms(OUTPUT, -_ones(book, sales), goes_on.astype(float), lag=1)


def _ones(book: RuleBook, elements: Integers | np.integer) -> Floats:
    return np.isin(np.arange(book.element_count), elements).astype(float)


def _helpers(reserves: tuple[Reserve, ...], legs: list[Leg]) -> list[set[int]]:
    """For each leg: itself, and those that count towards it."""
    position = {(reserves[leg.row].name, leg.direction): index for index, leg in enumerate(legs)}
    helpers = [{index} for index in range(len(legs))]
    for index, leg in enumerate(legs):
        while name := reserves[leg.row].counts_towards:
            helpers[position[name, leg.direction]].add(index)
            leg = legs[position[name, leg.direction]]
    return helpers


def _competing_sets(
    legs: list[Leg], helpers: list[set[int]], providers: Flags
) -> Iterator[list[int]]:
    """Those that shared providers hold together, and of which none counts towards another. The row
    of any other set follows from theirs."""
    reach = np.array([providers[sorted(own)].any(axis=0) for own in helpers], dtype=float)
    directions = np.array([leg.direction for leg in legs])
    competes = (reach @ reach.T > 0) & (directions == directions[:, np.newaxis])
    sets = [frozenset([index]) for index in range(len(legs))]
    seen = set(sets)
    for chosen in sets:
        yield sorted(chosen)
        for other in np.flatnonzero(competes[list(chosen)].any(axis=0)).tolist():
            is_apart = not any(helpers[other] & helpers[index] for index in chosen)
            if is_apart and (larger := chosen | {other}) not in seen:
                seen.add(larger)
                sets.append(larger)
        if len(sets) > _MOST_SETS:
            raise InputError(
                f"the reserves compete for the same providers in over {_MOST_SETS:,} ways; merge "
                "some, or give them providers of their own"
            )


def _required_mw(case: Case, problem: Problem, reserve: Reserve) -> Floats:
    given = reserve.requirement_mw if reserve.price is None else 0.0
    return by_period(given, case.period_count) / problem.scale.power_mw


def _add_rooms(
    book: RuleBook,
    case: Case,
    problem: Problem,
    legs: list[Leg],
    providers: Flags,
    need_mw: Floats,
    applies: Flags,
) -> None:
    """Opens a row for each period, with the room that these providers have for these legs."""
    fleet, unit_count, store_count = problem.fleet, len(case.units), len(case.storage)
    side, whole = (UP, RESERVE) if legs[0].direction == "up" else (DOWN, FOOTROOM)
    own = np.flatnonzero(providers[:, unit_count : unit_count + len(case.resources)].any(axis=0))
    ends_mw = -problem.system.resource_max_mw if side == UP else problem.system.resource_min_mw
    book.add_rows(need_mw + ends_mw[own].sum(axis=0), math.inf, applies)
    book.add_terms(OUTPUT, _ones(book, unit_count + own), -1.0 if side == UP else 1.0)
    hours = np.array([[(leg.response_minutes or math.inf) / 60] for leg in legs])
    spinning = np.array([[case.all_reserves[leg.row].spinning] for leg in legs])
    ramp = fleet.ramp_up_mw_per_h if side == UP else fleet.ramp_down_mw_per_h

    def reach_h(eligible: Flags, room_mw: Floats) -> Floats:
        """0 for a unit that gives none, and infinity where its ramp is no limit."""
        total_h = np.where(eligible & (ramp > 0) | eligible & np.isinf(hours), hours, 0.0).sum(
            axis=0
        )
        is_ample = total_h >= room_mw / np.maximum(ramp, 1e-300)
        return np.where(is_ample & (total_h > 0), math.inf, total_h.round(9))

    running_h = reach_h(providers[:, :unit_count], fleet.p_max_mw - fleet.p_min_mw)
    weights = np.zeros(book.element_count)
    weights[:unit_count] = np.isinf(running_h)
    if store_count:
        weights[-store_count:] = providers[:, -store_count:].any(axis=0)
    book.add_terms(whole, weights)
    for each_h in np.unique(running_h[np.isfinite(running_h) & (running_h > 0)]).tolist():
        book.add_terms(book.quantity(Tier(side, each_h)), 1.0 * (running_h == each_h))
    stands_by = providers[:, :unit_count] & ~spinning & fleet.standby_mw.any(axis=1) & (side == UP)
    stopped_h = reach_h(stands_by, fleet.p_max_mw)
    for each_h in np.unique(stopped_h[stopped_h > 0]).tolist():
        book.add_terms(book.quantity(Tier(STANDBY, each_h)), 1.0 * (stopped_h == each_h))
