"""Independent swap searches of growing length, each of which is crossed with the best cover when it ends.

On symmetric instances a long search stays in the basin that it fell into first, while a fresh one may find a better
basin within a second. On large ones, a fresh cover is worse as a whole but better in some regions.
"""

import itertools

from wsc.arrays import Array
from wsc.search.construction import lagrangian_cover, some_cover
from wsc.search.crossover import crossover
from wsc.search.operators.swap import Style, Swap
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

# The work of the first search: a least amount, and an amount for each set of the cover. Each later one gets more.
_FIRST_WORK, _WORK_PER_SET, _GROWTH = 1.5e8, 3e4, 1.1
_STYLES = [
    Style(),
    Style(eager=True, roams=True),
    Style(mean_weight=300),
    Style(roams=True),
    Style(eager=True, mean_weight=300),
]


class Restarts:
    """One search may span several rounds."""

    def __init__(self, subproblem: Subproblem, relaxation: Relaxation, rng: Array) -> None:
        self._subproblem, self._relaxation, self._rng = subproblem, relaxation, rng
        self._styles = itertools.cycle(_STYLES)
        self._length = max(_FIRST_WORK, _WORK_PER_SET * len(some_cover(subproblem, relaxation)))
        self._work_left = 0.0

    def run(self, work: float) -> None:
        """Search for this much work."""
        subproblem = self._subproblem
        while work > 0 and not subproblem.done:
            if self._work_left <= 0:
                self._begin()
            share = min(work, self._work_left)
            self._search.run(share)
            work, self._work_left = work - share, self._work_left - share
            if self._work_left <= 0 or self._own.solved or self._own.cost < subproblem.cost:
                assert self._own.best is not None
                subproblem.offer(crossover(subproblem.matrix, self._own.best, some_cover(subproblem)))

    def _begin(self) -> None:
        """Start on a copy of the subproblem, which does not know the best cover."""
        self._own = self._subproblem.copy()
        self._own.offer(lagrangian_cover(self._relaxation))
        self._search = Swap(self._own, self._relaxation, self._rng, next(self._styles))
        self._work_left, self._length = self._length, self._length * _GROWTH
