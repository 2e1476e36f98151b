"""Lagrangian branch and bound."""

import math

from wsc.kernels.branch import branch, new_tree
from wsc.kernels.lagrange import ROUNDING, least_costs
from wsc.search.bounding import FINE, initialise, solve_relaxation
from wsc.search.control import Control, slices
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem


def solve(tracker: Control, _: None) -> None:
    subproblem = initialise(tracker)
    if not subproblem.done:
        Branching(subproblem, solve_relaxation(subproblem, FINE)).run(math.inf)


class Branching:
    def __init__(self, subproblem: Subproblem, relaxation: Relaxation | None = None) -> None:
        shares = relaxation.shares if relaxation else least_costs(subproblem.matrix)[0]
        self._subproblem, self._until = subproblem, 0
        self._tree = new_tree(
            subproblem.matrix,
            relaxation.multipliers if relaxation else shares,
            shares,
            subproblem.cost,
            subproblem.integral_costs,
        )

    def run(self, work: float) -> None:
        subproblem, tree, state = self._subproblem, self._tree, self._tree.state
        for count in slices(lambda: subproblem.done, work, first=100_000):
            state["best_cost"] = known = min(state["best_cost"], subproblem.cost)
            self._until += count
            nodes = int(state["nodes"])
            branch(
                subproblem.matrix,
                tree,
                self._until,
                nodes + int(min(subproblem.tracker.iterations_left, 2**60)),
                subproblem.goal,
            )
            subproblem.tracker.iterations += int(state["nodes"]) - nodes
            if state["best_cost"] < known:
                subproblem.offer(tree.best[: state["best_size"]].copy())
            subproblem.prove(math.inf if state["depth"] < 0 else state["bound"] * (1 - ROUNDING))
