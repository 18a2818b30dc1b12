"""Time to read quarter-hours with 200 series, beside pandas loading the same table unchecked.

python benchmarks/reading.py [--days 91 365]
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from timed_solve import ROUNDS, print_table

import hotstart

SERIES = 200


def tables(days: int) -> dict[str, pd.DataFrame]:
    """Local times with their clock changes, newest first, as an exchange gives them."""
    times = pd.date_range("2031-01-01", periods=96 * days, freq="15min", tz="Europe/Berlin")
    names = [f"Farm {number}" for number in range(SERIES - 1)]
    figures = np.random.default_rng(0).uniform(0, 100, (len(times), SERIES)).round(2)
    periods = pd.DataFrame(figures, columns=["Load (MW)", *names])
    periods.insert(0, "MTU", times.tz_localize(None))
    units = pd.DataFrame({"name": ["Alder"], "p_max_mw": [100], "cost_linear": [20]})
    return {"units": units, "resources": pd.DataFrame({"name": names}), "periods": periods[::-1]}


def best_seconds(action, *arguments, **keywords) -> float:
    seconds = []
    for _ in range(ROUNDS):
        started = time.perf_counter()
        action(*arguments, **keywords)
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def measure(days: int, folder: Path) -> list[list[str]]:
    book = folder / "book" / "case.xlsx"
    book.parent.mkdir()
    with pd.ExcelWriter(book) as writer:
        for name, table in tables(days).items():
            table.to_csv(folder / f"{name}.csv", index=False, date_format="%d.%m.%Y %H:%M")
            table.to_excel(writer, sheet_name=name, index=False)
    peers = {
        "CSV": (folder, best_seconds(pd.read_csv, folder / "periods.csv")),
        ".xlsx": (book, best_seconds(pd.read_excel, book, "periods", engine="calamine")),
    }
    rows = []
    for kind, (path, peer) in peers.items():
        seconds = best_seconds(hotstart.read, path)
        speed = 96 * days * SERIES / seconds / 1e6
        rows.append([kind, str(days), f"{seconds:.1f}", f"{speed:.2f}", f"{seconds / peer:.1f}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, nargs="+", default=[91, 365])
    warnings.simplefilter("ignore", hotstart.InputWarning)
    rows = []
    for days in parser.parse_args().days:
        with tempfile.TemporaryDirectory() as folder:
            rows += measure(days, Path(folder))
    headers = ["Form", "Days", "Seconds", "Million figures a second", "Times pandas' time"]
    print_table(headers, sorted(rows, key=lambda row: row[0]))


if __name__ == "__main__":
    main()
