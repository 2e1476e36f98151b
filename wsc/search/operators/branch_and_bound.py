"""Lagrangian branch and bound."""

import math

from wsc.kernels.branch import branch, new_tree
from wsc.kernels.lagrange import ROUNDING, least_costs
from wsc.search.bounding import FINE, opened, relaxed
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Task
from wsc.solvers.tracker import Tracker, slices


def solve(tracker: Tracker, _: None) -> None:
    task = opened(tracker)
    if not task.done:
        Branching(task, relaxed(task, FINE)).run(math.inf)


class Branching:
    def __init__(self, task: Task, relaxation: Relaxation | None = None) -> None:
        shares = relaxation.shares if relaxation else least_costs(task.matrix)[0]
        self._task, self._until = task, 0
        self._tree = new_tree(
            task.matrix, relaxation.multipliers if relaxation else shares, shares, task.cost, task.whole
        )

    def run(self, work: float) -> None:
        task, tree, now = self._task, self._tree, self._tree.now
        for count in slices(lambda: task.done, work, first=100_000):
            now["best_cost"] = known = min(now["best_cost"], task.cost)
            self._until += count
            nodes = int(now["nodes"])
            branch(task.matrix, tree, self._until, nodes + int(min(task.tracker.iterations_left, 2**60)), task.goal)
            task.tracker.iterations += int(now["nodes"]) - nodes
            if now["best_cost"] < known:
                task.offer(tree.best[: now["best_size"]].copy())
            task.prove(math.inf if now["depth"] < 0 else now["bound"] * (1 - ROUNDING))
