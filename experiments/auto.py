"""`auto` with its defaults, on one thread.

It takes the crew, bus and Steiner files named below from a folder that is given as its first argument, and the large
PACE files from its second.
"""

import functools
import itertools
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import wsc
from experiments.common import (
    REPORT,
    WEIGHTED,
    WSC,
    Row,
    in_new_process,
    mean_costs,
    mean_gap,
    quietly,
    results_on,
    scratch,
    seconds_of,
    show,
)
from wsc.datasets.catalogue import select

CREWS = {"aa03": 33155, "aa11": 35384, "aa15": 34409, "bus1": 27947, "a320": 12620100, "alitalia": 27258300}
STEINER = {"stn27": 18, "stn135": 103, "stn243": 198}
LARGE = ["hs001", "hs093", "ds081"]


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
    results = results_on(select("CLR"), "auto", 5)
    hits = [run.cost <= entry.best_known for entry, runs in results.items() for run in runs]
    yield "The 4 CLR, 10 s, 5 seeds, to the best known value", f"{sum(hits)} of {len(hits)}"
    results = results_on(select("CYC"), "auto", 1)
    yield "The 6 CYC, 10 s", f"{mean_gap(results)}: {mean_costs(results)}"


def small_rails() -> Iterator[Row]:
    results = results_on(select("rail5*"), "auto", 5)
    hits = [run.cost <= entry.best_known for entry, runs in results.items() for run in runs]
    yield "The 3 small rails, 10 s, 5 seeds, to the best known value", f"{sum(hits)} of {len(hits)}"


def large_files(sources: list[str], folder: str) -> Iterator[Row]:
    """Memory is the peak of a process that holds the instance and solves it, above one that has solved a small one."""
    path, warm = (
        Path(folder, "instance.pickle"),
        "import pickle, wsc; wsc.solve(wsc.load('scpcyc06'), iterations=10**5)",
    )
    _, bare = in_new_process(warm, "pass")
    for source in sources:
        instance = wsc.load(source)
        path.write_bytes(pickle.dumps(instance))
        _, peak = in_new_process(warm, f"wsc.solve(pickle.load(open({str(path)!r}, 'rb')), time_limit=5)")
        costs = [wsc.solve(instance, time_limit=5, threads=threads).cost for threads in (1, 2)]
        measured = f"{(peak - bare) * 2**20 / instance.nonzeros:.0f} bytes a nonzero; "
        yield f"{instance.name}, 5 s", measured + f"{costs[0]} with one thread, {costs[1]} with two"


def first_runs(folder: str) -> Iterator[Row]:
    for name in ("example", "scp41"):
        empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, name))}
        seconds = seconds_of(functools.partial(quietly, *WSC, "solve", name, env=empty_cache))
        yield f"The first `wsc solve {name}`, with nothing compiled", f"{seconds:.1f} s"


def punctuality() -> Iterator[Row]:
    instances = [wsc.load(name) for name in ("scpnrh1", "scpclr13", "scpcyc11", "rail507", "rail4284")]
    late = [
        max(wsc.solve(i, solver, time_limit=limit).seconds - limit for i in instances for solver in ("auto", "exact"))
        for limit in (0.01, 0.1, 1)
    ]
    measured = ", ".join(f"{1000 * max(seconds, 0):.0f} ms" for seconds in late)
    yield "The worst overrun of 0.01, 0.1 and 1 s, on five hard instances, with `exact` too", measured


if __name__ == "__main__":
    folders = [Path(word) for word in sys.argv[1:]]
    large = [str(path) for folder in folders[1:] for name in LARGE for path in folder.glob(f"{name}.*")]
    with scratch() as temporary:
        others = other_files(folders[0]) if folders else ()
        parts = weighted(), others, unit_costs(), small_rails(), large_files(["rail4872", *large], temporary)
        show("auto", itertools.chain(*parts, first_runs(temporary), punctuality()))
