"""Finding dominated sets and elements, and independent components.

Dominance checks have a work budget, which grows with each nonzero that they remove.
So they give up early on an instance where they would not pay.
"""

import math

import numpy as np

from wsc.arrays import INDEX, Array, Matrix
from wsc.kernels.jit import kernel, step
from wsc.kernels.rounding import allowance
from wsc.kernels.views import elements_of, sets_of

_FIRST_BUDGET, _SAMPLE = 30_000, 16  # the budget begins with this, and with one unit for every so many nonzeros
_REWARD = 30  # work allowed for each nonzero removed


def undominated_sets(matrix: Matrix, cheapest: Array) -> Array:
    """A mask without the sets that are empty, lie within one no dearer, or cost more than their elements do."""
    keep = np.ones(matrix.n_sets, np.bool_)
    _drop_sets(matrix, matrix.costs[cheapest], keep, _stride(matrix.n_sets))
    return keep


def undominated_elements(matrix: Matrix) -> Array:
    """A mask without the elements that are covered whenever a certain other one is."""
    keep = np.ones(matrix.n_elements, np.bool_)
    _drop_elements(matrix, keep, _stride(matrix.n_elements))
    return keep


def components(matrix: Matrix) -> Array | None:
    """For each element, a number that it shares with those that sets link it to. None if all are linked."""
    root = np.arange(matrix.n_elements, dtype=INDEX)
    return root if _link(matrix, root) > 1 else None


def _stride(count: int) -> int:
    """A step that visits all positions in a scattered order, so that the first ones are a fair sample."""
    stride = int(count * 0.618) + 1
    while math.gcd(stride, count) > 1:
        stride += 1
    return stride


@kernel
def _drop_sets(matrix: Matrix, least_costs: Array, keep: Array, stride: int) -> None:
    n, costs = len(keep), matrix.costs
    budget = _FIRST_BUDGET + len(matrix.set_elements) // _SAMPLE
    for visit in range(n):
        j = visit * stride % n
        elements, piecemeal = elements_of(matrix, j), 0.0
        for e in elements:
            piecemeal += least_costs[e]
        budget -= len(elements)
        if len(elements) == 0 or costs[j] > piecemeal + allowance(len(elements), piecemeal):
            keep[j] = False
        else:
            rivals = sets_of(matrix, _shortest(matrix.element_start, elements))
            budget -= len(rivals)
            for k in rivals:
                if costs[k] <= costs[j] and k != j and keep[k]:
                    inside, work = _within(elements, elements_of(matrix, k))
                    budget -= work
                    if inside:
                        keep[j] = False
                        break
        budget += _REWARD * (len(elements) + 1) * (not keep[j])
        if budget < 0:
            return


@kernel
def _drop_elements(matrix: Matrix, keep: Array, stride: int) -> None:
    m = len(keep)
    budget = _FIRST_BUDGET + len(matrix.set_elements) // _SAMPLE
    for visit in range(m):
        e = visit * stride % m
        if keep[e]:
            sets = sets_of(matrix, e)
            budget -= len(sets)
            for other in elements_of(matrix, _shortest(matrix.set_start, sets)):
                if other != e and keep[other]:
                    inside, work = _within(sets, sets_of(matrix, other))
                    keep[other] = not inside
                    budget += _REWARD * len(sets_of(matrix, other)) * inside - work
            if budget < 0:
                return


@step
def _shortest(start: Array, rows: Array) -> int:
    best = rows[0]
    for row in rows:
        if start[row + 1] - start[row] < start[best + 1] - start[best]:
            best = row
    return best


@step
def _within(small: Array, large: Array) -> tuple[bool, int]:
    """Whether one sorted list lies within another, and the work it took to tell."""
    found = at = 0
    while found < len(small):
        if len(large) - at < len(small) - found or large[at] > small[found]:
            return False, at + 2
        found += large[at] == small[found]
        at += 1
    return True, at + 2


@kernel
def _link(matrix: Matrix, root: Array) -> int:
    count = len(root)
    for j in range(len(matrix.costs)):
        elements = elements_of(matrix, j)
        for e in elements:
            ours, theirs = _find(root, e), _find(root, elements[0])
            root[max(ours, theirs)] = min(ours, theirs)
            count -= ours != theirs
        if count <= 1:
            return count
    for k in range(len(root)):
        root[k] = root[root[k]]  # a root is always lower, and so is final already
    return count


@step
def _find(root: Array, e: int) -> int:
    while root[e] != e:
        root[e] = root[root[e]]
        e = root[e]
    return e
