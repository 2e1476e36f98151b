"""Reading and the report's algorithms, each beside its like in OR-Tools' set cover module. It needs the peers extra."""

import contextlib
import functools
import itertools
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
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

CONDITIONS = (
    "A comparison is the median of seven passes (three for the rail), taken in turns, each after an untimed one. "
    "wsc is timed through its public functions, with each cover checked. Both sides solve from a loaded instance: "
    "wsc keeps each element's cheapest set between runs, and OR-Tools its view by rows. "
    "Gaps are to the best known values."
)
ONE_CACHED_FUNCTION = "import numba\n@numba.njit(cache=True)\ndef f(x): return x + 1\nf(1)\n"
# Both greedies take the set of least cost per new element. Both of the others go through the elements once, and
# choose a set for each that is still uncovered; wsc's also prunes, and OR-Tools' chooses with more care.
LIKES = {
    "greedy": ("greedy", set_cover.GreedySolutionGenerator),
    "heuristic": ("lazy element-degree generator", set_cover.LazyElementDegreeSolutionGenerator),
}


@contextlib.contextmanager
def no_logging() -> Iterator[None]:
    """OR-Tools logs from C++."""
    saved = os.dup(2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)


def their_cost(model: Any, generator: Any) -> float:
    state = set_cover.SetCoverInvariant(model)  # the generator does not keep it alive
    generator(state).next_solution()
    return state.cost()


def their_costs(models: list[Any], generator: Any) -> list[float]:
    return [their_cost(model, generator) for model in models]


def our_costs(instances: list[wsc.Instance], solver: str) -> list[float]:
    return [wsc.solve(instance, solver).cost for instance in instances]


def gap(costs: list[float]) -> str:
    return f"{100 * np.mean(np.divide(costs, [entry.best_known for entry in REPORT]) - 1):.1f}%"


def ratio(ours: float, theirs: float) -> str:
    return f"{theirs / ours:.1f} times as fast ({1000 * ours:.1f} ms against {1000 * theirs:.1f} ms)"


def reading(paths: list[str]) -> Iterator[Row]:
    with no_logging():
        by_path, by_name, theirs = side_by_side(
            lambda: [wsc.load(path).n_sets for path in paths],
            lambda: [wsc.load(entry.name).n_sets for entry in REPORT],
            lambda: [set_cover.read_orlib_scp(path).num_subsets for path in paths],
        )
    yield "Reading the 80 files, with the format guessed, beside OR-Tools' reader", ratio(by_path, theirs)
    yield "The same by name, which checks each hash", ratio(by_name, theirs)


def solving(paths: list[str]) -> Iterator[Row]:
    with no_logging():
        instances, models = list(map(wsc.load, paths)), list(map(set_cover.read_orlib_scp, paths))
    for solver, (like, generator) in LIKES.items():
        ours = functools.partial(our_costs, instances, solver)
        theirs = functools.partial(their_costs, models, generator)
        with no_logging():
            measured = f"{ratio(*side_by_side(ours, theirs))}; mean gap {gap(ours())} against {gap(theirs())}"
        yield f"`{solver}` on the 80, beside OR-Tools' {like}", measured
    ours = functools.partial(our_costs, instances, "sa")
    (seconds,) = side_by_side(ours)
    yield "`sa` on the 80, which has no like in OR-Tools", f"{1000 * seconds:.1f} ms; mean gap {gap(ours())}"


def large_file(folder: str) -> Iterator[Row]:
    rail = str(plain_copy(catalogue()["rail4284"], folder))
    with no_logging():
        times = side_by_side(
            lambda: wsc.solve(wsc.load(rail), "greedy"),
            lambda: their_cost(set_cover.read_orlib_rail(rail), set_cover.GreedySolutionGenerator),
            rounds=3,
        )
    _, megabytes = in_new_process("import wsc", f"wsc.solve(wsc.load({rail!r}), 'greedy')")
    yield "rail4284, read and `greedy`, beside the same in OR-Tools", f"{ratio(*times)}, {megabytes:.0f} MB"


def whole_commands(folder: str) -> Iterator[Row]:
    script = Path(folder, "cached.py")
    script.write_text(ONE_CACHED_FUNCTION)
    solve, bare = side_by_side(
        lambda: quietly(*WSC, "solve", "scp41", "--solver", "greedy"), lambda: quietly(sys.executable, script)
    )
    what = "`wsc solve scp41 --solver greedy`, beside a process that calls one cached Numba function"
    yield what, f"{solve:.2f} s against {bare:.2f} s"

    empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
    reproduce = functools.partial(quietly, *WSC, "reproduce", "--out", env=empty_cache)
    cold, warm = (seconds_of(functools.partial(reproduce, Path(folder, name))) for name in ("cold", "warm"))
    yield "`wsc reproduce` on all cores, into an empty folder, once", f"{warm:.1f} s"
    yield "Compilation on its first run", f"{cold - warm:.1f} s"
    cold, warm = (seconds_of(lambda: quietly(*WSC, "solve", "example", env=empty_cache)) for _ in range(2))
    yield "Further compilation on the first `wsc solve example`", f"{cold - warm:.1f} s"


if __name__ == "__main__":
    with scratch() as name:
        files = [str(plain_copy(entry, name)) for entry in REPORT]
        rows = itertools.chain(reading(files), solving(files), large_file(name), whole_commands(name))
        show("Kernels", rows, CONDITIONS)
