"""The user's own limits as coupling rows."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Floats, Limit, by_period
from hotstart.model.burning import fuel_co2_t, second_fuels
from hotstart.problem.blocks.second_fuel import SecondFuel
from hotstart.problem.grid import INTACT
from hotstart.problem.rows import DISCHARGE, FUEL, ON, OUTPUT, START
from hotstart.problem.rules import RuleBook
from hotstart.problem.system import link_rows
from hotstart.problem.whole import Problem


class _Part(NamedTuple):
    """One quantity's part in a limit's sum, in the limit's own measure."""

    quantity: int
    weights: Floats  # By element, for each of the solver's units.
    factor: Floats | float  # By period.
    by_bus: Floats | None = None


def add_limits(book: RuleBook, case: Case, problem: Problem) -> None:
    count, first_use = case.period_count, 0
    for limit in case.all_limits:
        parts, fixed = _parts(case, problem, limit)
        size, spans = _usual_size(problem, parts), limit.spans(case)
        fixed[spans[0].start] += limit.used or 0.0
        span_of = np.full(count, -1)
        for number, span in enumerate(spans):
            span_of[span] = number
        price = math.inf if limit.price is None else limit.price * size / problem.scale.money
        for sign, bound in ((1.0, limit.min), (-1.0, limit.max)):
            if bound is None:
                continue
            book.subject = "at_least" if sign > 0 else "at_most", limit.name
            if limit.per == "period":
                hours = case.counted_h if limit.is_of_a_level else 1.0
                use = np.where(span_of < 0, -1, first_use + span_of)
                need = sign * (by_period(bound, count) - fixed) / size
                book.add_rows(need, price * hours, span_of >= 0, use=use, size=size * hours)
            else:
                bounds = by_period(bound, count)
                need = (
                    sign
                    * np.array([bounds[span.start] - fixed[span].sum() for span in spans])
                    / size
                )
                use = first_use + np.arange(len(spans))
                book.add_rows(need, price, row_of_period=span_of, use=use, size=size)
            for quantity, weights, factor, by_bus in parts:
                on_buses = None if by_bus is None else by_bus / size
                book.add_terms(quantity, weights / size, sign * factor, on_buses)
        first_use += len(spans)


def _parts(case: Case, problem: Problem, limit: Limit) -> tuple[list[_Part], Floats]:
    """Also returns, by period, what the sum holds whatever the elements do."""
    weights, power_mw = case.weights_of(limit), problem.scale.power_mw
    hours = 1.0 if limit.is_of_a_level else case.counted_h
    fixed = np.zeros(case.period_count)
    match limit.quantity:
        case "starts":
            return [_Part(START, weights, 1.0)], fixed
        case "fuel":
            return [
                _Part(FUEL, weights, 1.0),
                *_second_fuel(case, problem, limit, (1.0, 1.0)),
            ], fixed
        case "charge_mwh" | "discharge_mwh":
            weights = np.pad(weights * power_mw, (len(problem.element_bus) - len(weights), 0))
            net = [_Part(OUTPUT, -weights, hours)] * (limit.quantity == "charge_mwh")
            return [_Part(DISCHARGE, weights, hours), *net], fixed
        case "units_on":
            return [_Part(ON, weights, hours)], fixed
        case "co2_t":
            burnt = _Part(FUEL, weights[: len(case.units)] * fuel_co2_t(case), 1.0)
            rates = np.pad(weights * case.co2_t_per_mwh, (0, len(case.storage)))
            second = _second_fuel(case, problem, limit, (fuel_co2_t(case), second_fuels(case)[1]))
            own = _Part(OUTPUT, problem.by_element(case, rates) * power_mw, hours)
            return [own, burnt, *second], fixed
        case "flow_mw":
            by_element, by_bus, fixed_mw = _flow(case, problem, weights * power_mw)
            return [_Part(OUTPUT, by_element, hours, by_bus)], fixed_mw * hours
    return [_Part(OUTPUT, problem.by_element(case, weights) * power_mw, hours)], fixed


def _second_fuel(
    case: Case, problem: Problem, limit: Limit, rates: tuple[Floats | float, Floats | float]
) -> Iterator[_Part]:
    """What changes where a second fuel takes the place of the first, each at its rate."""
    for block in (each for each in problem.blocks if isinstance(each, SecondFuel)):
        first = case.weights_of(limit)[: len(case.units)] * rates[0]
        change = case.second_fuel_weights_of(limit) * rates[1] - first
        weights = np.zeros(len(problem.element_bus))
        for row, size in block.fuel_per_mwh.items():
            weights[problem.variables["second fuel", row]] = change[row] * size
        yield _Part(OUTPUT, weights * problem.scale.power_mw, case.counted_h)


def _flow(case: Case, problem: Problem, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """A sum of flows on lines and links: by element, by bus, and with nothing fed in."""
    network, (on_lines, on_links) = problem.network, np.split(weights, [len(case.lines)])
    if network is None:  # Its links carry heat.
        by_element = np.zeros(len(problem.element_bus))
        by_element[len(case.units) + link_rows(case)] += [on_links, -on_links]
        return by_element, np.zeros(1), np.zeros(case.period_count)
    lines, by_bus = np.flatnonzero(on_lines), np.zeros(problem.bus_count)
    if lines.size:
        by_bus = on_lines[lines] @ network.grid.shift_factors(lines, np.full(len(lines), INTACT))
    by_element = problem.at_elements(by_bus[np.newaxis])[0]
    by_element[len(case.units) + link_rows(case)] += [on_links, -on_links]
    return by_element, by_bus, on_lines @ network.idle_flow_mw - by_bus @ network.demand_mw


def _usual_size(problem: Problem, parts: list[_Part]) -> float:
    """How much a unit of power adds to the sum in a period. A row is counted in those, so that its
    price is of the size of a price of energy."""
    fleet = problem.fleet
    per_mw = 1 / np.where(fleet.p_max_mw > 0, fleet.p_max_mw, np.inf)
    full_fuel = fleet.curve_fuel[fleet.curve_first[1:] - 1] * fleet.hours.mean()
    each = {
        ON: per_mw,
        START: per_mw,
        FUEL: np.maximum(full_fuel, fleet.start_fuel[:, -1]) * per_mw,
    }
    sizes = np.concatenate(
        [
            np.abs(part.weights * each.get(part.quantity, 1.0)) * np.mean(part.factor)
            for part in parts
        ]
    )
    sizes = sizes[sizes > 1e-9 * sizes.max(initial=0.0)]
    return float(np.median(sizes)) if sizes.size else 1.0
