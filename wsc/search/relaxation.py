"""The Lagrangian bound of a matrix, raised on a core of its sets and priced over all of them."""

from collections.abc import Callable

import numpy as np

from wsc.arrays import Array, Matrix
from wsc.kernels.lagrange import ROUNDING, ascend, best_per_element, least_costs, new_ascent, price
from wsc.kernels.sparse import submatrix

_PER_ELEMENT = 4  # sets in the working core, and as many again of the most promising
_FIRST_ROUND, _LONGEST_ROUND = 15, 150  # steps between two pricings
_ROUND_WORK = 10_000_000  # nonzeros visited between two looks at the clock


class Relaxation:
    """`value`, `multipliers` and `reduced` are the best so far; `usage` estimates the LP solution."""

    def __init__(self, matrix: Matrix, multipliers: Array | None = None) -> None:
        self.matrix = matrix
        self.shares, ceiling = least_costs(matrix)
        self.multipliers = self.shares if multipliers is None else np.minimum(multipliers, ceiling)
        self.reduced = np.empty(matrix.n_sets)
        self.value = price(matrix, self.multipliers, self.reduced)
        self.usage = np.zeros(matrix.n_sets)
        self.steps = 0
        self.work = 3 * matrix.nonzeros
        self._latest = self.reduced
        self._round = float(_FIRST_ROUND)
        stride, blend = (0.1, 0.6) if multipliers is None else (0.02, 0.3)
        self._ascent = new_ascent(self.multipliers.copy(), ceiling, self.shares, 0, stride=stride, blend=blend)

    @property
    def bound(self) -> float:
        """The value, less all that rounding can have added to it."""
        return self.value - self.error

    @property
    def error(self) -> float:
        # The errors of a long sum grow with the root of its length.
        length = self.matrix.n_elements + self.matrix.n_sets
        return ROUNDING * (1 + length**0.5 / 100) * (2 * float(self.multipliers.sum()) - self.value)

    def settle(
        self, upper: float, stop: Callable[[], bool], tolerance: float = 0.003, enough: float = np.inf, most: int = 3000
    ) -> None:
        """Improve until the bound passes `enough`, or a round gains less than this share of it.

        `upper` is the cost of some cover.
        """
        last = self.steps + most
        while self.steps < last and self.bound <= enough and not stop():
            before = self.value
            self._improve(upper)
            state = self._ascent.state
            # While the stride is still far too long, a round gains nothing either.
            is_calm = state["stride"] < max(2.5 * tolerance, 0.01) or self.steps > 200
            if is_calm and state["value"] - before <= abs(self.value) * tolerance:
                return

    def core(self, per_element: int, keep: Array) -> Array:
        """Each element's sets of least reduced cost, and the sets to `keep`, in order."""
        mask = best_per_element(self.matrix, self.reduced, per_element)
        mask[keep] = True
        return np.flatnonzero(mask)

    def useful_sets(self, useful: float) -> Array:
        """A mask of the sets that can be in a cover which costs no more than this."""
        return self.bound + self.reduced - ROUNDING * self.matrix.costs <= useful

    def _improve(self, upper: float) -> None:
        matrix, state = self.matrix, self._ascent.state
        sets = self._working_sets()
        core = matrix if len(sets) == matrix.n_sets else submatrix(matrix, sets)
        ascent = self._ascent._replace(usage=self.usage[sets], reduced=np.empty(len(sets)))
        steps = int(min(self._round, 2 + _ROUND_WORK / (core.nonzeros + 8 * core.n_elements)))
        state["patience"] = 3 + self.steps // 100
        ascend(core, ascent, steps, float(upper), self.steps == 0)
        self.steps += steps
        self.work += steps * (core.nonzeros + 8 * core.n_elements) + 3 * matrix.nonzeros + 100_000
        self.usage[:] = 0
        self.usage[sets] = ascent.usage
        self._latest = np.empty(matrix.n_sets)
        value = price(matrix, ascent.multipliers, self._latest)
        if state["value"] - value <= 0.02 * abs(state["value"]):  # the core holds what matters: price less often
            self._round = min(self._round * 1.6, _LONGEST_ROUND)
            state["blend"] = max(state["blend"] * 0.85, 0.02)
        if value > self.value:
            self.value, self.multipliers, self.reduced = value, ascent.multipliers.copy(), self._latest

    def _working_sets(self) -> Array:
        """Without the sets of negative reduced cost, the multipliers of a large instance diverge."""
        matrix, reduced = self.matrix, self._latest
        if matrix.n_sets <= matrix.n_elements:
            return np.arange(matrix.n_sets)
        mask = best_per_element(matrix, reduced, _PER_ELEMENT) | (self.usage > 1e-3)
        promising = np.flatnonzero(reduced < 0.1 * self.multipliers.mean())
        if len(promising) > (most := (_PER_ELEMENT + 1) * matrix.n_elements):
            promising = promising[np.argpartition(reduced[promising], most)[:most]]
        mask[promising] = True
        return np.flatnonzero(mask)
