"""Where each unit's output may lie while it is on."""

import numpy as np

from hotstart.methods.exact.formulation.output import limits_of
from hotstart.methods.nonconvex.partition import Partition
from hotstart.model import Flags
from hotstart.problem.cost import bent_curves
from hotstart.problem.fleet import Fleet
from hotstart.problem.whole import Problem


def nonconvex_units(problem: Problem) -> Flags:
    fleet = problem.fleet
    curved = (fleet.valve_amplitude > 0) | (fleet.cost_quadratic < 0) | bent_curves(fleet)
    return curved | (np.diff(fleet.zone_first) > 0) | (problem.losses is not None)


def partitioned_units(problem: Problem) -> Flags:
    """The units that the linear model does not hold exactly."""
    return nonconvex_units(problem) | (problem.fleet.cost_quadratic > 0)


def allowed_ranges(fleet: Fleet, units: Flags) -> Partition:
    """For these units, a piece for each stretch between limits and zones."""
    limits, least_mw = limits_of(fleet), fleet.p_min_mw[:, np.newaxis]
    may_run = units[:, np.newaxis] & ~fleet.must_be_off
    partition = Partition.of_ranges(
        np.where(may_run, least_mw + limits.floor, np.inf), least_mw + limits.ceiling
    )
    zone_count = np.diff(fleet.zone_first)
    for rank in range(zone_count.max(initial=0)):
        zone = np.where(rank < zone_count, fleet.zone_first[:-1] + rank, -1)
        # The entry at -1 is a zone that holds nothing.
        low_mw, high_mw = np.append(fleet.zone_low_mw, -1.0), np.append(fleet.zone_high_mw, -1.0)
        zone = zone[partition.cell // len(fleet.hours)]
        partition = partition.without(low_mw[zone], high_mw[zone])
    return partition
