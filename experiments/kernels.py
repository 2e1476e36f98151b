"""Reading and the report's three algorithms, beside OR-Tools' C++ set cover module. It needs wsc[peers]."""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ortools.set_cover.python import set_cover

import wsc
from experiments.common import (
    REPORT,
    WSC,
    Row,
    in_new_process,
    plain_copy,
    quietly,
    scratch,
    seconds_of,
    show,
    side_by_side,
)
from wsc.datasets.catalogue import catalogue

ONE_CACHED_FUNCTION = "import numba\n@numba.njit(cache=True)\ndef f(x): return x + 1\nf(1)\n"


@contextlib.contextmanager
def no_logging() -> Iterator[None]:
    """OR-Tools logs from C++."""
    saved = os.dup(2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)


def their_greedy(model: Any) -> None:
    state = set_cover.SetCoverInvariant(model)  # the generator does not keep it alive
    set_cover.GreedySolutionGenerator(state).next_solution()


def one_pass(instances: list[wsc.Instance], solver: str) -> None:
    for instance in instances:
        wsc.solve(instance, solver)


def ratio(ours: float, theirs: float) -> str:
    return f"{theirs / ours:.1f} times ({1000 * ours:.1f} ms against {1000 * theirs:.0f} ms)"


def rows(folder: str) -> Iterator[Row]:
    paths = [str(plain_copy(entry, folder)) for entry in REPORT]
    with no_logging():
        by_path, by_name, theirs = side_by_side(
            lambda: [wsc.load(path).n_sets for path in paths],
            lambda: [wsc.load(entry.name).n_sets for entry in REPORT],
            lambda: [set_cover.read_orlib_scp(path).num_subsets for path in paths],
        )
        instances, models = list(map(wsc.load, paths)), list(map(set_cover.read_orlib_scp, paths))
    yield "Reading the 80 files, with the format guessed", "5 times OR-Tools' reader", ratio(by_path, theirs)
    yield "The same by name, which checks each hash", "none", ratio(by_name, theirs)

    targets = {"greedy": 5, "heuristic": 30, "sa": 2}
    passes = [functools.partial(one_pass, instances, solver) for solver in targets]
    with no_logging():
        *ours, theirs = side_by_side(*passes, lambda: list(map(their_greedy, models)))
    for (solver, target), seconds in zip(targets.items(), ours, strict=True):
        yield f"`{solver}` on the 80", f"{target} times OR-Tools' greedy", ratio(seconds, theirs)

    rail = str(plain_copy(catalogue()["rail4284"], folder))
    with no_logging():
        times = side_by_side(
            lambda: wsc.solve(wsc.load(rail), "greedy"), lambda: their_greedy(set_cover.read_orlib_rail(rail)), rounds=3
        )
    _, megabytes = in_new_process("import wsc", f"wsc.solve(wsc.load({rail!r}), 'greedy')")
    yield "rail4284, read and `greedy`", "2 times OR-Tools, under 600 MB", f"{ratio(*times)}, {megabytes:.0f} MB"

    script = Path(folder, "cached.py")
    script.write_text(ONE_CACHED_FUNCTION)
    solve, bare = side_by_side(
        lambda: quietly(*WSC, "solve", "scp41", "--solver", "greedy"), lambda: quietly(sys.executable, script)
    )
    measured = f"{solve / bare:.2f} times ({solve:.2f} s against {bare:.2f} s)"
    yield "`wsc solve scp41 --solver greedy`, whole process", "1.3 times a bare cached Numba call", measured

    fresh = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
    reproduce = functools.partial(quietly, *WSC, "reproduce", "--out", env=fresh)
    cold, warm = (seconds_of(functools.partial(reproduce, Path(folder, name))) for name in "ab")
    yield "`wsc reproduce`, 88,080 runs and the report", "about 20 s", f"{warm:.1f} s"
    yield "Compilation on its first run", "about 20 s", f"{cold - warm:.1f} s"
    cold, warm = (seconds_of(lambda: quietly(*WSC, "solve", "example", env=fresh)) for _ in range(2))
    yield "Further compilation on the first run of `auto`", "none", f"{cold - warm:.1f} s"


if __name__ == "__main__":
    with scratch() as name:
        show("Kernels", rows(name))
