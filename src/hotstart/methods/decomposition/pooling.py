"""Resources with the same prices act as one, which keeps every model small."""

import numpy as np

from hotstart.model import Floats
from hotstart.problem.system import System


class ResourcePools:
    def __init__(self, system: System) -> None:
        self._members = system
        prices, self._pool = np.unique(system.resource_price, axis=0, return_inverse=True)
        self._count = len(prices)
        self.system = system._replace(
            resource_min_mw=self.gather(system.resource_min_mw),
            resource_max_mw=self.gather(system.resource_max_mw),
            resource_price=prices,
            resource_bus=np.zeros(len(prices), dtype=np.int64),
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
