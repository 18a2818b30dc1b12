"""From a case to its arrays and rows, in the solver's units."""

from typing import Any

import numpy as np

from hotstart.model import Case, Feature, Unit, features_of
from hotstart.problem.axes import scaled
from hotstart.problem.blocks import blocks_of
from hotstart.problem.blocks.block import BlockRows
from hotstart.problem.fleet import fleet_of
from hotstart.problem.limits import add_limits
from hotstart.problem.network import network_of
from hotstart.problem.reserves import add_reserves
from hotstart.problem.rules import RuleBook
from hotstart.problem.scale import Scale, scale_of
from hotstart.problem.storage import Stores, stores_of
from hotstart.problem.system import System, link_rows, system_of
from hotstart.problem.whole import LossFormula, Problem

# A limit is trimmed once it is this many times what could be of use.
_VAST = 8


def problem_of(case: Case, *, trims: bool = True, scale: Scale | None = None) -> Problem:
    """`trims` cuts down limits that no schedule comes near. That changes only the convex hull."""
    scale, losses = scale or scale_of(case), None
    if case.losses and Feature.LOSSES in features_of(case):
        matrix = np.array(case.losses.matrix)
        linear = np.array(case.losses.linear or np.zeros(len(matrix)))
        losses = scaled(LossFormula((matrix + matrix.T) / 2, linear), scale)
    blocks = blocks_of(case)
    system, stores, network = system_of(case, blocks), stores_of(case), network_of(case)
    stores = _trimmed_stores(stores) if trims else stores
    # Room that is held in reserve is of use too, and so is heat.
    trims &= not (case.all_reserves or case.heat_networks)
    fleet = fleet_of(case, _trimmed_units(case, system, stores) if trims else None)
    problem = Problem(
        scaled(fleet, scale),
        scaled(system, scale),
        scaled(stores, scale),
        network and scaled(network, scale),
        losses,
        scale,
        blocks=blocks,
    )
    return problem._replace(rules=rule_book(case, problem).rules())


def rule_book(case: Case, problem: Problem) -> RuleBook:
    book = RuleBook(len(problem.element_bus), problem.bus_count, case.period_count)
    if case.all_reserves:
        add_reserves(book, case, problem)
    if problem.blocks:
        count, elements = len(case.units) + len(case.resources), range(book.element_count)
        plants = [*elements[:count], *elements[len(elements) - len(case.storage) :]]
        places = [
            *plants,
            *(len(case.units) + link_rows(case).ravel()),
            *problem.variables.values(),
        ]
        rows = BlockRows(book, problem.blocks, places, problem.scale.power_mw)
        for block in problem.blocks:
            block.add_rows(rows)
    add_limits(book, case, problem)
    return book


def _trimmed_units(case: Case, system: System, stores: Stores) -> list[Unit]:
    """With a maximum of 10⁹ MW, a status that a solver takes for 0 could give a hundred."""
    taken_mw = stores.charge_max_mw.sum(axis=0) - system.resource_min_mw.clip(max=0).sum(axis=0)
    taken_mw += (1 - system.resource_gain).clip(0) @ system.resource_max_mw  # Lost on links.
    useful_mw = float((np.abs(system.demand_mw) + system.reserve_mw + taken_mw).max())

    def trimmed(unit: Unit) -> Unit:
        floors_mw = [unit.initial_mw, unit.p_min_mw, *(each.p_min_mw for each in unit.availability)]
        most_mw = 2 * (useful_mw + max(filter(None, floors_mw), default=0.0))
        is_vast = unit.p_max_mw > _VAST * most_mw > 0 and not (unit.has_profiles or unit.plant)
        return unit.model_copy(update={"p_max_mw": most_mw}) if is_vast else unit

    return [trimmed(unit) if unit.p_max_mw > useful_mw else unit for unit in case.units]


def _trimmed_stores(stores: Stores) -> Stores:
    """One that works one way at a time can at most fill or empty itself in a period."""
    full_mwh = np.maximum(stores.level_max_mwh.max(axis=1), stores.initial_mwh)[:, np.newaxis]
    full_mwh = full_mwh + stores.inflow_mwh
    changes: dict[str, Any] = {}
    for way, step_mwh in (("charge", stores.stored_mwh), ("discharge", stores.drawn_mwh)):
        given_mw, least_mw = getattr(stores, f"{way}_max_mw"), getattr(stores, f"{way}_min_mw")
        most_mw = 2 * (full_mwh / step_mwh + least_mw)
        is_vast = ~(stores.simultaneous | stores.holds_reserve[:, np.newaxis]) & (
            given_mw > _VAST * most_mw
        )
        changes[f"{way}_max_mw"] = np.where(is_vast, most_mw, given_mw)
    return stores._replace(**changes)
