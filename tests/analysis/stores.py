"""Stores with made-up runs, so that analysis is tested with no solver."""

import json
from pathlib import Path

import numpy as np

from wsc.store.database import seeds_to_json, writing
from wsc.store.schema import BestCover, Facts, Planned, Run


def make_store(costs, folder="out", best_known=100.0, planned=None, swept=None, solvers=None):
    """`costs[setting][instance]` lists the costs by seed, with None for a run that failed."""
    with writing(Path(folder)) as store:
        plan, runs, covers = [], [], []
        with store.transaction():
            for k, (setting, by_instance) in enumerate(costs.items()):
                for size, (instance, values) in enumerate(by_instance.items(), 1):
                    store.remember(instance, Facts(instance, 5, 9, 10 * size, 3, False))
                    case, seeds = store.case(instance, setting), seeds_to_json(range(planned or len(values)))
                    names = instance, instance[:2], best_known, True, (solvers or {}).get(setting, setting), setting
                    plan.append(Planned(case, *names, json.dumps((swept or {}).get(setting, {})), "{}", None, seeds))
                    for seed, cost in enumerate(values):
                        if cost is None:
                            runs.append(Run(case, seed, "failed", error=f"<i>{setting}</i> broke"))
                            continue
                        time = 0.01 * (k + 1) * size
                        trace = np.array([time / 9, cost + 5, time / 2, cost], "<f8").tobytes()
                        runs.append(Run(case, seed, "ok", cost, None, time, time / 2, 1, trace))
                        covers.append(BestCover(case, seed, cost, "[0]", '["a"]'))
            store.set_plan(plan, {"name": next(iter(costs)), "config": f"# {list(costs)}", "resolved": "{}"})
        store.add(store.launch({"workers": "none"}), runs, covers)
    return Path(folder)
