"""Making a subproblem smaller without losing its optimum."""

import numpy as np

from wsc.arrays import Array
from wsc.kernels.reduce import components, undominated_elements, undominated_sets
from wsc.kernels.sparse import cheapest_sets, cover_counts, set_sums
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import NO_SETS, REBUILDING, Subproblem

_MOST_ROUNDS = 30  # a chain of sets can go on yielding one more for ever
_SMALL = 500_000  # nonzeros, below which a new matrix costs next to nothing
_WORTHWHILE = 0.03  # the share of sets or elements to go, for which a new matrix pays


def reduced(subproblem: Subproblem, dominance: bool = True) -> Subproblem:
    """Take the forced and the free sets, and drop dominated sets and elements, while that pays."""
    for _ in range(_MOST_ROUNDS):
        matrix = subproblem.matrix
        if not matrix.n_elements or subproblem.done or not subproblem.has_time_for(2 * REBUILDING):
            break
        only = matrix.element_start[:-1][np.diff(matrix.element_start) == 1]
        forced = np.union1d(matrix.element_sets[only], np.flatnonzero(matrix.costs == 0)).astype(np.int64)
        if len(forced):
            # A free set is taken only for an element whose first choice it is, so that none is idle.
            forced = np.intersect1d(forced, cheapest_sets(matrix))
            is_open = cover_counts(matrix, forced) == 0
            sets = set_sums(matrix, is_open) > 0
        elif not dominance:
            break
        else:
            is_open, sets = undominated_elements(matrix), undominated_sets(matrix, cheapest_sets(matrix))
        gone = 1 - min(is_open.mean(), sets.mean())
        if gone < _WORTHWHILE and not (len(forced) and matrix.nonzeros < _SMALL):
            break
        subproblem = subproblem.restrict(np.flatnonzero(sets), forced, is_open, exact=True)
        if gone < _WORTHWHILE / 10:
            break
    if not subproblem.matrix.n_elements:
        subproblem.offer(NO_SETS)
        subproblem.prove(np.inf)
    return subproblem


def priced_out(subproblem: Subproblem, relaxation: Relaxation, share: float) -> Subproblem:
    """Drop the sets whose reduced cost rules out a better cover, if that is at least this share of them."""
    keep = relaxation.useful_sets(subproblem.cutoff)
    if keep.mean() > 1 - share or not subproblem.has_time_for(2 * REBUILDING * keep.mean() + 2):
        return subproblem
    sets = np.flatnonzero(keep)
    if not cover_counts(subproblem.matrix, sets).all():
        subproblem.prove(np.inf)
        return subproblem
    return subproblem.restrict(sets, exact=True)


def split_components(subproblem: Subproblem) -> Array | None:
    """A mask of about half of the elements, which share no set with the others. None if that does not pay."""
    if not subproblem.has_time_for(3 * REBUILDING) or (roots := components(subproblem.matrix)) is None:
        return None
    sizes = np.bincount(roots)
    ends = np.cumsum(sizes)
    cuts = np.flatnonzero((sizes > 0) & (ends < len(roots)))
    half = roots <= cuts[np.argmin(np.abs(ends[cuts] - len(roots) / 2))]
    return half if subproblem.matrix.nonzeros < _SMALL or _WORTHWHILE < half.mean() < 1 - _WORTHWHILE else None
