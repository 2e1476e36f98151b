"""Simulated annealing with single flips. It finds the regular covers of large instances with a weak bound.

The energy is the cost, plus the cost of its cheapest set for each uncovered element. The temperature falls
geometrically, and each cooling is longer than the last.
"""

import math

import numpy as np

from wsc.arrays import Array, frozen
from wsc.kernels.anneal import anneal
from wsc.kernels.cover import best_of, new_cover
from wsc.kernels.heuristic import heuristic_cover, pruned
from wsc.kernels.moves import FOREVER, new_walk, penalty_weights
from wsc.kernels.sparse import cheapest_sets
from wsc.search.construction import some_cover
from wsc.search.cores import core_sets
from wsc.search.crossover import crossover
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

# The first and last temperatures, as shares of the mean cost of a set in the best cover. Covers freeze between them.
_TEMPERATURES = 0.24, 0.085
_CORE = 16  # sets for each element, as the solver `anneal` has
_LEVELS = 500  # of the temperature
_FIRST_SWEEPS, _GROWTH = 1000, 2.5  # offers to each set in the first cooling, and the factor for each later one
_WORK_PER_FLIP, _WORK_PER_NONZERO = 3, 6  # to offer a flip, and for each element of a set that flips
_FLIPS_PER_ITERATION = 100  # so many take as long as a step of the other operators
_FIRST_SLICE = 10_000


class Flipping:
    """Independent coolings from random covers. One may span several rounds."""

    def __init__(self, subproblem: Subproblem, relaxation: Relaxation, rng: Array) -> None:
        self._subproblem, self._rng, self._made = subproblem, rng, 0
        cover = some_cover(subproblem, relaxation)
        self._sets = core_sets(subproblem, relaxation, _CORE, np.union1d(cover, cheapest_sets(subproblem.matrix)))
        self._matrix = subproblem.restrict(self._sets).matrix
        self._levels = frozen(
            np.geomspace(*_TEMPERATURES, _LEVELS) * max(subproblem.cost_of(cover) / len(cover), 1e-100)
        )
        self._heat(_FIRST_SWEEPS * len(self._sets) // _LEVELS)

    def run(self, work: float) -> None:
        """Cool on for this much work."""
        subproblem, matrix = self._subproblem, self._matrix
        work_per_change = _WORK_PER_NONZERO * matrix.nonzeros / matrix.n_sets
        while work > 0 and not subproblem.done:
            flips = min(math.ceil(work / _WORK_PER_FLIP), self._hold - self._made % self._hold)
            accepted = self._walk.state["accepted"]
            for count in subproblem.tracker.slices(lambda: subproblem.done, flips, first=_FIRST_SLICE):
                self._flip(count)
            work -= _WORK_PER_FLIP * flips + work_per_change * (self._walk.state["accepted"] - accepted)
            if self._made == self._hold * _LEVELS:
                found = self._sets[pruned(self._matrix, best_of(self._cover))]
                subproblem.offer(crossover(subproblem.matrix, found, some_cover(subproblem)))
                self._heat(int(self._hold * _GROWTH))

    def _flip(self, count: int) -> None:
        subproblem, before = self._subproblem, self._made
        schedule = self._levels, self._hold, before, before + count
        self._made = anneal(self._matrix, self._cover, self._walk, *schedule, subproblem.goal)
        subproblem.tracker.count(self._made // _FLIPS_PER_ITERATION - before // _FLIPS_PER_ITERATION)
        if self._cover.state["best_cost"] < subproblem.cost:
            best = self._sets[best_of(self._cover)]
            self._cover.state["best_cost"] = subproblem.cost_of(best)  # without the kernel's rounding errors
            subproblem.offer(best)

    def _heat(self, hold: int) -> None:
        """Begin a cooling that makes this many flips at each temperature."""
        matrix, cheapest = self._matrix, cheapest_sets(self._matrix)
        weights, unit = penalty_weights(matrix, cheapest)
        self._cover = new_cover(matrix, heuristic_cover(matrix, cheapest, self._rng), weights)
        self._walk = new_walk(
            matrix, cheapest, self._rng, flip_share=1, flips_due=FOREVER, weight_cost=unit, penalty=unit
        )
        self._hold, self._made = hold, 0
