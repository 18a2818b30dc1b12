"""How a DC grid shares out flows, with and without each outage. No Numba is needed."""

import functools

import numpy as np

from hotstart.model import Floats, InputError, Integers

INTACT = -1  # In place of a contingency: no line is lost.
# SuperLU is quickest on a few right-hand sides at a time, which stay in the cache.
_BATCH = 16
_SMALL_FACTOR = 0.005


class Grid:
    """The first bus of each island is its reference: its angle and shift factors are zero.

    `lost_line` has the line of each contingency, and `watched` those with a limit after an outage.
    """

    def __init__(
        self,
        bus_count: int,
        ends: tuple[tuple[int, int], ...],
        reactances: tuple[float, ...],
        lost_line: tuple[int, ...],
        watched: tuple[int, ...],
    ) -> None:
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import splu

        self.ends = np.array(ends, dtype=np.int64).reshape(-1, 2)
        self.lost_line, self.watched = (np.array(x, dtype=np.int64) for x in (lost_line, watched))
        incidence = sparse.csr_array(
            (np.tile([1.0, -1.0], len(ends)), (np.arange(self.ends.size) // 2, self.ends.ravel())),
            shape=(len(ends), bus_count),
        )
        links = incidence.T @ incidence
        self.island: Integers = connected_components(links, directed=False)[1].astype(np.int64)
        references = np.unique(self.island, return_index=True)[1]
        self._free = np.delete(np.arange(bus_count), references)
        self._incidence = incidence[:, self._free]
        susceptance = 1 / np.reshape(reactances, (-1, 1))
        self._flow_by_angle = sparse.csr_array(self._incidence.multiply(susceptance))
        matrix = (self._incidence.T @ self._flow_by_angle).tocsc()
        try:
            self._solve = splu(matrix, "MMD_AT_PLUS_A", 0.01).solve if ends else np.copy
        except RuntimeError as error:
            raise InputError(
                "the lines' reactances cancel out, so flows have no value; check the negative ones"
            ) from error

    def flows(self, net_mw: Floats) -> Floats:
        """By line, for each column of what the buses feed in."""
        return self._flow_by_angle @ self._solve(net_mw[self._free])

    def idle_flows(self, shift_mw: Floats) -> Floats:
        """What phase shifters drive round when no bus feeds in or takes out."""
        return shift_mw - self._flow_by_angle @ self._solve(self._incidence.T @ shift_mw)

    @functools.cached_property
    def outage_factors(self) -> Floats:
        """By watched line and contingency: the share of the lost flow that it takes on.

        Losing a line is the same as a transfer between its ends that it would carry in full.
        """
        factors = np.empty((len(self.watched), len(self.lost_line)))
        watched_by_angle = self._flow_by_angle[self.watched]
        for first in range(0, len(self.lost_line) if factors.size else 0, _BATCH):
            lost = self.lost_line[first : first + _BATCH]
            angles = self._solve(self._incidence[lost].toarray().T)
            own = (self._flow_by_angle[lost] @ angles).diagonal()
            shares = watched_by_angle @ angles / (1 - own)
            shares[self.watched[:, np.newaxis] == lost] = -1.0
            factors[:, first : first + _BATCH] = shares
        return factors

    def most_added_mw(self, lost_mw: Floats) -> Floats:
        """By watched line: no outage adds more than this, if the lost lines carry `lost_mw`."""
        firsts, contingency, size = self._large_factors
        added_mw = np.maximum.reduceat(size * lost_mw[contingency], firsts)
        return np.maximum(added_mw, _SMALL_FACTOR * lost_mw.max())

    @functools.cached_property
    def _large_factors(self) -> tuple[Integers, Integers, Floats]:
        """Where each line's begin, their contingencies and their sizes. Each has at least one."""
        factors = self.outage_factors
        is_large = factors > _SMALL_FACTOR
        is_large |= factors < -_SMALL_FACTOR
        is_large[:, 0] = True
        row, contingency = np.nonzero(is_large)
        firsts = np.searchsorted(row, np.arange(len(factors)))
        return firsts, contingency, np.abs(factors[row, contingency])

    def lost_flow(self, lines: Integers, contingencies: Integers) -> tuple[Integers, Floats]:
        """For each line in its contingency, the line that is lost and the share that it takes."""
        lost, shares = np.zeros(len(lines), dtype=np.int64), np.zeros(len(lines))
        if (outage := contingencies != INTACT).any():
            rows = np.searchsorted(self.watched, lines[outage])
            lost[outage] = self.lost_line[contingencies[outage]]
            shares[outage] = self.outage_factors[rows, contingencies[outage]]
        return lost, shares

    def shift_factors(self, lines: Integers, contingencies: Integers) -> Floats:
        """For each line in its contingency, the flow per MW fed in at each bus."""
        lost, shares = self.lost_flow(lines, contingencies)
        by_angle = self._flow_by_angle[lines].toarray()
        by_angle += shares[:, np.newaxis] * self._flow_by_angle[lost].toarray()
        factors = np.zeros((len(lines), len(self.island)))
        factors[:, self._free] = self._solve(by_angle.T).T
        return factors


# A solve asks for its grid several times, and a rolling horizon once for each window.
grid_of = functools.lru_cache(maxsize=1)(Grid)
