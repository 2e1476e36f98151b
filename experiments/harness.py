"""What the harness and the report cost.

With names as its arguments, such as `reporting` or `million`, it measures only those parts.
"""

import contextlib
import functools
import json
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

import wsc
from experiments.common import WSC, Row, in_new_process, quietly, scratch, seconds_of, show
from experiments.shapes import SHAPES, make_store
from wsc.store.export import export_csv

_SAMPLE_SECONDS = 0.5  # between two looks at the memory, each of which takes time


def config(folder: str, name: str, **content: Any) -> Path:
    path = Path(folder, f"{name}.yaml")
    path.write_text(json.dumps(content))
    return path


def timed_run(path: Path, *options: object) -> float:
    return seconds_of(lambda: quietly(*WSC, "run", path, "--out", path.with_suffix(""), *options))


def interrupted_after(path: Path, seconds: float) -> float:
    """How long the command takes to end after Ctrl-C."""
    words = [*WSC, "run", str(path), "--out", str(path.with_suffix(""))]
    hear = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background shell ignores it
    with subprocess.Popen(words, stderr=subprocess.DEVNULL, preexec_fn=hear) as process:
        time.sleep(seconds)
        process.send_signal(signal.SIGINT)
        return seconds_of(process.wait)


def short_runs(folder: str, count: int, turn: int) -> tuple[float, float, float]:
    """The microseconds a run beyond the solver's, the seconds in all, and the megabytes."""
    path = config(folder, f"many{count}-{turn}", instances=["scp41"], seeds=count, solvers=["heuristic"])
    out = path.with_suffix("")
    seconds, megabytes = in_new_process("import wsc", f"wsc.run({str(path)!r}, {str(out)!r}, jobs=1)")
    return 1e6 * (seconds - wsc.load_runs(out)["seconds"].sum()) / count, seconds, megabytes


def overhead(folder: str) -> Iterator[Row]:
    for count, turns in ((100_000, 3), (1_000_000, 1)):
        found = sorted(short_runs(folder, count, turn) for turn in range(turns))
        extra, seconds, megabytes = found[turns // 2]
        spread = f"{found[0][0]:.0f} to {found[-1][0]:.0f}"
        measured = f"{seconds:.1f} s in all, {extra:.0f} µs a run beyond the solver ({spread}), {megabytes:.0f} MB"
        what = f"`wsc.run`, {count:,} runs, one worker, start-up and export included, median of {turns}"
        yield what, measured


def scaling(folder: str) -> Iterator[Row]:
    longer, times = {"name": "sa", "params": {"steps": 800}}, {1: 0.0, 2: 0.0}
    for turn, jobs in enumerate((1, 2, 2, 1)):  # in this order, a drift in the machine's speed cancels out
        path = config(folder, f"minute{turn}", instances=["A", "C"], seeds=200, solvers=[longer])
        times[jobs] += timed_run(path, "--jobs", jobs, "--no-report") / 2
    measured = f"{times[1] / times[2]:.2f} times ({times[1]:.0f} s and {times[2]:.0f} s)"
    yield "Two workers against one, whole command, mean of two turns", measured


def stopping(folder: str) -> Iterator[Row]:
    paths = (
        config(folder, "short", instances=["4"], seeds=10**6, solvers=["heuristic"]),
        config(folder, "long", instances=["CYC"], time_limit=60, solvers=["anneal"]),
    )
    slowest = max(interrupted_after(path, seconds) for path in paths for seconds in (0.3, 0.6, 1, 2, 4, 8))
    yield "Ctrl-C, the slowest of 12 moments among short and long runs", f"{slowest:.2f} s"
    path = config(folder, "huge", instances=["scp*"], seeds=10**9, solvers=["sa"])
    seconds = seconds_of(lambda: subprocess.run([*WSC, "run", path], capture_output=True))
    yield "Refusing a sweep of 80 billion runs", f"{seconds:.1f} s"


def reporting(folder: str) -> Iterator[Row]:
    for name, shape in SHAPES.items():
        make_store(shape, out := Path(folder, name))
        export_csv(out)  # as `wsc run` does
        yield f"`wsc report`, {shape}", f"{seconds_of(functools.partial(quietly, *WSC, 'report', out)):.1f} s"


def million(folder: str) -> Iterator[Row]:
    sweep = {"t_start": [1, 3, 10, 30, 100], "drops": [1, 2, 5, 10, 20]}
    annealer = {"name": "sa", "params": {"steps": 4, "activity": 1, "keep": "best"}, "sweep": sweep}
    path = config(folder, "million", instances=["4", "5", "6", "A", "B", "C"], seeds=1000, solvers=[annealer])
    out = path.with_suffix("")
    commands = {
        "`wsc run --no-report`, a million runs of `sa`: 40 instances, 25 settings, 1,000 seeds": (
            "run",
            path,
            "--out",
            out,
            "--no-report",
        ),
        "`wsc report` on it": ("report", out),
    }
    for what, words in commands.items():
        seconds, megabytes = timed_with_memory(*WSC, *words)
        yield what, f"{seconds:.1f} s, {megabytes:,.0f} MB"


def timed_with_memory(*words: object) -> tuple[float, float]:
    """The seconds of a command, and the peak in MB of all its processes together. Shared pages count once."""
    began, peak = time.perf_counter(), 0
    with psutil.Popen(list(map(str, words)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(each.memory_full_info().pss for each in [process, *process.children(True)]))
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(_SAMPLE_SECONDS)
    if process.returncode:
        sys.exit(f"{words} failed")
    return time.perf_counter() - began, peak / 2**20


if __name__ == "__main__":
    parts = {part.__name__: part for part in (overhead, scaling, reporting, million, stopping)}
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(f"Choose from {', '.join(parts)}.")
    for solver in ("heuristic", "sa", "anneal"):
        wsc.solve(wsc.load("example"), solver)  # compiles
    with scratch() as name:
        show("The harness", (row for part in sys.argv[1:] or parts for row in parts[part](name)))
