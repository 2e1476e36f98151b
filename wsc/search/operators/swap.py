"""Swap search for unit costs."""

import numpy as np

from wsc.arrays import Array
from wsc.kernels.weighting import swap
from wsc.search.operators.weighting import Weighting


class Swap(Weighting):
    def _restart(self, start: Array) -> None:
        super()._restart(start)
        self._overlap = np.zeros(self._core.matrix.n_sets, np.int64)

    def _steps(self, count: int) -> int:
        return swap(self._core.matrix, self._cover, self._rng, self._overlap, count, self._core.goal)

    def _work_per_step(self) -> float:
        matrix = self._core.matrix
        return super()._work_per_step() + 4 * matrix.nonzeros**2 / (matrix.n_sets * matrix.n_elements)
