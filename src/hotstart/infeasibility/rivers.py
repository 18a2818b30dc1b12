"""Reservoirs that run dry, even with all the water that is above them."""

from collections.abc import Iterator

import numpy as np

from hotstart.infeasibility.wording import period_name
from hotstart.model import Case, Floats, Reservoir, by_period
from hotstart.model.reservoir import HM3_PER_M3S_H

_ROUNDING_HM3 = 1e-5


def dry_rivers(case: Case) -> Iterator[str]:
    count = case.period_count
    for each in case.reservoirs:
        owed_hm3 = HM3_PER_M3S_H * np.cumsum(
            by_period(each.min_release_m3s, count) * case.counted_h
        )
        kept_hm3 = np.full(count, each.volume_min_hm3)
        kept_hm3[-1] = max(each.volume_min_hm3, each.final_min_hm3 or 0.0)
        had_hm3 = _most_water_hm3(case, each)
        if (short := np.flatnonzero(owed_hm3 + kept_hm3 - had_hm3 > _ROUNDING_HM3)).size:
            now = int(short[0])
            field = "final_min_hm3" if kept_hm3[now] > each.volume_min_hm3 else "volume_min_hm3"
            yield (
                f"Reservoir {each.name} runs short of water by the end of "
                f"{period_name(case, now)}. It can have had at most {had_hm3[now]:,.4g} hm³, "
                "but must have released "
                f"{owed_hm3[now]:,.4g} (min_release_m3s) and kept {kept_hm3[now]:,.4g} ({field}).\n"
                "Cure: lower one of the two, or correct initial_hm3 and inflow_m3s."
            )


def _most_water_hm3(case: Case, reservoir: Reservoir) -> Floats:
    """By the end of each period, if those above it let go of all that they have, in no time."""
    series = (
        by_period(x, case.period_count) for x in (reservoir.inflow_m3s, reservoir.arriving_m3s)
    )
    total_hm3 = reservoir.initial_hm3 + HM3_PER_M3S_H * np.cumsum(sum(series) * case.counted_h)
    for above in (each for each in case.reservoirs if each.downstream == reservoir.name):
        total_hm3 += np.maximum.accumulate(_most_water_hm3(case, above).clip(0.0))
        total_hm3 += HM3_PER_M3S_H * above.initial_release_m3s * above.travel_h
    return total_hm3
