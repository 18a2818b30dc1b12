"""Resources with the same bus and prices act as one, which keeps every model small."""

import numpy as np

from hotstart.model import Floats
from hotstart.problem.axes import row_for_each
from hotstart.problem.whole import Problem


class ResourcePools:
    """`problem` has the pools for its resources, and `pool` says which each member is in."""

    def __init__(self, whole: Problem) -> None:
        system = self._members = whole.system
        works = (system.resource_min_mw != 0) | (system.resource_max_mw != 0)
        rules = whole.weights_in_rules[len(whole.fleet.p_max_mw) :][: len(works)]
        none = system.resource_price[:, :0]
        kind = system._replace(resource_min_mw=none, resource_max_mw=none, resource_price=none)
        # Those that can do nothing all go into one pool, unless a price is to be read from them.
        kinds = np.column_stack([row_for_each(kind, "resource"), rules, system.resource_price])
        kinds *= (works.any(axis=1) | ~system.is_supply)[:, np.newaxis]
        # NumPy's own search for unique rows is slow where they are long.
        rows = list(map(tuple, kinds.tolist()))
        numbers = {row: number for number, row in enumerate(sorted(set(rows)))}
        self.pool = np.array([numbers[row] for row in rows], dtype=np.int64)
        first = np.unique(self.pool, return_index=True)[1]
        self._count = len(first)
        pools = system.with_resources(first)._replace(
            resource_min_mw=self.gather(system.resource_min_mw),
            resource_max_mw=self.gather(system.resource_max_mw),
        )
        self.problem = whole.with_rules_for(resources=first)._replace(system=pools)

    def gather(self, member_mw: Floats) -> Floats:
        pool_mw = np.zeros((self._count, member_mw.shape[1]))
        np.add.at(pool_mw, self.pool, member_mw)
        return pool_mw

    def share_out(self, pool_mw: Floats) -> Floats:
        """Each member of a pool uses the same share of its range."""
        pools, members = self.problem.system, self._members
        range_mw = pools.resource_max_mw - pools.resource_min_mw
        used = (pool_mw - pools.resource_min_mw) / np.where(range_mw > 0, range_mw, 1.0)
        own_range_mw = members.resource_max_mw - members.resource_min_mw
        return members.resource_min_mw + used[self.pool].clip(0.0, 1.0) * own_range_mw
