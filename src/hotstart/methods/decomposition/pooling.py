"""Resources with the same bus and prices act as one, which keeps every model small."""

import numpy as np

from hotstart.model import Floats
from hotstart.problem.system import System


class ResourcePools:
    def __init__(self, system: System) -> None:
        self._members = system
        works = (system.resource_min_mw != 0) | (system.resource_max_mw != 0)
        # Those that can do nothing all go into one pool.
        kinds = np.column_stack([system.resource_bus, system.is_shedding, system.resource_price])
        kinds, self._pool = np.unique(
            kinds * works.any(axis=1)[:, None], axis=0, return_inverse=True
        )
        self._count = len(kinds)
        self.system = system._replace(
            resource_min_mw=self.gather(system.resource_min_mw),
            resource_max_mw=self.gather(system.resource_max_mw),
            resource_price=kinds[:, 2:].copy(),
            is_shedding=kinds[:, 1] > 0,
            resource_bus=kinds[:, 0].astype(np.int64),
        )

    def gather(self, member_mw: Floats) -> Floats:
        pool_mw = np.zeros((self._count, member_mw.shape[1]))
        np.add.at(pool_mw, self._pool, member_mw)
        return pool_mw

    def share_out(self, pool_mw: Floats) -> Floats:
        """Each member of a pool uses the same share of its range."""
        pools, members = self.system, self._members
        range_mw = pools.resource_max_mw - pools.resource_min_mw
        used = (pool_mw - pools.resource_min_mw) / np.where(range_mw > 0, range_mw, 1.0)
        own_range_mw = members.resource_max_mw - members.resource_min_mw
        return members.resource_min_mw + used[self._pool].clip(0.0, 1.0) * own_range_mw
