"""`auto` at 1 s beside plain HiGHS at 10 s, under a demand of 2, a share of 0.9, and a budget of half the optimum.

It runs scp41 to scpd5 and the three small rails, and any files that are given as arguments. An element in only one set
keeps a demand of 1. Each gap is to the better of the two answers, and two runs go on at a time.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import highspy
import numpy as np
import pandas as pd
from scipy import sparse

import wsc
from experiments.common import show_conditions
from wsc._support.machine import usable_cores
from wsc.datasets.catalogue import catalogue, select

OURS, THEIRS = 1, 10  # seconds


def plain_highs(problem: wsc.Problem, seconds: float = THEIRS) -> Any:
    """The textbook model, with a zero gap: x_j chooses set j, and y_e says that element e is covered."""
    matrix, m, n = problem.instance.matrix, problem.instance.n_elements, problem.instance.n_sets
    holds = sparse.csc_array((np.ones(matrix.nonzeros), matrix.set_elements, matrix.set_start), (m, n))
    costs, values = np.append(matrix.costs, np.zeros(m)), np.append(np.zeros(n), problem.values)
    rows: Any = holds
    objective, lower = matrix.costs, problem.demand.astype(float)
    if problem.is_partial:
        objective, limit = (costs, values) if problem.budget is None else (-values, -costs)
        rows = sparse.vstack([sparse.hstack([holds, -sparse.diags_array(lower)]), limit[None]], "csc")
        lower = np.append(np.zeros(m), problem.least_value if problem.budget is None else -problem.budget)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = rows.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = objective, np.zeros(len(objective)), np.ones(len(objective))
    model.row_lower_, model.row_upper_ = lower, np.full(len(lower), np.inf)
    model.a_matrix_.start_, model.a_matrix_.index_ = rows.indptr.tolist(), rows.indices.tolist()
    model.a_matrix_.value_, model.integrality_ = rows.data, [highspy.HighsVarType.kInteger] * len(objective)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1, "time_limit": float(seconds)}.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    highs.run()
    return wsc.verify(problem, np.flatnonzero(np.asarray(highs.getSolution().col_value)[:n] > 0.5))


def compare(name: str) -> list[dict[str, Any]]:
    instance, entry = wsc.load(name), catalogue().get(name)
    optimum = entry.best_known if entry else wsc.solve(instance, time_limit=2).cost
    demand = np.minimum(np.diff(instance.matrix.element_start), 2)
    rows = []
    rules: dict[str, Any] = {"demand": demand, "share": 0.9, "budget": optimum / 2}
    for rule, value in rules.items():
        problem = wsc.Problem(instance, **{rule: value})
        ours, theirs = wsc.solve(problem, time_limit=OURS), plain_highs(problem)
        found: list[Any] = [each.covered_value if rule == "budget" else each.cost for each in (ours, theirs)]
        found[1] = found[1] if theirs.is_cover else np.nan
        best = np.nanmax(found) if rule == "budget" else np.nanmin(found)
        gaps = dict(zip(("auto", "HiGHS"), 100 * np.abs(np.array(found, float) / best - 1), strict=True))
        family = "other files" if entry is None else entry.family if entry.family == "RAIL" else "scp41 to scpd5"
        rows.append({"family": family, "instance": instance.name, "rule": rule, **gaps})
    return rows


def main(files: list[str]) -> None:
    names = [entry.name for pattern in ("rail5*", "scp[a-d][0-9]", "scp[456]*") for entry in select(pattern)]
    wsc.solve(wsc.Problem(wsc.load("scp61"), share=0.9), iterations=1)
    with ProcessPoolExecutor(min(usable_cores(), 2), get_context("spawn")) as pool:
        runs = pd.DataFrame([row for rows in pool.map(compare, [*files, *names]) for row in rows])
    show_conditions()
    runs = runs.assign(
        wins=~(runs["auto"] >= runs["HiGHS"]), losses=runs["auto"] > runs["HiGHS"], none=runs["HiGHS"].isna()
    )
    means = {"auto": "mean", "HiGHS": "mean", "wins": "sum", "losses": "sum", "none": "sum", "instance": "count"}
    print(runs.groupby(["family", "rule"], sort=False).agg(means).round(3).to_string())
    print("\nWhere HiGHS is better:", runs[runs["losses"]].round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
