"""A case's MILP as a file for any other solver, in the case's own MW and money."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np

from hotstart.formats.atomic import PathLike, write_atomically
from hotstart.formats.source import as_path
from hotstart.lp.files import NamedProgram
from hotstart.methods.exact.formulation.extensive import Extensive
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.model import Formulation, formulate
from hotstart.methods.exact.formulation.tangents import Tangents
from hotstart.methods.exact.incumbent import Finished, Incumbent
from hotstart.methods.exact.milp import NONCONVEX, require_convex
from hotstart.methods.exact.relaxation.state import Relaxation as Prices
from hotstart.methods.nonconvex import stand_in_for
from hotstart.methods.nonconvex.curves import without_curves
from hotstart.methods.nonconvex.losses import loss_terms
from hotstart.methods.nonconvex.ranges import allowed_ranges, partitioned_units
from hotstart.methods.nonconvex.relaxation import Relaxation
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Floats, InputError, features_of
from hotstart.model.errors import Fault, SolverFailure
from hotstart.problem.building import problem_of, rule_book
from hotstart.problem.cost import running_cost_per_h
from hotstart.problem.fleet import Fleet
from hotstart.problem.grid import INTACT
from hotstart.problem.line_limits import Limit, Watchlist
from hotstart.problem.scale import Scale
from hotstart.problem.scenarios import scenarios_of
from hotstart.problem.system import resource_names
from hotstart.problem.whole import Problem

MODEL_ENDINGS = (".mps", ".lp")
# A square cost is touched at so many points that it is at most this share of the unit's cost above
# its tangents.
_TANGENT_SHARE, _MOST_TANGENTS, _MOST_TANGENT_ROWS = 5e-7, 1_000, 300_000
_MOST_LINE_ENTRIES = 3_000_000
_LONGEST_NAME = 60


def write_model(case: Case, path: PathLike) -> list[str]:
    """Save the case's MILP as .mps or .lp. Its optimum is the case's cost, or its profit.

    Returns the ways in which it is only a relaxation, which also head the file.
    """
    if not isinstance(case, Case):
        raise InputError(f"write_model takes a Case, not a {type(case).__name__}")
    target = as_path(path)
    if (ending := target.suffix.casefold()) not in MODEL_ENDINGS:
        raise InputError(Fault("is no model file; end its name in .mps or .lp", file=str(target)))
    model = _Model(case)
    if not model.program.column_names:
        raise InputError("the case leaves nothing to decide, so there is no model to write")
    heading = [
        f"hotstart's model of a case. The objective is its {case.objective}, in its own money.",
        "Names are word(element,period). Periods count from 1.",
        "A unit's output in MW is its p_min_mw times on, plus above_min.",
        *(f"Only a relaxation: {note}" for note in model.notes),
    ]
    write_atomically(target, model.program.text(ending, case.objective == "profit", heading))
    return model.notes


class _Model:
    def __init__(self, case: Case) -> None:
        self.notes: list[str] = []
        named: dict[str, Any] = {"unit": case.units, "store": case.storage, "line": case.lines}
        elements = {kind: _plain(each.name for each in own) for kind, own in named.items()}
        elements["resource"] = _plain(resource_names(case))
        elements["scenario"] = _plain(each.name for each in case.scenarios)
        self.program = program = NamedProgram(elements)
        if not case.scenarios:
            problem = problem_of(case, scale=Scale())
            is_convex = not features_of(case) & NONCONVEX
            linear = _in_own_measures(problem if is_convex else without_curves(problem))
            model = formulate(linear, program=program)
            self._add_squares(model) if is_convex else self._add_curves(case, model, problem)
            self._add_coupling(case, model)
            return
        require_convex(case)
        form = Extensive(scenarios := scenarios_of(case, Scale()), program=program)
        for index, (own, problem) in enumerate(zip(case.scenario_cases, scenarios.problems)):
            program.scope = f",{elements['scenario'][index]}"
            with form.charging(index):
                self._add_squares(model := form.add(_in_own_measures(problem)))
                self._add_coupling(own, model)
        program.scope = ""
        form.close()
        for model, follows in zip(form.models, scenarios.follows_plan):
            for word, columns in zip(("on", "start", "stop"), model.commitment):
                program.name(program.column_names, columns * follows[:, np.newaxis], word)

    def _note(self, text: str) -> None:
        self.notes += [text] * (text not in self.notes)

    def _add_squares(self, model: Formulation) -> None:
        fleet = model.problem.fleet
        counts, span_mw = _tangent_counts(fleet), fleet.p_max_mw - fleet.p_min_mw
        if counts.any():
            points = np.arange(1, counts.max() + 1)[:, np.newaxis]
            points_mw = fleet.p_min_mw + span_mw * points / counts.clip(1) * (points <= counts)
            Tangents(fleet, points_mw[:, :, np.newaxis]).add_to(model)
            most = fleet.hours.sum() * fleet.cost_quadratic @ (span_mw / counts.clip(1) / 2) ** 2
            self._note(
                f"quadratic costs are tangents, so its optimum may be out by up to {most:.3g}"
            )

    def _add_curves(self, case: Case, model: Formulation, problem: Problem) -> None:
        """Zones and tables that are not convex are exact, with a binary for each piece."""
        fleet, terms = problem.fleet, problem.losses and loss_terms(problem.losses)
        curves = Relaxation(problem, allowed_ranges(fleet, partitioned_units(problem)), terms)
        count = int(_tangent_counts(fleet).max(initial=0))
        curves.costs.divide(tuple(np.arange(1, count) / count))
        curves.costs.expose_arches()
        curves.add_to(model)
        for applies, text in (
            (fleet.cost_quadratic.any(), "quadratic costs are polygons just below the curves"),
            (fleet.valve_amplitude.any(), "each arch of a valve-point cost is two chords"),
            (Feature.LOSSES in features_of(case), "losses lie between tangents and chords"),
        ):
            if applies:
                self._note(text)

    def _add_coupling(self, case: Case, model: Formulation) -> None:
        problem, program = model.problem, self.program
        limits = self._line_limits(case, problem)
        LazyRows(model, Watchlist(limits))
        count, lines = case.period_count, program.elements["line"]
        islands = problem.standing_count // count - 1
        blocks = [
            (f"balance(island{n}," if islands > 1 else "balance(", count)
            for n in range(1, islands + 1)
        ]
        blocks += [("reserve_mw(", count)]
        rules = rule_book(case, problem).names
        plain = _plain(name for _, name, _ in rules)
        blocks += [(f"{word}({name},", size) for (word, _, size), name in zip(rules, plain)]
        names = [f"{begun}{number + 1}" for begun, size in blocks for number in range(size)]
        for line, contingency, sign, period in limits:
            lost = "" if contingency == INTACT else lines[_lost_lines(problem)[contingency]]
            word = "flow_max" if sign > 0 else "flow_min"
            names.append(f"{word}({lines[line]},{f'without_{lost},' if lost else ''}{period + 1}")
        coupling = model.coupling
        for name, row, short in zip(
            names, coupling.numbers.tolist(), coupling.shortfall_columns.tolist()
        ):
            program.row_names[row] = f"{name}{program.scope})"
            program.column_names[short] = f"short_of_{name}{program.scope})"

    def _line_limits(self, case: Case, problem: Problem) -> list[Limit]:
        """Each is a row with every element in it, so a large grid cannot have them all."""
        if (network := problem.network) is None:
            return []
        outages = len(network.grid.watched) * len(network.grid.lost_line)
        rows = 2 * (len(case.lines) + outages) * case.period_count
        if rows * len(problem.element_bus) <= _MOST_LINE_ENTRIES:
            return list(_all_limits(problem))
        found: list[Limit] = []
        with contextlib.suppress(Finished, SolverFailure):
            if (convex := stand_in_for(case)) is not None:
                prices = Prices(Incumbent(convex, Run(convex, gap=0.0)), tightens=False).warm()
                found = list(prices.dual.watchlist.limits)
        self._note("of the limits of lines, it has only those that a first estimate breaks")
        return found


def _lost_lines(problem: Problem) -> list[int]:
    assert problem.network is not None
    return problem.network.grid.lost_line.tolist()


def _all_limits(problem: Problem) -> Iterator[Limit]:
    network = problem.network
    assert network is not None
    for sign, limit_mw in ((1, network.flow_max_mw), (-1, network.flow_min_mw)):
        for line, period in np.argwhere(np.isfinite(limit_mw)).tolist():
            yield line, INTACT, sign, period
    cells = np.argwhere(np.isfinite(network.emergency_limit_mw)).tolist()
    for (line, period), (outage, lost), sign in product(
        cells, enumerate(_lost_lines(problem)), (1, -1)
    ):
        if lost != line:
            yield line, outage, sign, period


def _tangent_counts(fleet: Fleet) -> Floats:
    square, span_mw = fleet.cost_quadratic.clip(0.0), fleet.p_max_mw - fleet.p_min_mw
    full_cost = np.abs(running_cost_per_h(fleet, fleet.upper_mw)).max(axis=1).clip(1e-9)
    most = np.clip(_MOST_TANGENT_ROWS // max(fleet.upper_mw.size, 1), 5, _MOST_TANGENTS)
    return np.ceil(span_mw / 2 * np.sqrt(square / (_TANGENT_SHARE * full_cost))).clip(0, most)


def _in_own_measures(problem: Problem) -> Problem:
    """A solver counts each limit in MW. A reader wants starts, tonnes or fuel."""
    if (rules := problem.rules) is None:
        return problem
    rows, size = rules.rows, rules.size
    terms = rows.terms._replace(factor=rows.terms.factor * size[rows.terms.row])
    costs = rows.shortfall_cost / size
    rows = rows._replace(need_mw=rows.need_mw * size, shortfall_cost=costs, terms=terms)
    return problem._replace(rules=rules._replace(rows=rows))


def _plain(names: Iterable[str]) -> list[str]:
    """In the letters that every solver takes. Those that then look alike get their number."""
    plain, owners = [], dict[str, str]()
    for number, name in enumerate(names, start=1):
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        word = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:_LONGEST_NAME]
        plain.append(word if word and owners.setdefault(word, name) == name else f"{word}.{number}")
    return plain
