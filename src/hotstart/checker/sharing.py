"""Shares out providers' room among reserves so that what is met is worth the most."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from hotstart.model import Floats, Integers
from hotstart.model.errors import SolverFailure

_MET_MW = 1e-7
_PERIODS_PER_MODEL = 8
_TOP_WORTH = 1e4


class Needs(NamedTuple):
    """A reserve has one for each of its legs, and one for each plant whose loss it covers."""

    reserve: Integers  # In rising order.
    leg: Integers
    counts: Floats  # By need, leg and provider: how much of it a MW of that holding meets.
    need_mw: Floats  # By need and period.

    def counted_mw(self, held_mw: Floats) -> Floats:
        return np.tensordot(self.counts, held_mw, 2)

    def worst(self, by_need: Floats) -> Floats:
        """By reserve."""
        return np.maximum.reduceat(by_need, np.unique(self.reserve, return_index=True)[1])


class Contest(NamedTuple):
    """The reserves that compete for the providers' room."""

    room_mw: Floats  # By side (up, down), provider and period.
    through_mw: Floats  # By side and period: the room that is left in the connection.
    sides: Integers  # By leg.
    caps_mw: Floats  # By leg, provider and period.
    needs: Needs
    worth: Floats  # By reserve and period: of each MW that is met.

    @property
    def wanted_mw(self) -> Floats:
        return self.needs.worst(self.needs.need_mw)

    def met_mw(self, held_mw: Floats) -> Floats:
        """A reserve falls short by as much as the worst of its needs does."""
        needs = self.needs
        return self.wanted_mw - needs.worst(needs.need_mw - needs.counted_mw(held_mw)).clip(0.0)


def share_out(contest: Contest) -> Floats:
    """What is held, by leg, provider and period.

    Where filling the reserves one by one meets them all, nothing does better. An LP does the rest.
    """
    held_mw = _one_by_one(contest)
    unmet = (contest.met_mw(held_mw) < contest.wanted_mw - _MET_MW).any(axis=0)
    periods = np.flatnonzero(unmet) if len(contest.worth) > 1 else np.zeros(0, dtype=int)
    for first in range(0, len(periods), _PERIODS_PER_MODEL):
        some = periods[first : first + _PERIODS_PER_MODEL]
        held_mw[:, :, some] = _at_best(contest, some)
    return held_mw


def _one_by_one(contest: Contest) -> Floats:
    """Faster reserves first, and then those with the least to choose from."""
    room_mw, held_mw = contest.room_mw.copy(), np.zeros_like(contest.caps_mw)
    needs, through_mw = contest.needs, contest.through_mw.copy()
    helper_counts = needs.counts[np.unique(needs.leg, return_index=True)[1]].any(axis=2).sum(axis=1)
    for leg in np.lexsort((contest.caps_mw.sum(axis=(1, 2)), helper_counts)):
        own, side = Needs._make(part[needs.leg == leg] for part in needs), contest.sides[leg]
        offered_mw = np.minimum(contest.caps_mw[leg], room_mw[side])
        left_mw = own.need_mw - own.counted_mw(held_mw)
        shares = left_mw / (own.counts[:, leg] @ offered_mw).clip(1e-12)
        most = np.minimum(through_mw[side].clip(0.0) / offered_mw.sum(axis=0).clip(1e-12), 1.0)
        held_mw[leg] = offered_mw * shares.max(axis=0).clip(0, most)
        room_mw[side] -= held_mw[leg]
        through_mw[side] -= held_mw[leg].sum(axis=0)
    return held_mw


def _at_best(contest: Contest, periods: Integers) -> Floats:
    """A column for each holding and for what is met of each reserve; a row for each room, one
    for each need that lets no more be met than is held, and those of the connection."""
    import highspy

    caps_mw, room_mw = contest.caps_mw[:, :, periods], contest.room_mw[:, :, periods]
    wanted_mw, worth = contest.wanted_mw[:, periods], contest.worth[:, periods]
    cells = leg, provider, period = np.nonzero(caps_mw > 0)
    rooms, room = np.unique(
        np.ravel_multi_index((contest.sides[leg], provider, period), room_mw.shape),
        return_inverse=True,
    )
    needs = contest.needs
    counting, holding = np.nonzero(counts := needs.counts[:, leg, provider])
    met = np.arange(wanted_mw.size).reshape(wanted_mw.shape)[needs.reserve].ravel()
    holdings, through = np.arange(len(room)), contest.sides[leg] * len(periods) + period
    column = np.concatenate([holdings, holding, len(room) + met, holdings])
    in_needs = np.append(counting * len(periods) + period[holding], np.arange(len(met)))
    row = np.concatenate([room, len(rooms) + in_needs, len(rooms) + len(met) + through])
    value = np.ones(len(row))
    value[len(room) : len(room) + len(holding)] = -counts[counting, holding]
    upper = np.concatenate([caps_mw[cells], wanted_mw.ravel()])
    # Periods are apart, so each may have its own scale.
    cost = np.append(
        np.zeros(len(room)), -_TOP_WORTH * worth / np.abs(worth).max(axis=0).clip(1e-300)
    )
    limits = np.append(room_mw.ravel()[rooms], wanted_mw[needs.reserve] - needs.need_mw[:, periods])
    limits = np.append(limits, contest.through_mw[:, periods])

    highs, order = highspy.Highs(), np.argsort(column, kind="stable")
    highs.setOptionValue("output_flag", False)
    highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, 0, [], [], [])
    starts = np.searchsorted(column[order], np.arange(len(upper)))
    highs.addCols(len(upper), cost, 0 * upper, upper, len(order), starts, row[order], value[order])
    # On a thread of its own, since HiGHS fixes its number of workers for each thread that calls it.
    with ThreadPoolExecutor(1) as aside:
        aside.submit(highs.run).result()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        ending = highs.modelStatusToString(status)
        raise SolverFailure(f"HiGHS could not share out the reserves: it ended with {ending}")
    held_mw = np.zeros_like(caps_mw)
    held_mw[cells] = np.clip(highs.getSolution().col_value[: len(room)], 0.0, caps_mw[cells])
    return held_mw
