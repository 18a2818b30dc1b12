"""One case, written as many people would write it, always reads back the same.

The writing here shares no code with the reader, and takes its clock changes from zoneinfo.
"""

import csv
import random
import shutil
import subprocess
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart.formats.tables.workbooks import xlsx
from tests.formats.folders import refusal

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")

# The second of three days. Clocks change on all but the first two.
DAYS = [
    ("Europe/Berlin", date(2031, 1, 14)),
    ("America/Chicago", date(2032, 2, 29)),
    ("Europe/Berlin", date(2031, 3, 30)),
    ("Europe/London", date(2031, 10, 26)),
    ("America/Chicago", date(2031, 3, 9)),
    ("America/Chicago", date(2031, 11, 2)),
    ("Australia/Sydney", date(2031, 4, 6)),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y", "%d %b %Y", "%m/%d/%Y", "%Y/%m/%d"]
# A header, and what turns a figure of ours into theirs for a unit of this size.
HEADERS = {
    "p_max_mw": {"Pmax": 1, "Capacity (kW)": 1000, "Installed capacity [GW]": 0.001},
    "p_min_mw": {"p_min_mw": 1, "Min stable level (MW)": 1, "Min load (%)": lambda mw: 100 / mw},
    "cost_linear": {"Cost ($/MWh)": 1, "Marginal cost per kWh": 0.001, "SRMC": 1},
    "start_cost": {"Start-up cost": 1, "Start cost per MW": lambda mw: 1 / mw, "hot_cost": 1},
    "ramp_up_mw_per_h": {"Ramp rate (MW/min)": 1 / 60, "Ramp (%/h)": lambda mw: 100 / mw},
    "min_up_h": {"Min up time (h)": 1, "MUT (minutes)": 60},
}
UNITS = {
    "Alder": dict(zip(HEADERS, (400, 160, 21.5, 9000, 120, 8))),
    "Birch": dict(zip(HEADERS, (125, 25, 70, 500, 300, 1.5))),
}


class Sample:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        zone, self.day = draw.choice(DAYS)
        self.zone, self.step = ZoneInfo(zone), timedelta(minutes=draw.choice([15, 30, 60]))
        first, stop = (self._midnight(self.day + timedelta(days=n)) for n in (-1, 2))
        count = (stop - first) // self.step
        self.starts = [(first + n * self.step).astimezone(self.zone) for n in range(count)]
        self.demand_mw = [draw.randrange(2000, 5000) / 10 for _ in self.starts]
        self.wind_mw = [draw.randrange(20, 900) / 10 for _ in self.starts]
        self.date_format = draw.choice(DATES)

    def _midnight(self, day):
        return datetime(day.year, day.month, day.day, tzinfo=self.zone).astimezone(UTC)

    def _time_columns(self, has_cells):
        """The headers, what each row holds, and whether the rows may come in any order."""
        form = self.date_format

        def day(t):
            return t.date() if has_cells else t.strftime(form)

        def number(t):
            return (t.astimezone(UTC) - self._midnight(t.date())) // self.step + 1

        def span(t):
            end = (t.astimezone(UTC) + self.step).astimezone(self.zone)
            return f"{t.strftime(form)} {t:%H:%M} - {end.strftime(form)} {end:%H:%M}"

        def local(t):
            return t.replace(tzinfo=None, fold=0) if has_cells else t.strftime(f"{form} %I:%M %p")

        return self.draw.choice(
            [
                (["Zeitpunkt"], lambda t: [local(t)], False),
                (["MTU"], lambda t: [span(t)], False),
                (["x"], lambda t: [t.isoformat()], True),
                (["UTC", "Local"], lambda t: [f"{t.astimezone(UTC):%F %T}", local(t)], True),
                (["Date", "Time"], lambda t: [day(t), t.time() if has_cells else f"{t:%R}"], False),
                (["Delivery date", "Period"], lambda t: [day(t), number(t)], True),
                (
                    ["Year", "Month", "Day", "SP"],
                    lambda t: [t.year, t.month, t.day, number(t)],
                    True,
                ),
            ]
        )

    def tables(self, has_cells):
        draw = self.draw
        headers, cells, may_shuffle = self._time_columns(has_cells)
        load, factor = draw.choice([("Load", 1), ("Demand (kW)", 1000), ("demand_mw", 1)])
        rows = [
            [*cells(start), round(mw * factor, 6), wind_mw, 10, "dry"]
            for start, mw, wind_mw in zip(self.starts, self.demand_mw, self.wind_mw)
        ]
        rows = draw.choice([rows, rows[::-1], *[draw.sample(rows, len(rows))] * may_shuffle])
        chosen = {field: draw.choice(list(HEADERS[field].items())) for field in HEADERS}
        units = [
            [name, "North"]
            + [
                round(unit[field] * (by(unit["p_max_mw"]) if callable(by) else by), 9)
                for field, (_, by) in chosen.items()
            ]
            for name, unit in UNITS.items()
        ]
        out = self.day if has_cells else self.day.isoformat()
        return {
            "units": [["Plant", "Owner", *(header for header, _ in chosen.values())], *units],
            "periods": [[*headers, load, "Wind", "Reserve (%)", "Weather"], *rows],
            "outages": [["Unit", "From", "To"], ["Birch", out, out]],
            "storage": [
                ["Name", "Power (MW)", "Capacity (MWh)", "Round trip (%)"],
                ["Cell", 5, 20, 81],
            ],
        }

    def write_folder(self, path):
        separator = self.draw.choice(",;\t")
        for name, rows in self.tables(has_cells=False).items():
            if separator == ";":
                rows = [
                    [str(c).replace(".", ",") if type(c) is float else c for c in r] for r in rows
                ]
            with (path / f"{name}.csv").open("w", newline="", encoding="utf-8-sig") as file:
                csv.writer(file, delimiter=separator).writerows(rows)
        return path

    def write_workbook(self, path):
        book = openpyxl.Workbook()
        for name, rows in self.tables(has_cells=True).items():
            sheet = book.create_sheet(name.title())
            for row in [["Week plan"], []] * self.draw.randrange(2) + rows:
                sheet.append(row)
        book.save(path)
        return path

    def assert_is(self, case):
        assert (case.period_minutes, case.period_count) == (
            self.step.seconds / 60,
            len(self.starts),
        )
        assert case.periods[0].startswith(f"{self.day - timedelta(days=1)} 00:00")
        assert case.demand_mw == pytest.approx(self.demand_mw)
        assert case.reserve_mw == pytest.approx([mw / 10 for mw in self.demand_mw])
        assert case.resources[0].p_max_mw == pytest.approx(self.wind_mw)
        assert case.storage[0].charge_efficiency == pytest.approx(0.9)
        for unit, (name, fields) in zip(case.units, UNITS.items(), strict=True):
            assert unit.name == name
            assert {field: getattr(unit, field) for field in fields} == pytest.approx(fields)
        (outage,) = case.units[1].availability
        assert self.starts[outage.periods] == [t for t in self.starts if t.date() == self.day]


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_as_text(tmp_path_factory, seed):
    sample, path = Sample(seed), tmp_path_factory.mktemp("case")
    case = hotstart.read(sample.write_folder(path))
    sample.assert_is(case)
    hotstart.write(case, path / "copy")
    assert hotstart.read(path / "copy") == case


@given(st.integers(0, 10**6))
def test_as_cells_through_both_readers_of_xlsx(tmp_path_factory, seed):
    sample = Sample(seed)
    path = sample.write_workbook(tmp_path_factory.mktemp("case") / "plan.xlsx")
    sample.assert_is(hotstart.read(path))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(xlsx, "LEAST_BYTES_READ_FAST", 3000)
        sample.assert_is(hotstart.read(path))


def edited(path, value, number_format="General"):
    book = openpyxl.Workbook()
    book.create_sheet("periods").append(["hour", "load"])
    book["periods"].append([1, 50])
    sheet = book.create_sheet("units")
    for row in (["name", "Pmax", "Cost", "Ramp (%/min)"], ["A", 100, 9, value], ["B", 50, 9]):
        sheet.append(row)
    sheet["D2"].number_format = number_format
    sheet.merge_cells("D2:D3")
    book.save(path)
    return path


@pytest.mark.parametrize(("value", "words"), [("#DIV/0!", "#DIV/0!"), ("=B2/2", "no saved value")])
def test_the_fast_reader_never_takes_a_broken_cell_for_empty(tmp_path, monkeypatch, value, words):
    monkeypatch.setattr(xlsx, "LEAST_BYTES_READ_FAST", 0)
    assert words in str(refusal(hotstart.read, edited(tmp_path / "a.xlsx", value)))
    case = hotstart.read(edited(tmp_path / "b.xlsx", 0.02, "0%"))
    assert [unit.ramp_up_mw_per_h for unit in case.units] == [120, 60]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_as_libreoffice_saves_it(tmp_path, ending):
    samples = {f"plan{seed}": Sample(seed) for seed in range(12)}
    paths = [sample.write_workbook(tmp_path / f"{name}.xlsx") for name, sample in samples.items()]
    paths += [edited(tmp_path / "error.xlsx", "=1/0"), edited(tmp_path / "sum.xlsx", "=2/B2", "0%")]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    saved = tmp_path / "saved"
    command = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", saved, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=200)
    for name, sample in samples.items():
        sample.assert_is(hotstart.read(saved / f"{name}.{ending}"))
    assert "row 2, A, column Ramp" in str(refusal(hotstart.read, saved / f"error.{ending}"))
    case = hotstart.read(saved / f"sum.{ending}")
    assert [unit.ramp_up_mw_per_h for unit in case.units] == [120, 60]
