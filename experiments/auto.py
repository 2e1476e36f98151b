"""`auto` with its defaults, on one thread.

With a folder as its argument, it also takes the crew, bus and Steiner files named below from there.
"""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import wsc
from experiments.common import (
    REPORT,
    WEIGHTED,
    Row,
    in_new_process,
    mean_costs,
    mean_gap,
    results_on,
    scratch,
    seconds_of,
    show,
)
from wsc.datasets.catalogue import select

CREWS = {"aa03": 33155, "aa11": 35384, "aa15": 34409, "bus1": 27947, "a320": 12620100, "alitalia": 27258300}
STEINER = {"stn27": 18, "stn135": 103, "stn243": 198}
RELAXATIONS = {
    "rail507": 172.15,
    "rail516": 182,
    "rail582": 209.71,
    "rail2536": 688.40,
    "rail2586": 935.92,
    "rail4284": 1054.05,
    "rail4872": 1509.64,
}


def weighted() -> Iterator[Row]:
    pairs = [(wsc.load(entry.name), entry.best_known) for entry in WEIGHTED]
    hits: list[bool] = []
    wsc.solve(pairs[0][0])
    seconds = seconds_of(
        lambda: hits.extend(
            wsc.solve(i, seed=seed, target=best).cost <= best for seed in range(10) for i, best in pairs
        )
    )
    measured = f"{sum(hits)} of {len(hits)}, {seconds / 10:.2f} s a pass"
    yield "The 65 weighted, 10 seeds, to the best known value", measured
    instances = [wsc.load(entry.name) for entry in REPORT if entry.best_known_source == "report"]
    ours, theirs = ([wsc.solve(i, solver, time_limit=10) for i in instances] for solver in ("auto", "highs"))
    measured = "; ".join(
        f"{name} {sum(run.optimal for run in runs)} in {sum(run.seconds for run in runs):.1f} s"
        for name, runs in (("`auto`", ours), ("HiGHS", theirs))
    )
    yield "The 50 with OPT, proved, 10 s at most each", measured


def other_files(folder: Path) -> Iterator[Row]:
    for name, best in CREWS.items():
        instance = wsc.load(folder / f"{name}.txt")
        ours, theirs = ([wsc.solve(instance, solver, seed=seed) for seed in range(5)] for solver in ("auto", "highs"))
        proved = sum(run.optimal and run.cost == best for run in ours)
        times = [1000 * np.mean([run.seconds for run in runs]) for runs in (ours, theirs)]
        yield (
            f"{name}, 5 seeds",
            f"{proved} of 5 in {times[0]:.0f} ms; HiGHS {times[1]:.0f} ms",
        )
    hits = [
        wsc.solve(wsc.load(folder / f"{name}.txt"), seed=s, target=best).cost <= best
        for name, best in STEINER.items()
        for s in range(5)
    ]
    yield "The 3 Steiner, 10 s, 5 seeds, to the best known value", f"{sum(hits)} of {len(hits)}"


def unit_costs() -> Iterator[Row]:
    hits = [
        run.cost <= entry.best_known for entry, runs in results_on(select("CLR"), "auto", 5).items() for run in runs
    ]
    yield "The 4 CLR, 10 s, 5 seeds, to the best known value", f"{sum(hits)} of {len(hits)}"
    results = results_on(select("CYC"), "auto", 2)
    yield "The 6 CYC, 10 s, 2 seeds", f"{mean_gap(results)}: {mean_costs(results)}"
    results = results_on(select("scpcyc1*"), "auto", 1, time_limit=60)
    yield "CYC10 and CYC11, 60 s", mean_costs(results)


def rails(folder: str) -> Iterator[Row]:
    for entry in select("rail5*"):
        runs = results_on([entry], "auto", 4)[entry] + [wsc.solve(wsc.load(entry.name), seed=4)]
        measured = f"{sum(run.cost <= entry.best_known for run in runs)} of 5; bound {runs[-1].lower_bound}"
        yield (
            f"{entry.name}, 10 s, 5 seeds, to {entry.best_known}; the LP bound is {RELAXATIONS[entry.name]}",
            measured,
        )
    for entry in select("rail[24]*"):
        path = Path(folder, "result.txt")
        code = f"r = wsc.solve(wsc.load({entry.name!r}), time_limit=60)\n"
        code += f"open({str(path)!r}, 'w').write(f'{{r.cost}} {{r.lower_bound}}')"
        _, megabytes = in_new_process("import wsc", code)
        cost, bound = map(int, path.read_text().split())
        yield (
            f"{entry.name}, 60 s; the best known value is {entry.best_known}, the LP bound {RELAXATIONS[entry.name]}",
            f"{cost} ({100 * (cost / entry.best_known - 1):+.2f}%); bound {bound}; {megabytes:.0f} MB",
        )


def punctuality() -> Iterator[Row]:
    instances = [wsc.load(name) for name in ("scpnrh1", "scpclr13", "scpcyc11", "rail507", "rail4284")]
    late = [
        max(wsc.solve(i, solver, time_limit=limit).seconds - limit for i in instances for solver in ("auto", "exact"))
        for limit in (0.01, 0.1, 1)
    ]
    measured = ", ".join(f"{1000 * max(seconds, 0):.0f} ms" for seconds in late)
    yield "The worst overrun of 0.01, 0.1 and 1 s, on five hard instances, with `exact` too", measured


if __name__ == "__main__":
    with scratch() as name:
        others = other_files(Path(sys.argv[1])) if len(sys.argv) > 1 else ()
        show("auto", itertools.chain(weighted(), others, unit_costs(), rails(name), punctuality()))
