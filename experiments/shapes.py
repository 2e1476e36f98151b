"""Stores of made-up runs in many shapes, on which the report is timed without waiting for a solver."""

import itertools
import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wsc.store.database import seeds_to_json, writing
from wsc.store.schema import BestCover, Facts, Planned, Run

_IMPROVEMENTS = 8  # in each run's trace
_MOST_FAMILIES = 12


class Shape(NamedTuple):
    instances: int
    grid: tuple[int, ...]  # how many values each swept parameter has
    seeds: int

    def __str__(self) -> str:
        grid = " x ".join(f"{size:,}" for size in self.grid)
        return f"{self.instances:,} instances, {grid} settings, {self.seeds:,} seeds"


SHAPES = {
    "usual": Shape(40, (5, 5), 100),
    "seeds": Shape(1, (2,), 50_000),
    "square": Shape(100, (10, 10, 10), 1),
    "instances": Shape(25_000, (2, 2), 1),
    "settings": Shape(10, (10, 10, 10, 10), 1),
    "parameters": Shape(98, (2,) * 10, 1),
    "values": Shape(20, (5000,), 1),
}


def make_store(shape: Shape, folder: Path) -> None:
    """A gap is the instance's own level, an effect of each parameter, and skewed noise."""
    rng = np.random.default_rng(0)
    grid = [{f"p{k}": value + 1 for k, value in enumerate(each)} for each in itertools.product(*map(range, shape.grid))]
    effects = [sum(math.log(value) / k for k, value in enumerate(each.values(), 1)) for each in grid]
    names = [" ".join(["sa", *(f"{key}={value}" for key, value in each.items())]) for each in grid]
    swept, seeds = list(map(json.dumps, grid)), seeds_to_json(range(shape.seeds))
    steps, plan, runs, covers = np.arange(_IMPROVEMENTS), [], [], []
    counts = (2**steps).astype("<i8").tobytes()
    with writing(folder) as store:
        with store.transaction():
            for k in range(shape.instances):
                name, family, level = f"i{k}", f"f{k % _MOST_FAMILIES}", rng.exponential(2)
                store.remember(name, Facts(name, 200 + k, 1000, 4000 + 7 * k, 11, False, True))
                for setting, given, effect in zip(names, swept, effects, strict=True):
                    case = store.case(name, setting)
                    plan.append(Planned(case, name, family, 1000.0, True, "sa", setting, given, given, None, seeds))
                    costs = np.round(1000 + 10 * (level + effect + rng.exponential(1, shape.seeds))).tolist()
                    covers.append(BestCover(case, int(np.argmin(costs)), min(costs), "[0]", "[1]"))
                    for seed, cost in enumerate(costs):
                        seconds = 0.01 * (1 + rng.random()) / (1 + effect)
                        trace = np.column_stack([seconds / 2.0 ** steps[::-1], cost + 9.0 * steps[::-1]])
                        runs.append(
                            Run(
                                case,
                                seed,
                                "ok",
                                cost,
                                None,
                                seconds,
                                seconds,
                                1000,
                                trace.tobytes(),
                                trace_iterations=counts,
                            )
                        )
            store.set_plan(plan, {"name": str(shape), "config": "", "resolved": "{}"})
        store.add(store.launch({}), runs, covers)
