"""`auto` on problems of partial coverage, beside plain HiGHS with the same limit. Two runs go on at a time.

The parts are points in the plane, a million such points, and the files of budgeted maximum coverage of Li, Wei, Hao and
He (2021). The argument is the folder of those, with its `best_known.csv`.
"""

import argparse
import lzma
import resource
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import product, repeat
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import wsc
from experiments.common import show_conditions
from experiments.rules import plain_highs

_TOWNS, _RURAL = 40, 0.2  # and the part of the points that lie in none


class Siting(NamedTuple):
    """Random points in the unit square with values from 1 to 99, and random sites that each cost 1."""

    points: int
    sites: int
    radius: float
    in_towns: bool
    rule: dict[str, Any]
    seconds: float = 10
    seed: int = 0

    def problem(self) -> wsc.Problem:
        draw = np.random.default_rng(self.seed)
        points, sites = draw.random((self.points, 2)), draw.random((self.sites, 2))
        if self.in_towns:
            centres, sizes = draw.random((_TOWNS, 2)), draw.pareto(1.5, _TOWNS) + 1
            for places in (points, sites):
                towns = draw.choice(_TOWNS, int((1 - _RURAL) * len(places)), p=sizes / sizes.sum())
                places[: len(towns)] = centres[towns] + draw.normal(0, 0.04, (len(towns), 2))
        instance = wsc.Instance.from_points(sites, points, self.radius, skip_uncoverable=True)
        return wsc.Problem(instance, values=draw.integers(1, 100, instance.n_elements), **self.rule)


SIZES = [(20_000, 300, 0.07, 30), (30_000, 200, 0.1, 20), (50_000, 500, 0.05, 60)]  # the last is the budget
PLANE = [
    Siting(points, sites, radius, in_towns, rule)
    for (points, sites, radius, budget), in_towns in product(SIZES, (False, True))
    for rule in ({"budget": budget}, {"share": 0.9})
]
MILLION = Siting(1_000_000, 2000, 0.03, False, {"budget": 200}, 60)


def read_budget_file(path: Path) -> wsc.Problem:
    """Its lines of numbers are the costs, the values, and a row of 0 and 1 for each set."""
    lines = lzma.decompress(path.read_bytes()).decode().splitlines()
    costs, values, *rows = (np.array(line.split(), int) for line in lines if line.strip()[:1].isdigit())
    holds = np.array(rows).T
    is_held = holds.any(axis=1)
    budget = int(path.name.removesuffix(".txt.xz").rpartition("_")[2])
    return wsc.Problem(wsc.Instance.from_matrix(holds[is_held], costs), budget=budget, values=values[is_held])


def ours(case: Siting) -> dict[str, Any]:
    result = wsc.solve(case.problem(), time_limit=case.seconds)
    found, bound = (
        (result.cost, result.lower_bound) if "share" in case.rule else (result.covered_value, result.upper_bound)
    )
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return {"auto": found, "bound": bound, "gap": result.gap_percent, "seconds": result.seconds, "MB": megabytes}


def theirs(case: Siting) -> float:
    verdict = plain_highs(case.problem(), case.seconds)
    return (verdict.cost if "share" in case.rule else verdict.covered_value) if verdict.is_cover else np.nan


def in_the_plane(pool: Executor, seed: int, with_highs: bool) -> pd.DataFrame:
    cases = [case._replace(seed=seed) for case in PLANE]
    table = pd.concat(
        [pd.DataFrame(cases).drop(columns=["seconds", "seed"]), pd.DataFrame(pool.map(ours, cases))], axis=1
    )
    return table.assign(HiGHS=list(pool.map(theirs, cases))) if with_highs else table


def covered_in_two_seconds(path: Path, seed: int | None) -> float | None:
    """By `auto`, or with no seed by HiGHS."""
    problem = read_budget_file(path)
    return (plain_highs(problem, 2) if seed is None else wsc.solve(problem, seed=seed, time_limit=2)).covered_value


def budgeted(pool: Executor, folder: Path, with_highs: bool) -> pd.DataFrame:
    table = pd.read_csv(folder / "best_known.csv", index_col="file")
    paths, seeds = [folder / name for name in table.index], {f"seed {seed}": seed for seed in (1, 2, 3)}
    for column, seed in (seeds | ({"HiGHS": None} if with_highs else {})).items():
        table[column] = list(pool.map(covered_in_two_seconds, paths, repeat(seed)))
    table["reached"] = table[list(seeds)].median(axis=1) >= table["best_known"]
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", default=["plane", "budget", "million"])
    parser.add_argument("--seed", type=int, default=1, help="of the points; the search was tuned on those of seed 0")
    parser.add_argument("--no-highs", action="store_true")
    given = parser.parse_args()
    wsc.solve(wsc.Problem(wsc.load("scpnrh1"), share=0.9), iterations=1)
    show_conditions()
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        if "plane" in given.parts:
            print(in_the_plane(pool, given.seed, not given.no_highs).round(2).to_string(), flush=True)
        if "budget" in given.parts:
            print(budgeted(pool, given.folder, not given.no_highs).to_string(), flush=True)
    if "million" in given.parts:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:  # a new process, for its peak memory
            print("A million points:", pool.submit(ours, MILLION._replace(seed=given.seed)).result())


if __name__ == "__main__":
    main()
