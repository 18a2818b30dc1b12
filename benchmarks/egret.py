"""hotstart beside Egret's tight model on HiGHS, on the pglib-uc files, from file to schedule.

python benchmarks/egret.py [--peer-python PATH] [--fresh] [NAME ...] [--peer-on NAME ...]

The peer needs `pip install gridx-egret highspy`, and minutes for each file. Its runs are kept in
benchmarks/runs, and used again unless --fresh is given.
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
from pathlib import Path

from timed_solve import PGLIB, print_table, timed

import hotstart

HERE = Path(__file__).parent
GAP = 1e-3
PEER_CAP_SECONDS = 300
# Reserve is hard in these files, and for hotstart. Egret's parser lets it fall short at this price.
PEER_RESERVE_SHORTFALL_PRICE = 1000


def peer_run(name, options):
    if not any(part in name for part in options.peer_on):
        return None
    kept = HERE / "runs" / f"egret-{name.replace('/', '-')}.json"
    if options.fresh or not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        script, case = HERE / "peers" / "egret_run.py", PGLIB / f"{name}.json"
        limits = [f"--gap={GAP}", f"--time-limit={PEER_CAP_SECONDS}"]
        subprocess.run(
            [options.peer_python, script, case, kept, *limits],
            check=True,
            stdout=subprocess.DEVNULL,
        )
    run = json.loads(kept.read_text())
    run["objective"], run["bound"] = None, run["history"][-1][2]
    if run["schedule"] is not None:
        schedule = kept.with_suffix(".schedule.json")
        schedule.write_text(json.dumps(run["schedule"]))
        case = hotstart.read(PGLIB / f"{name}.json")
        case = case.replace(reserve_shortfall_price=PEER_RESERVE_SHORTFALL_PRICE)
        verdict = hotstart.check(case, hotstart.read_schedule(schedule, case))
        run["objective"] = verdict.objective if verdict.ok else None
        if not verdict.ok:
            worst = max(verdict.violations, key=lambda violation: violation.amount)
            print(f"Egret's schedule for {name} fails the check, at worst by {worst}\n")
        elif (short_mw := verdict.ledger.reserve_shortfall_mw.max()) > 1e-4:
            print(f"Egret's schedule for {name} is up to {short_mw:.1f} MW short of reserve\n")
    return run


def first_time(run, reached):
    """When the best cost and the bound first satisfied `reached`; None if they never did."""
    points = (point for point in run["history"] if point[1] is not None)
    return next((seconds for seconds, best, bound in points if reached(best, bound)), None)


def time_to_gap(run, gap):
    return first_time(run, lambda best, bound: bound is not None and best - bound <= gap * best)


def shown(value, form):
    return "–" if value is None else format(value, form)


def milestones(side, run):
    times = [first_time(run, lambda *_: True), *(time_to_gap(run, gap) for gap in (1e-2, GAP))]
    figures = [shown(run[key], ",.2f") for key in ("objective", "bound")]
    return [
        side,
        *(shown(seconds, ".1f") for seconds in times),
        *figures,
        f"{run['peak_memory_mb']:,.0f}",
    ]


def to_gap(runs):
    rows, ratios = [], {}
    for name, (quick, _, peer, _) in runs.items():
        ours = [f"{quick['seconds']:.1f}", f"{quick['gap']:.3%}", f"{quick['peak_memory_mb']:,.0f}"]
        theirs = ["not run", "–", "–"]
        if peer is not None:
            # A peer that ran out of time would have needed at least that long.
            at_least = "" if time_to_gap(peer, GAP) else "≥ "
            ratio, is_proved = peer["seconds"] / quick["seconds"], quick["gap"] <= 1.001 * GAP
            theirs = [f"{at_least}{peer['seconds']:.0f}", f"{peer['peak_memory_mb']:,.0f}"]
            theirs.append(f"{at_least}{ratio:.0f}" if is_proved else "not proved")
            if is_proved:
                ratios.setdefault(name.startswith("rts"), []).append(ratio)
        rows.append([name, *ours, *theirs])
    headers = ["To a proved 0.1%", "hotstart, s", "Gap", "MB", "Egret, s", "MB", "Times faster"]
    print_table(headers, rows)
    for each in ratios.values():
        print(f"Geometric mean over {len(each)} files: {statistics.geometric_mean(each):.0f}\n")


def defaults(runs):
    rows = []
    for name, (_, usual, peer, best_known) in runs.items():
        match = None
        if peer is not None and peer["objective"] is not None:
            match = first_time(usual, lambda best, _, cost=peer["objective"]: best <= 1.0002 * cost)
        figures = [
            f"{usual['seconds']:.1f}",
            f"{usual['gap']:.4%}",
            f"{usual['objective'] / best_known - 1:+z.4%}",
        ]
        share = shown(match and match / peer["seconds"], ".3f")
        rows.append([name, *figures, f"{usual['peak_memory_mb']:,.0f}", share])
    headers = ["Default options", "Seconds", "Proved gap", "Over best known", "MB"]
    print_table([*headers, "Share of Egret's time to its cost"], rows)


def plot(runs, path):
    import matplotlib.pyplot as plt

    _, axes = plt.subplots(figsize=(10, 4.5), layout="constrained")
    for (name, (quick, usual, peer, _)), colour in zip(
        (item for item in runs.items() if item[1][2]),
        plt.cm.tab20.colors[::2] + plt.cm.tab20.colors[1::2],
    ):
        for run, style, label in ((usual or quick, "-", name), (peer, "--", None)):
            points = [
                (s, 100 * (best - bound) / best)
                for s, best, bound in run["history"]
                if best and bound
            ]
            axes.step(
                *zip(*points),
                style,
                where="post",
                color=colour,
                label=label,
                marker="o",
                markevery=[-1],
            )
    axes.set(xscale="log", yscale="log", xlabel="Seconds from the file", ylabel="Proved gap, %")
    axes.set_title("hotstart (solid), and Egret on HiGHS (dashed)")
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    plt.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="parts of the files' names; all unless given")
    parser.add_argument("--peer-python", default=sys.executable)
    parser.add_argument("--fresh", action="store_true", help="run the peer again")
    parser.add_argument(
        "--peer-on", nargs="*", default=[""], help="parts of names; all unless given"
    )
    parser.add_argument("--plot", help="draw gap against time")
    options = parser.parse_args()
    with (PGLIB / "reference.csv").open(newline="") as file:
        best_known = {row["case"]: float(row["best_known"]) for row in csv.DictReader(file)}
    names = [n for n in best_known if any(part in n for part in options.names or [""])]
    timed(PGLIB / "rts_gmlc/2020-07-06.json", 0.0, 2)  # So that everything is compiled.
    runs = {}
    for name in names:
        path = PGLIB / f"{name}.json"
        usual = None if name.startswith("rts") else timed(path, 1e-4)
        runs[name] = timed(path, GAP), usual, peer_run(name, options), best_known[name]
    to_gap(runs)
    defaults({name: run for name, run in runs.items() if run[1]})
    sides = [
        milestones(f"{name}, {side}", run)
        for name, (quick, _, peer, _) in runs.items()
        for side, run in (("hotstart", quick), ("Egret", peer))
        if peer
    ]
    print_table(
        ["Run", "First schedule, s", "1%, s", "0.1%, s", "Checked cost", "Bound", "MB"], sides
    )
    if options.plot:
        plot(runs, options.plot)


if __name__ == "__main__":
    main()
