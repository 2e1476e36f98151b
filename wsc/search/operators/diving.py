"""Diving and refinement, after Caprara, Fischetti and Toth (1999).

A dive fixes the sets that the relaxation uses most, relaxes the rest again, and hands the last
elements to element weighting. Refinement keeps most of a cover, and dives on what that leaves.
"""

import numpy as np

from wsc.arrays import Array, Matrix
from wsc.kernels.heuristic import pruned
from wsc.kernels.sparse import cheapest_sets, cover_counts, element_sums, set_sums, submatrix
from wsc.search.construction import lagrangian_cover, some_cover
from wsc.search.operators.weighting import Weighting
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import NO_SETS, Subproblem

_POOL = 50  # sets for each element
_FREED = 0.05, 0.3  # the share of a cover that a refinement frees
_LOCAL = 0.8  # the share of refinements that free one region
_FIXED = 0.05  # the least share of a cover that a step of a dive fixes
_TOLERANCE, _MOST_STEPS = 0.002, 200  # of each relaxation within a dive
_FEW_ELEMENTS = 400  # from here on, a dive may hand over to element weighting
_WEIGHTING_WORK = 2e4  # for each of them


class Diving:
    def __init__(self, subproblem: Subproblem, relaxation: Relaxation, rng: Array) -> None:
        self._subproblem, self._relaxation, self._rng = subproblem, relaxation, rng
        self._random = np.random.default_rng(int(rng[0]))
        self._credit = -2.0 * relaxation.work  # a dive cannot stop halfway, so it saves up first
        self._pool: Subproblem | None = None

    def run(self, work: float) -> None:
        subproblem = self._subproblem
        self._credit += work
        while self._credit > 0 and not subproblem.done:
            if self._pool is None or subproblem.cost < self._pool.cost:
                self._open_pool()
            else:
                self._refine(self._pool)

    def _open_pool(self) -> None:
        """Choose the sets to work with, which include the best cover; dive from the top the first time."""
        subproblem, relaxation, is_first = self._subproblem, self._relaxation, self._pool is None
        cover = some_cover(subproblem, relaxation)
        sets = relaxation.core(_POOL, cover)
        self._pool = pool = subproblem.restrict(sets)
        self._cover = np.searchsorted(sets, cover)
        self._multipliers, self._reduced = relaxation.multipliers, relaxation.reduced[sets]
        self._support = submatrix(subproblem.matrix, np.flatnonzero(relaxation.usage > 0.01))
        self._credit -= 10 * pool.matrix.nonzeros + subproblem.matrix.n_sets
        if is_first:
            self._resolve(pool, NO_SETS)

    def _refine(self, pool: Subproblem) -> None:
        """Free the sets that add most to the gap, all over the instance or around one of them."""
        matrix, cover, random = submatrix(pool.matrix, self._cover), self._cover, self._random
        counts = np.diff(matrix.element_start)
        waste = np.maximum(self._reduced[cover], 0) + set_sums(matrix, self._multipliers * (counts - 1) / counts)
        waste += waste.mean() / 100 + 1e-100
        if random.random() < _LOCAL:
            seed = np.arange(len(cover)) == random.choice(len(cover), p=waste / waste.sum())
            nearness = set_sums(matrix, _spread(self._support, element_sums(matrix, seed)))
            key = (nearness / np.maximum(np.diff(matrix.set_start), 1) + 1e-12) * (waste + waste.mean())
            key *= 1 + random.random(len(cover))
        else:
            key = waste + waste.mean() * random.random(len(cover))
        freed = max(random.uniform(*_FREED) * len(cover), random.uniform(20, 60))  # a few sets change nothing
        freed = min(freed, 0.8 * len(cover), 1000)
        self._resolve(pool, cover[np.argsort(key)[: int(len(cover) - freed)]])

    def _resolve(self, pool: Subproblem, fixed: Array) -> None:
        """Cover again what `fixed` leaves. An equal cover is taken too, so that the search drifts."""
        is_open = cover_counts(pool.matrix, fixed) == 0
        sets = np.flatnonzero(set_sums(pool.matrix, is_open))
        part = pool.restrict(sets, fixed, is_open)
        part.cost = pool.cost_of(self._cover) - pool.cost_of(fixed) + pool.integral_costs
        part.bound = 0

        def on_cover(rest: Array) -> None:
            self._cover = pruned(pool.matrix, np.concatenate([fixed, sets[rest]]))
            pool.offer(self._cover)

        part.on_cover = on_cover
        self._credit -= 500_000 + 3 * pool.matrix.nonzeros
        self._dive(part, self._multipliers[is_open])

    def _dive(self, subproblem: Subproblem, multipliers: Array) -> None:
        while subproblem.matrix.n_elements and not (subproblem.done or self._subproblem.done):
            matrix, relaxation = subproblem.matrix, Relaxation(subproblem.matrix, multipliers)
            relaxation.settle(
                subproblem.cost, lambda: self._subproblem.done, _TOLERANCE, subproblem.cutoff, _MOST_STEPS
            )
            subproblem.tracker.count(relaxation.steps + 1)
            self._credit -= relaxation.work + 12 * matrix.nonzeros
            subproblem.prove(relaxation.bound)
            if subproblem.done:
                return
            cover = lagrangian_cover(relaxation)
            subproblem.offer(cover)
            if matrix.n_elements <= (_FEW_ELEMENTS if self._random.random() < 0.5 else 30):
                self._credit -= (work := _WEIGHTING_WORK * matrix.n_elements)
                Weighting(subproblem, relaxation, self._rng).run(work, cover)
                return
            fixed, is_open = self._choose(relaxation, len(cover))
            keep = (set_sums(matrix, is_open) > 0) & relaxation.useful_sets(subproblem.cutoff)
            keep[cheapest_sets(matrix)[is_open]] = True  # so that there is always a cover
            subproblem, multipliers = (
                subproblem.restrict(np.flatnonzero(keep), fixed, is_open),
                relaxation.multipliers[is_open],
            )
        if not subproblem.matrix.n_elements:
            subproblem.offer(NO_SETS)

    def _choose(self, relaxation: Relaxation, cover_size: int) -> tuple[Array, Array]:
        """The sets to fix, which are much used and hardly overlap, and the elements that they leave."""
        matrix, usage = relaxation.matrix, relaxation.usage
        count = max(1, int(_FIXED * cover_size), int((usage > 0.8).sum()) // 2)
        merit = usage * (1 + 0.1 * self._random.random(len(usage))) * (np.diff(matrix.set_start) > 0)
        fixed, is_open = [], np.ones(matrix.n_elements, np.bool_)
        best = np.argpartition(-merit, count - 1)[:count]
        for j in best[np.argsort(-merit[best])]:
            elements = matrix.set_elements[matrix.set_start[j] : matrix.set_start[j + 1]]
            if relaxation.multipliers[elements] @ ~is_open[elements] <= 0.05 * matrix.costs[j]:
                fixed.append(j)
                is_open[elements] = False
        return np.array(fixed), is_open


def _spread(matrix: Matrix, heat: Array, hops: int = 8) -> Array:
    """Let heat flow from elements to the others in their sets, and return how much each has had."""
    sizes, degrees = (np.maximum(np.diff(start), 1) for start in (matrix.set_start, matrix.element_start))
    total = heat.copy()
    for _ in range(hops):
        heat = element_sums(matrix, set_sums(matrix, heat) / sizes) / degrees
        total += heat
    return total
