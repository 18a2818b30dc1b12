"""Against PyPSA's own optimum."""

import numpy as np
import pytest

import hotstart
from hotstart import InputError, InputWarning

pypsa = pytest.importorskip("pypsa")


def network_of(seed, weights=1.0):
    rng = np.random.default_rng(seed)
    network = pypsa.Network(snapshots=range(8))
    network.snapshot_weightings = network.snapshot_weightings.mul(weights, axis=0)
    network.add("Bus", ["a", "b", "c"], v_nom=110)
    network.add("Bus", "d", v_nom=20)
    network.add(
        "Line",
        ["ab", "bc", "ca"],
        bus0=list("abc"),
        bus1=list("bca"),
        x=[5, 9, 7],
        s_nom=[60, 90, 45],
    )
    network.add("Transformer", "cd", bus0="c", bus1="d", x=0.1, s_nom=200)
    network.add("Load", "town", bus="b", p_set=rng.uniform(60, 160, 8))
    network.add("Load", "works", bus="d", p_set=30)
    for name, bus, cost, before in (("coal", "a", 15, 1), ("gas", "b", 45, 0), ("oil", "d", 30, 0)):
        network.add(
            "Generator",
            name,
            bus=bus,
            committable=True,
            p_nom=150,
            p_min_pu=0.2,
            marginal_cost=cost + rng.uniform(0, 9, 8),
            start_up_cost=300,
            shut_down_cost=40,
            stand_by_cost=70,
            min_up_time=3,
            min_down_time=2,
            up_time_before=before,
            down_time_before=1 - before,
            p_max_pu=rng.choice([0.7, 1.0], 8),
        )
    network.add("Generator", "wind", bus="c", p_nom=80, p_max_pu=rng.random(8))
    network.add(
        "Generator",
        "river",
        bus="a",
        p_nom=30,
        p_min_pu=0.1,
        ramp_limit_up=0.1,
        ramp_limit_down=0.2,
        marginal_cost=17,
    )
    network.add("Generator", "shed", bus="b", p_nom=500, marginal_cost=500)
    network.add(
        "StorageUnit",
        "battery",
        bus="b",
        p_nom=20,
        max_hours=3,
        efficiency_store=0.9,
        efficiency_dispatch=0.95,
        standing_loss=0.02,
        state_of_charge_initial=10,
        marginal_cost=1,
    )
    network.add("Store", "tank", bus="d", e_nom=25, e_initial=5, marginal_cost=2)
    return network


@pytest.mark.parametrize(("seed", "weights"), [(0, 1.0), (1, 3.0), (2, [1, 2, 0.5, 1, 4, 1, 2, 3])])
def test_objective_is_pypsas(seed, weights):
    network = network_of(seed, weights)
    network.optimize(
        solver_name="highs", mip_rel_gap=0, output_flag=False, include_objective_constant=False
    )
    result = hotstart.solve(hotstart.from_pypsa(network), gap=0)
    assert result.objective == pytest.approx(network.objective, rel=1e-6)
    assert hotstart.check(result.case, result.schedule).ledger.headroom_mw.min() < 1e-6


@pytest.mark.parametrize("name", ["network.nc", "folder"])
def test_saved_network_reads_the_same(tmp_path, name):
    network = network_of(0)
    (network.export_to_netcdf if "." in name else network.export_to_csv_folder)(tmp_path / name)
    saved, direct = hotstart.read(tmp_path / name), hotstart.from_pypsa(network)
    assert hotstart.solve(saved).objective == pytest.approx(hotstart.solve(direct).objective)


@pytest.mark.parametrize(
    ("feature", "component", "attributes"),
    [
        ("extendable capacity", "Generator", {"bus": "a", "p_nom_extendable": True}),
        ("links", "Link", {"bus0": "a", "bus1": "b"}),
        ("global constraints", "GlobalConstraint", {"constant": 5}),
        ("cyclic storage", "StorageUnit", {"bus": "a", "cyclic_state_of_charge": True}),
        ("inflow", "StorageUnit", {"bus": "a", "inflow": np.ones(8)}),
        ("e_sum_max", "Generator", {"bus": "a", "e_sum_max": 9}),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(feature, component, attributes):
    network = network_of(0)
    network.add(component, "extra", **attributes)
    with pytest.raises(InputError, match=f"holds {feature}"):
        hotstart.from_pypsa(network)
    with pytest.warns(InputWarning, match=feature):
        hotstart.from_pypsa(network, ignore=feature)
