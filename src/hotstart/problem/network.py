"""The DC network as shift factors on a sparse factorisation. No Numba is needed."""

from typing import Any, NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, InputError, Integers, by_period

INTACT = -1  # In place of a contingency: no line is lost.


class Network(NamedTuple):
    """The first bus of each island is its reference: its angle and shift factors are zero."""

    demand_mw: Floats  # By bus and period.
    island: Integers  # By bus.
    unit_bus: Integers
    flow_min_mw: Floats  # By line and period, with no line lost; infinite where there is no limit.
    flow_max_mw: Floats
    idle_flow_mw: Floats  # What phase shifters drive round when no bus feeds in or takes out.
    emergency_limit_mw: Floats
    overload_price: Floats  # Per MWh; infinity where the limits are hard.
    angle_buses: Integers  # All but the references.
    flow_by_angle: Any  # Sparse, by line and angle bus.
    factorisation: Any  # Of the susceptance matrix of the angle buses.
    lost_line: Integers  # By contingency.
    outage_factors: Floats  # By line and contingency: the share of the lost flow that it takes on.


class Loading(NamedTuple):
    """The worst state of each line in each period."""

    excess_mw: Floats  # Negative within the limit.
    contingency: Integers
    forward: Flags  # Whether the flow is away from the line's first bus.


def network_of(case: Case) -> Network | None:
    """None for a single bus, which then needs no SciPy."""
    if len(case.buses) < 2:
        return None
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    position = {bus.name: index for index, bus in enumerate(case.buses)}
    ends = np.array(
        [(position[line.from_bus], position[line.to_bus]) for line in case.lines], dtype=np.int64
    )
    incidence = sparse.csr_array(
        (np.tile([1.0, -1.0], len(ends)), (np.arange(ends.size) // 2, ends.ravel())),
        shape=(len(ends), len(position)),
    )
    island = connected_components(incidence.T @ incidence, directed=False)[1].astype(np.int64)
    angle_buses = np.delete(np.arange(len(position)), np.unique(island, return_index=True)[1])
    incidence = incidence[:, angle_buses]
    susceptance = np.array([[1 / line.reactance] for line in case.lines]).reshape(-1, 1)
    flow_by_angle = sparse.csr_array(incidence.multiply(susceptance))
    factorisation = _factorise(incidence.T @ flow_by_angle)
    lost_line = np.flatnonzero([line.contingency for line in case.lines])
    limit_mw = _table(case, "limit_mw", np.inf)
    emergency_mw = _table(case, "emergency_limit_mw", np.nan)
    idle_flow_mw = _table(case, "shift_mw", 0.0)
    if idle_flow_mw.any():
        idle_flow_mw -= flow_by_angle @ factorisation.solve(incidence.T @ idle_flow_mw)
    return Network(
        demand_mw=case.bus_demand_mw,
        island=island,
        unit_bus=np.array([position[unit.bus or ""] for unit in case.units], dtype=np.int64),
        flow_min_mw=np.maximum(-limit_mw, _table(case, "flow_min_mw", -np.inf)),
        flow_max_mw=np.minimum(limit_mw, _table(case, "flow_max_mw", np.inf)),
        idle_flow_mw=idle_flow_mw,
        emergency_limit_mw=np.where(np.isnan(emergency_mw), limit_mw, emergency_mw),
        overload_price=_table(case, "overload_price", np.inf),
        angle_buses=angle_buses,
        flow_by_angle=flow_by_angle,
        factorisation=factorisation,
        lost_line=lost_line,
        outage_factors=_outage_factors(incidence, flow_by_angle, factorisation, lost_line),
    )


def shift_factors(network: Network, lines: Integers, contingencies: Integers) -> Floats:
    """For each line in its contingency, the flow per MW fed in at each bus."""
    by_angle = network.flow_by_angle[lines].toarray()
    outage = np.flatnonzero(contingencies != INTACT)
    if outage.size:
        share = network.outage_factors[lines[outage], contingencies[outage], np.newaxis]
        lost = network.lost_line[contingencies[outage]]
        by_angle[outage] += share * network.flow_by_angle[lost].toarray()
    factors = np.zeros((len(lines), len(network.island)))
    factors[:, network.angle_buses] = network.factorisation.solve(by_angle.T).T
    return factors


def loading_of(network: Network, injection_mw: Floats) -> Loading:
    """`injection_mw` is what each bus feeds in, before its demand."""
    shape = network.flow_max_mw.shape
    if not network.angle_buses.size:
        return Loading(np.zeros(shape), np.full(shape, INTACT), np.ones(shape, dtype=bool))
    net_mw = (injection_mw - network.demand_mw)[network.angle_buses]
    flow_mw = network.flow_by_angle @ network.factorisation.solve(net_mw) + network.idle_flow_mw
    over_mw, under_mw = flow_mw - network.flow_max_mw, network.flow_min_mw - flow_mw
    loading = Loading(np.maximum(over_mw, under_mw), np.full(shape, INTACT), over_mw > under_mw)
    for period in range(shape[1] if network.lost_line.size else 0):
        before_mw = flow_mw[:, period]
        after_mw = before_mw[:, np.newaxis] + network.outage_factors * before_mw[network.lost_line]
        worst = np.abs(after_mw).argmax(axis=1)
        worst_mw = after_mw[np.arange(len(worst)), worst]
        excess_mw = np.abs(worst_mw) - network.emergency_limit_mw[:, period]
        worse = excess_mw > loading.excess_mw[:, period]
        for table, values in zip(loading, (excess_mw, worst, worst_mw > 0)):
            table[worse, period] = values[worse]
    return loading


def _table(case: Case, field: str, missing: float) -> Floats:
    rows = [by_period(getattr(line, field), case.period_count, missing) for line in case.lines]
    return np.array(rows).reshape(len(rows), case.period_count)


def _factorise(susceptance_matrix: Any) -> Any:
    from scipy.sparse.linalg import splu

    try:
        return splu(susceptance_matrix.tocsc()) if susceptance_matrix.shape[0] else None
    except RuntimeError as error:
        raise InputError(
            "the lines' reactances cancel out, so flows have no value; check the negative ones"
        ) from error


def _outage_factors(
    incidence: Any, flow_by_angle: Any, factorisation: Any, lost: Integers
) -> Floats:
    """Losing a line is the same as a transfer between its ends that it would carry in full."""
    if not lost.size:
        return np.zeros((incidence.shape[0], 0))
    factors = flow_by_angle @ factorisation.solve(incidence[lost].toarray().T)
    own = (lost, np.arange(len(lost)))
    factors /= 1 - factors[own]
    factors[own] = -1.0
    return factors
