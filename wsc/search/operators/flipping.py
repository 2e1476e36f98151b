"""Single-flip annealing as a part of `auto`. It finds the regular covers of large, sparse instances."""

import numpy as np

from wsc.annealing.chain import Landscape
from wsc.annealing.parameters import ChainParameters
from wsc.arrays import Array, frozen
from wsc.kernels.heuristic import pruned
from wsc.kernels.sparse import cheapest_sets
from wsc.search.control import slices
from wsc.search.subproblem import Subproblem

_WORK_PER_FLIP = 9
_LEVELS = 500


class Flipping:
    def __init__(self, subproblem: Subproblem, rng: Array) -> None:
        self._subproblem, self._runs = subproblem, 0
        parameters = ChainParameters(neighbourhood="flip", core=0, start="heuristic")
        self._landscape = Landscape(
            subproblem, parameters, int(rng[0] >> 1), cheapest_sets(subproblem.matrix), publish=False
        )
        self._levels = frozen(np.geomspace(*self._landscape.temperatures(), _LEVELS))

    def run(self, work: float) -> None:
        """Cool once, from a new start."""
        subproblem, tracker = self._subproblem, self._subproblem.tracker
        self._runs += 1
        chain, at = self._landscape.new_chain(self._runs), 0
        hold = max(int(work / _WORK_PER_FLIP / _LEVELS), 1)
        for count in slices(lambda: subproblem.done, hold * _LEVELS, first=10_000):
            at, before = chain.advance(self._levels, hold, at, at + count), at
            tracker.iterations += at // 100 - before // 100  # a hundred flips weigh as much as other steps
            chain.publish()
        if subproblem.best is not None:
            subproblem.offer(pruned(subproblem.matrix, subproblem.best))
