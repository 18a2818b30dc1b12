import shutil

import numpy as np
import pandas as pd
import pytest

import hotstart
from tests.formats.folders import refusal
from tests.support import shared


@pytest.fixture(scope="module")
def fortnight():
    return hotstart.read(shared("formats/rts-gmlc"), start="2020-07-05", stop="2020-07-19")


def test_plexos_schedule_has_our_demand_and_running_costs(fortnight):
    on, output_mw, cost = (
        pd.read_csv(shared(f"formats/rts-gmlc/plexos/PLEXOS_DA_solution_{name}.csv"), index_col=0)
        for name in ("commitment", "generation", "cost")
    )
    assert output_mw.sum(axis=1).to_numpy() == pytest.approx(fortnight.bus_demand_mw.sum(axis=0))
    names = [unit.name for unit in fortnight.units]
    schedule = hotstart.Schedule.of(fortnight, on[names].T, output_mw[names].T)
    ledger = hotstart.check(fortnight, schedule).ledger
    # The tables give the nuclear unit's last 4 MW no heat rate, where PLEXOS charges for them.
    runs_on = schedule.on & ~ledger.starts & [["NUCLEAR" not in name] for name in names]
    assert ledger.fuel_cost[runs_on] == pytest.approx(cost[names].T.to_numpy()[runs_on], rel=1e-3)


def test_it_has_the_grid_the_reserves_and_the_stores(fortnight):
    tables = ("units", "resources", "storage", "buses", "lines", "links", "reserves")
    assert [len(getattr(fortnight, table)) for table in tables] == [73, 80, 2, 73, 120, 1, 7]
    spin, flex = fortnight.reserves[0], fortnight.reserves[3]
    providers = np.array([*fortnight.units, *fortnight.resources, *fortnight.storage], dtype=object)
    assert {each.bus[0] for each in providers[fortnight.providers_of(spin)]} == {"1"}
    assert (spin.response_minutes, flex.response_minutes, len(flex.requirement_mw)) == (10, 20, 336)


def test_a_fault_names_its_cell(tmp_path):
    folder = shutil.copytree(shared("formats/rts-gmlc"), tmp_path / "rts") / "SourceData"
    (folder / "bus.csv").chmod(0o644)
    (folder / "bus.csv").write_text((folder / "bus.csv").read_text().replace(",97.0,", ",n/a,", 1))
    (problem,) = refusal(hotstart.read, folder).problems
    assert (problem.file[-7:], problem.row, problem.column) == ("bus.csv", 3, "MW Load")
