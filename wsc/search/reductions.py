"""Making a subproblem smaller without losing its optimum.

The rules are the classical ones (Garfinkel and Nemhauser 1972; Beasley 1987):

- A set is forced if it is the only one that holds some element. A free set may as well be taken.
- A set is dominated if it lies within one that is no dearer, or costs more than its elements' cheapest sets together.
- An element is dominated if it is covered whenever a certain other element is.
- A set is priced out if its reduced cost, added to the Lagrangian bound, exceeds the cutoff.
"""

import numpy as np

from wsc.arrays import Array
from wsc.kernels.reduce import components, undominated_elements, undominated_sets
from wsc.kernels.sparse import cheapest_sets, cover_counts, set_sums
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import NO_SETS, PASSES_TO_REBUILD, Subproblem

_MOST_ROUNDS = 30  # a chain of sets can go on yielding one more for ever
_SMALL = 500_000  # nonzeros, below which a new matrix costs next to nothing
_WORTHWHILE = 0.03  # the share of sets or elements to go, for which a new matrix pays
_EXHAUSTED = 0.003  # a round that removes less than this share is the last


def apply_reductions(subproblem: Subproblem, dominance: bool = True) -> Subproblem:
    """Take the forced and the free sets, and drop dominated sets and elements, for as long as that pays."""
    for _ in range(_MOST_ROUNDS):
        matrix = subproblem.matrix
        if not matrix.n_elements or subproblem.done or not subproblem.has_time_for(2 * PASSES_TO_REBUILD):
            break
        only = matrix.element_start[:-1][np.diff(matrix.element_start) == 1]
        forced = np.union1d(matrix.element_sets[only], np.flatnonzero(matrix.costs == 0)).astype(np.int64)
        if len(forced):
            # A free set is taken only for an element whose first choice it is, so that few are idle.
            forced = np.intersect1d(forced, cheapest_sets(matrix))
            elements = cover_counts(matrix, forced) == 0
            sets = set_sums(matrix, elements) > 0
        elif dominance:
            elements, sets = undominated_elements(matrix), undominated_sets(matrix, cheapest_sets(matrix))
        else:
            break
        removed = 1 - min(elements.mean(), sets.mean())
        if removed < _WORTHWHILE and not (len(forced) and matrix.nonzeros < _SMALL):
            break
        subproblem = subproblem.restrict(np.flatnonzero(sets), forced, elements, exact=True)
        if removed < _EXHAUSTED:
            break
    if not subproblem.matrix.n_elements:
        subproblem.offer(NO_SETS)
        subproblem.exhaust()
    return subproblem


def fix_by_reduced_cost(subproblem: Subproblem, relaxation: Relaxation, share: float) -> Subproblem:
    """Drop the sets that can be in no better cover, if they are at least this share of all."""
    keep = relaxation.useful_sets(subproblem.cutoff)
    if keep.mean() > 1 - share or not subproblem.has_time_for(2 * PASSES_TO_REBUILD * keep.mean() + 2):
        return subproblem
    sets = np.flatnonzero(keep)
    if not cover_counts(subproblem.matrix, sets).all():
        subproblem.exhaust()
        return subproblem
    return subproblem.restrict(sets, exact=True)


def split_components(subproblem: Subproblem) -> Array | None:
    """Return a mask of about half of the elements, which share no set with the others; None if that does not pay."""
    if not subproblem.has_time_for(3 * PASSES_TO_REBUILD):
        return None
    roots = components(subproblem.matrix)
    if roots is None:
        return None
    sizes = np.bincount(roots)
    ends = np.cumsum(sizes)
    cuts = np.flatnonzero((sizes > 0) & (ends < len(roots)))
    half = roots <= cuts[np.argmin(np.abs(ends[cuts] - len(roots) / 2))]
    is_even = _WORTHWHILE < half.mean() < 1 - _WORTHWHILE
    return half if is_even or subproblem.matrix.nonzeros < _SMALL else None
