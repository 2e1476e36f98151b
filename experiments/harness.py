"""What the harness and the report cost."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import wsc
from experiments.common import WSC, in_new_process, quietly, scratch, seconds_of, show


def config(folder: str, name: str, **content: Any) -> Path:
    path = Path(folder, f"{name}.yaml")
    path.write_text(json.dumps(content))
    return path


def timed_run(path: Path, *options: object) -> float:
    return seconds_of(lambda: quietly(*WSC, "run", path, "--out", path.with_suffix(""), *options))


def rows(folder: str) -> Iterator[tuple[str, str, str]]:
    for solver in ("heuristic", "sa"):
        wsc.solve(wsc.load("example"), solver)
    for count, target in ((100_000, "50 µs a run"), (1_000_000, "ten times the time, under 1 GB")):
        path = config(folder, f"many{count}", instances=["scp41"], seeds=count, solvers=["heuristic"])
        out = path.with_suffix("")
        seconds, megabytes = in_new_process("import wsc", f"wsc.run({str(path)!r}, {str(out)!r}, jobs=1)")
        extra = 1e6 * (seconds - wsc.load_runs(out)["seconds"].sum()) / count
        measured = f"{seconds:.1f} s in all, {extra:.0f} µs a run beyond the solver, {megabytes:.0f} MB"
        yield f"`wsc.run`, {count:,} runs, one worker, start-up and export included", target, measured

    longer = {"name": "sa", "params": {"steps": 800}}
    times = [
        timed_run(
            config(folder, f"minute{jobs}", instances=["A", "C"], seeds=800, solvers=[longer]),
            "--jobs",
            jobs,
            "--no-report",
        )
        for jobs in (1, 2)
    ]
    yield (
        "Two workers against one, whole command",
        "1.8 times",
        f"{times[0] / times[1]:.2f} times ({times[0]:.0f} s and {times[1]:.0f} s)",
    )

    sweep = {"t_start": [1, 3, 10, 30, 100], "drops": [1, 2, 5, 10, 20]}
    annealer = {"name": "sa", "params": {"activity": 1, "keep": "best"}, "sweep": sweep}
    path = config(folder, "grid", instances=["4", "5", "6", "A", "B", "C"], seeds=100, solvers=[annealer])
    timed_run(path, "--no-report")
    seconds = seconds_of(lambda: quietly(*WSC, "report", path.with_suffix("")))
    size = Path(path.with_suffix(""), "report.html").stat().st_size / 1e6
    yield (
        "`wsc report`, 100,000 runs of 25 settings on 40 instances",
        "about 10 s, under 5 MB",
        f"{seconds:.1f} s, {size:.1f} MB",
    )
    yield "`wsc run` on that finished sweep", "a few seconds", f"{timed_run(path):.1f} s"

    path = config(folder, "huge", instances=["scp*"], seeds=10**9, solvers=["sa"])
    seconds = seconds_of(lambda: subprocess.run([*WSC, "run", path], capture_output=True))
    yield "Refusing a sweep of 80 billion runs", "at once", f"{seconds:.1f} s"


if __name__ == "__main__":
    with scratch() as name:
        show("The harness", rows(name))
