"""Local search with element weights on a core of the sets. `wsc.kernels.weighting` describes a step."""

import itertools
import math

import numpy as np

from wsc.arrays import Array
from wsc.kernels.cover import best_of, new_cover
from wsc.kernels.weighting import SCANNED, weigh
from wsc.search.construction import some_cover
from wsc.search.cores import CORE, core_sets, first_weights
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

_WIDTHS = [1, 1.5, 1, 3]  # of the core in successive rounds, since none suits every instance

# The work of a step: a fixed part, the scan for a set to remove, the elements of the sets that change, and the sets of
# the elements that change state. Of those there are as many as a chosen set covers alone, but seldom more than ten.
_STEP_WORK, _SCAN_WORK, _ELEMENT_WORK, _SCORE_WORK, _MOST_CHANGING = 150, 6, 8, 2, 10


class Weighting:
    """With costs, old weights mislead, so each round starts afresh from the best cover.

    With unit costs they are the search's memory, and it starts afresh only if another operator did better.
    """

    def __init__(self, subproblem: Subproblem, relaxation: Relaxation, rng: Array, per_element: int = CORE) -> None:
        self._subproblem, self._relaxation, self._rng, self._per_element = subproblem, relaxation, rng, per_element
        self._known_cost = math.nan
        self._widths = itertools.cycle(_WIDTHS)

    def run(self, work: float, start: Array | None = None) -> None:
        """Search for this much work, from `start` if that is given."""
        subproblem, tracker = self._subproblem, self._subproblem.tracker
        if not (subproblem.is_unicost and self._known_cost == subproblem.cost):
            self._restart(some_cover(subproblem, self._relaxation) if start is None else start)
        core, cover = self._core, self._cover
        core.bound = subproblem.bound
        steps = min(1 + work // self._work_per_step(), tracker.iterations_left)
        for count in tracker.slices(lambda: subproblem.done or core.solved, steps):
            tracker.count(weigh(core.matrix, cover, self._rng, count, core.goal))
            if cover.state["best_cost"] < core.cost:
                core.offer(best_of(cover))
        self._known_cost = core.cost

    def _work_per_step(self) -> float:
        matrix = self._core.matrix
        set_size, frequency = matrix.nonzeros / matrix.n_sets, matrix.nonzeros / matrix.n_elements
        changing = min(matrix.n_elements / self._cover_size, _MOST_CHANGING)
        scan = _SCAN_WORK * min(self._cover_size, SCANNED)
        return _STEP_WORK + scan + _ELEMENT_WORK * set_size + _SCORE_WORK * frequency * changing

    def _restart(self, start: Array) -> None:
        subproblem, relaxation = self._subproblem, self._relaxation
        sets = core_sets(subproblem, relaxation, self._per_element * next(self._widths), start)
        self._core, self._cover_size = subproblem.restrict(sets), len(start)
        self._cover = new_cover(self._core.matrix, np.searchsorted(sets, start), first_weights(subproblem, relaxation))
