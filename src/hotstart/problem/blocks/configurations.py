"""Plants that run in one configuration at a time, such as combined cycles.

Each configuration is an ordinary unit. Each move is a variable, and every start and stop is the sum
of the moves that bring it about (the network form of Morales-España, Correa-Posada and Ramos,
2016). The moves are whole wherever the statuses are.
"""

import math
from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers
from hotstart.model.transition import OFF
from hotstart.problem.blocks.block import Block, BlockRows, Variable
from hotstart.problem.fleet import obstacles_of
from hotstart.problem.profiles import BARRED, ROUNDING_PERIODS, profiles_of
from hotstart.problem.rows import ON, START

OWN_ROWS = (
    "one_configuration",
    "moves_in",
    "moves_out",
    "profile",
    "stopped_before",
    "run_down_fits",
)
_NONE = -1  # The row of a plant that is off.


class _Move(NamedTuple):
    """From one configuration's row to another's. A move from off has the kind of its run-up."""

    source: int
    target: int
    kind: int = 0


class Configurations(Block):
    @staticmethod
    def is_in(case: Case) -> bool:
        return bool(case.configurations)

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._obstacles = obstacles_of(case.units, case.period_count)
        self._profiles = profiles_of(case, case.units, self._obstacles, whole=True)
        self._is_first = np.arange(case.period_count) == 0
        self._moves = {plant: self._add_moves(plant) for plant in case.configurations}

    @property
    def profile_periods(self) -> tuple[Integers, Integers]:
        """By unit: its longest run-up and run-down."""
        tables = self._profiles.run_up_periods, self._profiles.run_down_periods
        up, down = (np.ceil(np.nan_to_num(each, posinf=0.0).max(axis=1)) for each in tables)
        return up.astype(np.int64), down.astype(np.int64)

    @property
    def may_surely_start(self) -> Flags:
        """By unit and period: whether it may start from off, whichever run-up that takes."""
        profiles = self._profiles
        has_time = np.arange(self.case.period_count) >= self.profile_periods[0][:, np.newaxis]
        is_free = profiles.may_start.all(axis=1) & has_time
        return (profiles.first_kind != BARRED) & (is_free | profiles.is_given)

    def add_rows(self, rows: BlockRows) -> None:
        for plant, units in self.case.configurations.items():
            size_mw, moves = self._size_mw(units), self._moves[plant]
            # No more than one is on; nor any, while it runs up or must be off for a run-up's kind.
            rows.add("one_configuration", plant, -size_mw)
            rows.plants(ON, dict.fromkeys(units, -size_mw))
            entries = [move for move in moves if move.source == _NONE]
            for lead in range(1, max(map(self._periods_off, entries), default=0) + 1):
                rows.variables(
                    {x: -1.0 for x in entries if lead <= self._periods_off(x)}, lag=-lead
                )
            for unit in units:
                self._add_flows(rows, unit, moves, size_mw)
            if any(self._has_profile(unit) for unit in units):
                self._add_profiles(rows, plant, units, size_mw)

    def _size_mw(self, units: list[int]) -> float:
        """A move is counted as so many MW."""
        return max(self.case.units[unit].p_max_mw for unit in units) or 1.0

    def _has_profile(self, unit: int) -> bool:
        return bool(self.case.units[unit].run_ups or self.case.units[unit].run_down.steps)

    def _add_moves(self, plant: str) -> list[_Move]:
        case, profiles, units = self.case, self._profiles, self.case.configurations[plant]
        names = {_NONE: OFF} | {unit: case.units[unit].name for unit in units}
        listed = {each.ends: each.cost for each in case.transitions if each.plant == plant}
        size_mw, moves = self._size_mw(units), []
        for source, target in ((one, other) for one in names for other in names if one != other):
            cost = listed.get((names[source], names[target]), None if listed else 0.0)
            allowed = np.full(case.period_count, cost is not None)
            if target == _NONE:
                allowed |= self._obstacles.trips[source]
                allowed &= np.isfinite(profiles.run_down_periods[source])
            for kind in range(len(case.units[target].run_ups) + 1 if source == _NONE else 1):
                move = _Move(source, target, kind)
                own = allowed & self._may_enter(move, units) if source == _NONE else allowed
                if own.any():
                    name = f"{plant} from {names[source]} to {names[target]}" + f" {kind}" * (
                        kind > 0
                    )
                    price = (cost or 0.0) / size_mw / case.counted_h
                    self.variables[move] = Variable(name, size_mw * own, price=price)
                    moves.append(move)
        for unit in filter(self._has_profile, units):
            own_unit = case.units[unit]
            self.variables["profile", unit] = Variable(
                f"{own_unit.name} on its profile",
                own_unit.p_max_mw,
                gain=float(own_unit.carrier == "power"),
                bus=own_unit.bus,
                output_of=unit,
            )
        return moves

    def _is_first_start(self, move: _Move, units: list[int]) -> Flags:
        """By period: whether this is how the plant would start if it had been off all along."""
        was_off = not any(self.case.units[unit].initially_on for unit in units)
        return was_off & (self._profiles.first_kind[move.target] == move.kind)

    def _may_enter(self, move: _Move, units: list[int]) -> Flags:
        periods, (_, unit, kind) = np.arange(self.case.period_count), move
        is_used = np.isfinite(self._profiles.least_off_periods()[unit, kind])
        restarts = self._profiles.may_start[unit, kind] & (periods >= self._periods_off(move))
        restarts &= is_used & ~self._profiles.is_given[unit]
        if not any(self.case.units[each].initially_on for each in units):
            earliest = (self._profiles.first_kind[units] != BARRED).any(axis=0).argmax()
            restarts &= periods > earliest + self._periods_off(move)
        return restarts & (self._profiles.kind[unit, 1:] == kind).any() | self._is_first_start(
            move, units
        )

    def _periods_off(self, move: _Move) -> int:
        """How long the plant must have been off before a move from off."""
        profiles, cell = self._profiles, (move.target, move.kind)
        least = min(profiles.least_off_periods()[cell], self.case.period_count)
        return math.ceil(max(least, profiles.run_up_periods[cell], 1) - ROUNDING_PERIODS)

    def _add_flows(self, rows: BlockRows, unit: int, moves: list[_Move], size_mw: float) -> None:
        own, is_free = self.case.units[unit], self.case.starts_free[unit]
        rows.add("moves_in", own.name, exactly=True)
        rows.plants(START, {unit: -size_mw})
        rows.variables({move: 1.0 for move in moves if move.target == unit})
        # A stop is the status before, less the status, plus the start.
        rows.add("moves_out", own.name, size_mw * own.initially_on * self._is_first, exactly=True)
        rows.plants(ON, {unit: size_mw}, 1.0 * ~(self._is_first & is_free))
        rows.plants(ON, {unit: -size_mw}, lag=1)
        rows.plants(START, {unit: -size_mw})
        rows.variables({move: 1.0 for move in moves if move.source == unit})

    def _add_profiles(self, rows: BlockRows, plant: str, units: list[int], size_mw: float) -> None:
        """The rows of `formulation/profiles.py`, on the moves from off and to it."""
        profiles, periods = self._profiles, np.arange(self.case.period_count)
        entries = [move for move in self._moves[plant] if move.source == _NONE]
        exits = [move for move in self._moves[plant] if move.target == _NONE]
        for move in entries:
            offs = np.flatnonzero(profiles.kind[move.target, 1:] == move.kind) + 1
            is_sure = self._is_first_start(move, units)
            if len(periods) in offs and any(self.case.units[unit].initially_on for unit in units):
                continue  # After so long off it can be of no other kind.
            rows.add("stopped_before", self.variables[move].name, np.where(is_sure, -size_mw, 0.0))
            rows.variables({move: -1.0})
            for off in offs.tolist():
                rows.variables(dict.fromkeys(exits, 1.0), np.where(is_sure, 0.0, 1.0), off)
        for move in (each for each in exits if self.case.units[each.source].run_down.steps):
            lengths = np.nan_to_num(profiles.run_down_periods[move.source], posinf=0.0)
            rows.add("run_down_fits", self.case.units[move.source].name, -size_mw)
            rows.variables({move: -1.0})
            for entry in entries:
                needed = lengths + profiles.run_up_periods[entry.target, entry.kind]
                for off in range(1, math.ceil(needed.max() - ROUNDING_PERIODS)):
                    rows.variables({entry: -1.0}, 1.0 * (off < needed - ROUNDING_PERIODS), -off)
        for unit in filter(self._has_profile, units):
            name = self.case.units[unit].name
            rows.add("profile", name, -profiles.carried_mw[unit], exactly=True)
            rows.variables({("profile", unit): -1.0})
            for lead, by_kind in enumerate(profiles.run_up_mw[unit].T / size_mw, start=1):
                rows.variables({x: by_kind[x.kind] for x in entries if x.target == unit}, lag=-lead)
            for lag, output_mw in enumerate(profiles.run_down_mw[unit] / size_mw):
                lasts: Floats = 1.0 * (lag < profiles.run_down_periods[unit] - ROUNDING_PERIODS)
                own = {move: output_mw for move in exits if move.source == unit}
                rows.variables(own, np.roll(lasts, lag), lag)
