"""Element weighting on a core of the sets."""

import itertools
import math

import numpy as np

from wsc.arrays import Array
from wsc.kernels.cover import best_of, new_cover
from wsc.kernels.weighting import weigh
from wsc.search.construction import some_cover
from wsc.search.control import slices
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

CORE = 9  # sets for each element
_WIDTHS = [1, 1.5, 1, 3]  # of the core in successive rounds, since none suits every instance
_FIRST_WEIGHT = 15  # of an element whose multiplier is the mean


class Weighting:
    def __init__(self, subproblem: Subproblem, relaxation: Relaxation, rng: Array, per_element: int = CORE) -> None:
        self._subproblem, self._relaxation, self._rng, self._per_element = subproblem, relaxation, rng, per_element
        self._unicost = subproblem.is_unicost
        self._known_cost = math.nan
        self._widths = itertools.cycle(_WIDTHS)

    def run(self, work: float, start: Array | None = None) -> None:
        """With costs, old weights mislead, so each round starts afresh from the best cover.

        With unit costs they are the search's memory, and it starts afresh only if another did better.
        """
        subproblem = self._subproblem
        if not (self._unicost and self._known_cost == subproblem.cost):
            self._restart(some_cover(subproblem, self._relaxation) if start is None else start)
        core, cover, tracker = self._core, self._cover, subproblem.tracker
        core.bound = subproblem.bound
        for count in slices(lambda: subproblem.done, min(1 + work // self._work_per_step(), tracker.iterations_left)):
            tracker.count(self._steps(count))
            if cover.state["best_cost"] < core.cost:
                core.offer(best_of(cover))
            if core.solved:
                break
        self._known_cost = core.cost

    def _steps(self, count: int) -> int:
        return weigh(self._core.matrix, self._cover, self._rng, count, self._core.goal)

    def _work_per_step(self) -> float:
        matrix = self._core.matrix
        set_size, degree = matrix.nonzeros / matrix.n_sets, matrix.nonzeros / matrix.n_elements
        return 150 + 2 * min(self._size, 64) * 3 + 8 * set_size + 2 * degree * min(matrix.n_elements / self._size, 10)

    def _restart(self, start: Array) -> None:
        subproblem, relaxation, matrix = self._subproblem, self._relaxation, self._subproblem.matrix
        # Where sets are few or all alike, the relaxation cannot tell the good ones.
        is_telling = not self._unicost or subproblem.bound > 0.9 * subproblem.cost
        wide = int(self._per_element * (next(self._widths) if is_telling else 8))
        if wide and matrix.n_sets > matrix.n_elements * (1 if is_telling else 8) / 2:
            sets = relaxation.core(wide, start)
        else:
            sets = np.arange(matrix.n_sets)
        multipliers = relaxation.multipliers
        weight = 1 + _FIRST_WEIGHT * multipliers / multipliers.mean() if is_telling and multipliers.any() else None
        self._core, self._size = subproblem.restrict(sets), len(start)
        self._cover = new_cover(self._core.matrix, np.searchsorted(sets, start), weight)
