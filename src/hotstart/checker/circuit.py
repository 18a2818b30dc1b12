"""Flows from bus angles: in the intact network, and with one more solve for each line that is lost.

A transfer between the ends of a line, just so large that the line carries all of it, leaves the
rest of the network as if the line were gone.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from hotstart.model import Floats, InputError, Integers

_SOLVES_AT_ONCE = 16
_LARGE_SHARE = 0.3
_ROUNDING_MW = 1e-9


class Wiring(NamedTuple):
    """All that the flows depend on. `limited` are the lines with a limit after an outage."""

    bus_count: int
    ends: tuple[int, ...]
    reactances: tuple[float, ...]
    lost: tuple[int, ...]
    limited: tuple[int, ...]


class Circuit:
    def __init__(self, wiring: Wiring) -> None:
        self._lost, self._limited = list(wiring.lost), list(wiring.limited)
        count = len(wiring.reactances)
        cells = np.repeat(np.arange(count), 2), np.array(wiring.ends, dtype=int)
        incidence = sparse.csr_array(
            (np.tile([1.0, -1.0], count), cells), shape=(count, wiring.bus_count)
        )
        self.island = connected_components(incidence.T @ incidence, directed=False)[1]
        self.references = np.unique(self.island, return_index=True)[1]
        self._others = np.setdiff1d(np.arange(wiring.bus_count), self.references)
        self._incidence = incidence[:, self._others]
        self._weighted = sparse.csr_array(
            self._incidence.multiply(1 / np.reshape(wiring.reactances, (-1, 1)))
        )

    @functools.cached_property
    def _factors(self) -> sparse.linalg.SuperLU:
        try:
            return splu(sparse.csc_array(self._incidence.T @ self._weighted), "MMD_AT_PLUS_A", 0.01)
        except RuntimeError as error:
            raise InputError(
                "the lines' reactances cancel out, so flows have no value; check the negative ones"
            ) from error

    def flows_mw(self, injection_mw: Floats, shift_mw: Floats) -> Floats:
        angles = self._factors.solve(injection_mw[self._others] - self._incidence.T @ shift_mw)
        return self._weighted @ angles + shift_mw

    @functools.cached_property
    def taken_over(self) -> Floats:
        """By limited line and lost line, the share of the one's flow that the other takes over."""
        shares = np.empty((len(self._limited), len(self._lost)))
        limited = self._weighted[self._limited]
        for first in range(0, len(self._lost) if shares.size else 0, _SOLVES_AT_ONCE):
            batch = slice(first, first + _SOLVES_AT_ONCE)
            angles = self._factors.solve(self._incidence[self._lost[batch]].toarray().T)
            kept = np.diag(self._weighted[self._lost[batch]] @ angles)
            shares[:, batch] = limited @ angles / (1 - kept)
        _, rows, columns = np.intersect1d(self._limited, self._lost, return_indices=True)
        shares[rows, columns] = -1.0
        return shares

    def after_outages(
        self, flow_mw: Floats, listed_above_mw: Floats
    ) -> Iterator[tuple[int, Integers, Floats]]:
        """For each limited line: some lost lines, and the size of its flow after each by period.

        They include the worst of each period, and all that could take it over `listed_above_mw`.
        """
        if not self._lost or not self._limited:
            return
        lost, lost_mw = np.array(self._lost), flow_mw[self._lost]
        peak_mw = np.abs(lost_mw).max(axis=1)
        for line, shares in zip(self._limited, self.taken_over):
            reach_mw = np.abs(shares) * peak_mw
            chosen = np.flatnonzero(reach_mw >= _LARGE_SHARE * reach_mw.max())[:_SOLVES_AT_ONCE]
            after_mw = np.abs(flow_mw[line] + shares[chosen, np.newaxis] * lost_mw[chosen])
            # An outage that cannot add this much in any period is of no account.
            needed_mw = np.minimum(after_mw.max(axis=0), listed_above_mw[line])
            counts = reach_mw > (needed_mw - np.abs(flow_mw[line])).min() + _ROUNDING_MW
            counts[chosen] = True
            chosen = np.flatnonzero(counts)
            after_mw = np.abs(flow_mw[line] + shares[chosen, np.newaxis] * lost_mw[chosen])
            yield line, lost[chosen], after_mw


# A solve checks many schedules on one network.
circuit_of = functools.lru_cache(maxsize=1)(Circuit)
