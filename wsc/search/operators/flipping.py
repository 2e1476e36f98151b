"""Simulated annealing with single flips. It finds the regular covers of large, sparse instances.

The energy is the cost, plus the cost of its cheapest set for each uncovered element.
"""

import numpy as np

from wsc.arrays import Array, Matrix, frozen
from wsc.kernels.anneal import anneal
from wsc.kernels.cover import best_of, new_cover
from wsc.kernels.heuristic import heuristic_cover, pruned
from wsc.kernels.moves import FOREVER, new_walk, penalty_weights
from wsc.kernels.sparse import cheapest_sets
from wsc.search.crossover import crossover
from wsc.search.subproblem import Subproblem

_FEW_SETS = 6  # for each element, on average
_HOT, _COLD = 0.25, 0.15  # as shares of the mean cost of a set in the first cover; sparse covers freeze between them
_LEVELS = 500  # of the temperature
_WORK_PER_FLIP = 9
_FLIPS_PER_ITERATION = 100  # so many take as long as a step of the other operators
_FIRST_SLICE = 10_000


def has_few_sets(matrix: Matrix) -> bool:
    """Whether an element lies in only a few sets, on average."""
    return matrix.nonzeros <= _FEW_SETS * matrix.n_elements


class Flipping:
    """Independent coolings, each as long as its round."""

    def __init__(self, subproblem: Subproblem, rng: Array) -> None:
        self._subproblem, self._rng = subproblem, rng
        self._cheapest = cheapest_sets(subproblem.matrix)
        self._weights, self._unit = penalty_weights(subproblem.matrix, self._cheapest)

    def run(self, work: float) -> None:
        """Cool once, from a new random cover."""
        subproblem, matrix = self._subproblem, self._subproblem.matrix
        start = heuristic_cover(matrix, self._cheapest, self._rng)
        levels = frozen(np.geomspace(_HOT, _COLD, _LEVELS) * max(subproblem.cost_of(start) / len(start), 1e-100))
        cover = new_cover(matrix, start, self._weights)
        moves = {"flip_share": 1, "flips_due": FOREVER, "weight_cost": self._unit, "penalty": self._unit}
        walk = new_walk(matrix, self._cheapest, self._rng, **moves)
        hold, at = max(int(work / _WORK_PER_FLIP / _LEVELS), 1), 0
        for count in subproblem.tracker.slices(lambda: subproblem.done, hold * _LEVELS, first=_FIRST_SLICE):
            before, at = at, anneal(matrix, cover, walk, levels, hold, at, at + count, subproblem.goal)
            subproblem.tracker.count(at // _FLIPS_PER_ITERATION - before // _FLIPS_PER_ITERATION)
            if cover.state["best_cost"] < subproblem.cost:
                subproblem.offer(best_of(cover))
        found = pruned(matrix, best_of(cover))
        subproblem.offer(found if subproblem.best is None else crossover(matrix, found, subproblem.best))
