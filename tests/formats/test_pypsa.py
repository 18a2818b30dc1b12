"""Against PyPSA's own optimum."""

import warnings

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
    result = hotstart.solve(hotstart.from_pypsa(network), gap=0)
    assert result.objective == pytest.approx(optimise(network).objective, rel=1e-6)
    assert hotstart.check(result.case, result.schedule).ledger.headroom_mw.min() < 1e-6


def random_network(seed):
    """Two to four buses, at times in two islands, with attributes drawn one by one."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 6))
    network = pypsa.Network(snapshots=range(count))
    network.snapshot_weightings *= rng.choice([0.5, 1, 1, 3])
    buses = list("abcd")[: rng.integers(2, 5)]

    def some(**options):
        return {name: value for name, value in options.items() if rng.random() < 0.4}

    def add(kind, number, **attributes):
        network.add(kind, f"{kind[:6]}{number}", bus=rng.choice(buses), **attributes)

    for bus in buses:
        network.add("Bus", bus, v_nom=110)
        network.add("Load", bus, bus=bus, p_set=rng.uniform(10, 60, count))
        network.add("Generator", bus, bus=bus, p_nom=900, marginal_cost=rng.uniform(200, 300))
        network.add("Generator", f"dump {bus}", bus=bus, p_nom=900, p_min_pu=-1, p_max_pu=0)
    for number in range(rng.integers(1, 6)):
        bus0, bus1 = rng.choice(buses, 2, replace=False)
        branch = {"bus0": bus0, "bus1": bus1, "s_nom": rng.uniform(20, 80)}
        branch |= some(s_max_pu=rng.uniform(0.6, 1, count))
        if rng.random() < 0.3:
            shaped = some(tap_ratio=1.05, phase_shift=rng.uniform(-1, 1))
            network.add("Transformer", f"T{number}", x=0.1, **branch, **shaped)
        else:
            network.add("Line", f"L{number}", x=rng.uniform(5, 20), **branch)
    for number in range(rng.integers(2, 5)):
        plant = {"p_nom": rng.uniform(40, 120), "marginal_cost": rng.uniform(5, 60, count)}
        plant |= some(p_min_pu=0.3, p_max_pu=rng.uniform(0.5, 1, count))
        plant |= some(ramp_limit_up=0.4, ramp_limit_down=0.35)
        if rng.random() < 0.7:
            is_on = int(rng.integers(2))
            plant |= {"committable": True, "up_time_before": is_on, "down_time_before": 1 - is_on}
            plant |= {"ramp_limit_start_up": 0.35, "ramp_limit_shut_down": 0.33}
            plant |= some(start_up_cost=200, shut_down_cost=70, stand_by_cost=150)
            plant |= some(min_up_time=3, min_down_time=2)
        add("Generator", number, **plant)
    for number in range(rng.integers(3)):
        losses = some(standing_loss=0.05, marginal_cost=2)
        if rng.random() < 0.5:
            own = some(e_initial=30, e_max_pu=0.8, e_cyclic=True)
            add("Store", f"e{number}", e_nom=40, **losses, **own)
        else:
            own = some(efficiency_store=0.8, efficiency_dispatch=0.9, state_of_charge_initial=15)
            own |= some(cyclic_state_of_charge=True, inflow=rng.uniform(0, 40, count))
            add(
                "StorageUnit", number, p_nom=20, **losses, **own, **some(max_hours=4, p_min_pu=-0.5)
            )
    for number in range(rng.integers(3)):
        bus0, bus1 = rng.choice(buses, 2, replace=False)
        own = some(p_min_pu=-1, efficiency=0.9, marginal_cost=3, p_max_pu=rng.random(count))
        network.add("Link", f"L{number}", bus0=bus0, bus1=bus1, p_nom=40, **own)
    network.add("Carrier", "coal", co2_emissions=0.3)
    for number in range(2):
        own = some(e_sum_max=40, e_sum_min=10, efficiency=0.4)
        add("Generator", f"c{number}", p_nom=60, marginal_cost=3, carrier="coal", **own)
    if rng.random() < 0.5:
        network.add("GlobalConstraint", "cap", sense="<=", constant=25)
    if rng.random() < 0.3:
        own = {"type": "operational_limit", "carrier_attribute": "coal", "sense": "<="}
        network.add("GlobalConstraint", "mine", constant=45, **own)
    return network


def optimise(network):
    status, _ = network.optimize(
        solver_name="highs", mip_rel_gap=0, output_flag=False, include_objective_constant=False
    )
    assert status == "ok"
    return network


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_agree(seed):
    network = random_network(seed)
    result = hotstart.solve(hotstart.from_pypsa(network), gap=0)
    assert result.objective == pytest.approx(optimise(network).objective, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("n.nc", "netcdf"), ("n.h5", "hdf5"), ("n.xlsx", "excel"), ("folder", "csv_folder")],
)
def test_saved_network_reads_the_same_and_quietly(tmp_path, caplog, name, kind):
    network = network_of(0)
    network.add("LineType", "own", x_per_length=0.4, r_per_length=0.1, f_nom=50, i_nom=1)
    network.lines.loc["ab", ["type", "length"]] = "own", 30
    getattr(network, f"export_to_{kind}")(tmp_path / name)
    caplog.clear()
    with warnings.catch_warnings(action="error"):
        saved, direct = hotstart.read(tmp_path / name), hotstart.from_pypsa(network)
    assert not caplog.records
    assert hotstart.solve(saved).objective == pytest.approx(hotstart.solve(direct).objective)


def test_an_edited_standard_line_type_is_kept():
    network, name = network_of(0), "149-AL1/24-ST1A 110.0"
    network.lines.loc["ab", ["type", "length"]] = name, 10
    before = hotstart.from_pypsa(network).lines[0].reactance
    network.line_types.loc[name, "x_per_length"] *= 3
    assert hotstart.from_pypsa(network).lines[0].reactance == pytest.approx(3 * before)


def test_an_optimised_network_runs_with_its_chosen_capacities():
    network = network_of(0)
    network.add(
        "Generator", "new", bus="b", p_nom_extendable=True, capital_cost=90, marginal_cost=3
    )
    chosen_mw = optimise(network).generators.p_nom_opt["new"]
    with warnings.catch_warnings(action="ignore"):
        result = hotstart.solve(hotstart.from_pypsa(network), gap=0)
    assert chosen_mw > 1
    assert result.objective == pytest.approx(network.objective - 90 * chosen_mw, rel=1e-6)


@pytest.mark.parametrize("second_share", [0.5, -0.3])
def test_a_link_to_three_buses_gives_pypsas_objective(second_share):
    network = network_of(0)
    network.add("Bus", ["fuel", "heat"])
    network.add("Generator", "supply", bus="fuel", p_nom=300, marginal_cost=6)
    network.add("Generator", "boiler", bus="heat", p_nom=90, marginal_cost=22)
    network.add("Load", "warmth", bus="heat", p_set=np.linspace(10, 60, 8))
    shares = {"efficiency": 0.7, "efficiency2": second_share, "marginal_cost": 1.5}
    network.add("Link", "chp", bus0="fuel", bus1="b", bus2="heat", p_nom=80, **shares)
    result = hotstart.solve(hotstart.from_pypsa(network), gap=0)
    network.optimize(solver_options={"mip_rel_gap": 0}, include_objective_constant=False)
    assert network.links_t.p0["chp"].max() > 1
    assert result.objective == pytest.approx(network.objective, rel=1e-6)


@pytest.mark.parametrize(
    ("feature", "component", "attributes"),
    [
        ("extendable capacity", "Generator", {"bus": "a", "p_nom_extendable": True}),
        (
            "links between more than two buses",
            "Link",
            {"bus0": "a", "bus1": "b", "bus2": "c", "p_nom": 5, "p_min_pu": -1},
        ),
        ("committable links", "Link", {"bus0": "a", "bus1": "b", "committable": True}),
        ("global constraints", "GlobalConstraint", {"type": "custom"}),
        ("spill_cost", "StorageUnit", {"bus": "a", "inflow": np.ones(8), "spill_cost": 2}),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(feature, component, attributes):
    network = network_of(0)
    network.add(component, "extra", **attributes)
    with pytest.raises(InputError, match=f"holds {feature}"):
        hotstart.from_pypsa(network)
    with pytest.warns(InputWarning, match=feature):
        hotstart.from_pypsa(network, ignore=feature)


def one_bus(loads_mw=(30, 100, 55, 30)):
    network = pypsa.Network(snapshots=range(len(loads_mw)))
    network.add("Bus", "e")
    network.add("Load", "town", bus="e", p_set=list(loads_mw))
    network.add("Generator", "dear", bus="e", p_nom=500, marginal_cost=100)
    return network


@pytest.mark.parametrize("before", [0, 1])
def test_modules_are_committed_one_by_one(before):
    network = one_bus()
    rules = {"p_min_pu": 0.8, "start_up_cost": 70, "stand_by_cost": 9, "up_time_before": before}
    network.add("Generator", "m", bus="e", committable=True, p_nom=100, p_nom_mod=25, **rules)
    result = hotstart.solve(hotstart.from_pypsa(network), gap=0)
    assert result.objective == pytest.approx(optimise(network).objective)


def test_a_carbon_cap_counts_a_store_by_its_bus():
    network = one_bus()
    network.add("Carrier", ["gas", "oil"], co2_emissions=[0.2, 0.3])
    network.add("Bus", "pipe", carrier="gas")
    network.add("Store", "tank", bus="pipe", e_nom=900, e_initial=900)
    network.add("Link", "turbine", bus0="pipe", bus1="e", efficiency=0.5, p_nom=90, marginal_cost=5)
    network.add(
        "Generator", "oil", bus="e", carrier="oil", efficiency=0.4, p_nom=40, marginal_cost=1
    )
    network.add("GlobalConstraint", "cap", sense="<=", constant=90)
    result = hotstart.solve(hotstart.from_pypsa(network), gap=0)
    assert result.objective == pytest.approx(optimise(network).objective)
    network.stores["standing_loss"] = 0.01
    with pytest.raises(InputError, match="global constraints on what stores give up"):
        hotstart.from_pypsa(network)


def test_capacity_that_was_added_after_the_optimisation_is_not_taken_as_chosen():
    network = optimise(one_bus())
    network.add("Generator", "late", bus="e", p_nom_extendable=True, p_nom=50)
    with pytest.warns(InputWarning, match=r"\(late\) have no capacity"):
        hotstart.from_pypsa(network)
    network.generators.loc["late", "p_nom_min"] = 50
    with pytest.raises(InputError, match="extendable capacity"):
        hotstart.from_pypsa(network)
