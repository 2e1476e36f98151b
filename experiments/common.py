"""Timing, and printing what was measured as Markdown."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

import wsc
from wsc._support import machine
from wsc._support.tables.markdown import to_markdown
from wsc._support.tables.table import text_table
from wsc.datasets.catalogue import Entry, select
from wsc.datasets.folders import candidates
from wsc.formats.source import decompressed

Row = tuple[str, str, str]  # what, the target, and what was measured

REPORT = select("scp*")
WEIGHTED = [entry for entry in REPORT if not entry.unicost]
WSC = [sys.executable, "-m", "wsc"]
_MEASURED = """
import resource, sys, time
{setup}
began = time.perf_counter()
{code}
seconds = time.perf_counter() - began
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(seconds, int(peak.split()[1]) / 1024)
"""


def seconds_of(action: Callable[[], Any]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def side_by_side(*actions: Callable[[], Any], rounds: int = 7) -> list[float]:
    """The median time of each, taken in turns. Each timed call follows an untimed one, and so is warm."""
    times = [[[seconds_of(action) for _ in range(2)][1] for action in actions] for _ in range(rounds)]
    return np.median(times, axis=0).tolist()


def quietly(*words: object, **options: Any) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def in_new_process(setup: str, code: str) -> tuple[float, float]:
    """The seconds that the code takes, and the process's peak memory in MB. It needs Linux."""
    seconds, megabytes = quietly(sys.executable, "-c", _MEASURED.format(setup=setup, code=code)).split()[-2:]
    return float(seconds), float(megabytes)


def scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="wsc-benchmark-")


def results_on(entries: Iterable[Entry], solver: str, seeds: int, **options: Any) -> dict[Entry, list[wsc.Result]]:
    """Each run stops at the best known value, which saves time and changes no gap."""
    found = {}
    for entry in entries:
        instance = wsc.load(entry.name)
        found[entry] = [
            wsc.solve(instance, solver, seed=seed, target=entry.best_known, **options) for seed in range(seeds)
        ]
    return found


def mean_gap(results: dict[Entry, list[wsc.Result]]) -> str:
    gaps = [100 * (run.cost / entry.best_known - 1) for entry, runs in results.items() for run in runs]
    return f"mean gap {np.mean(gaps):.3f}%"


def mean_costs(results: dict[Entry, list[wsc.Result]]) -> str:
    return ", ".join(f"{np.mean([run.cost for run in runs]):.5g}" for runs in results.values())


def show(title: str, rows: Iterable[Row]) -> None:
    """Print each row as it comes, for some take minutes."""
    facts = machine.provenance()
    print(f"{facts['processor']}; Python {facts['python']}, Numba {facts['numba']}, HiGHS {facts['highspy']}\n")
    print(to_markdown(text_table(title, ("What", "Target", "Measured"), [])), end="")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def plain_copy(entry: Entry, folder: str) -> Path:
    """The instance's file, uncompressed."""
    path = Path(folder, f"{entry.name}.txt")
    instance = wsc.load(entry.name)
    if original := next(candidates(entry), None):
        path.write_bytes(decompressed(original.read_bytes()))
    else:
        wsc.save(instance, path, entry.format)
    return path
