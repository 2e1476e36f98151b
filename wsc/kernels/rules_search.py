"""Local search with element weights under demands, a share or a budget.

It seeks a selection that costs at most `most_cost` and covers at least `least_value`. Each time it has one, it tightens
the side that is being optimised. A step draws some short elements, and adds the set of greatest score per cost that
holds one of them. It then removes the sets of least score per cost until the cost is allowed again.

Elements that stay short gain weight, as in `wsc.kernels.weighting`. But where elements may stay uncovered, a
weight rises only to a cap in proportion to the element's value, so that dear elements are given up.
"""

from typing import NamedTuple

import numpy as np

from wsc.arrays import Array, Matrix
from wsc.kernels.cover import Cover, keep_as_best
from wsc.kernels.jit import Record, i64, kernel, record_maker, step, u32
from wsc.kernels.rng import below
from wsc.kernels.selection import Demands, credit, flip, rescore
from wsc.kernels.views import elements_of, sets_of

_SCANNED = 128  # of a larger selection, this many members and those that the new set relieves may be removed
_NONE = -1
_WORK_PER_STEP, _WORK_PER_CANDIDATE, _WORK_PER_SCORE = 50, 2, 1

new_settings = record_maker(
    cost_step=np.float64,  # by how much a better selection is cheaper; 0 under a budget
    value_step=np.float64,  # by how much more it covers; 0 unless there is a budget
    draws=np.int64,  # the short elements that a step looks at
    raised=np.int64,  # the short elements whose weights a step raises
    tenure=np.int64,  # a set that came or went is tabu for up to this many steps
    frequency=np.int64,  # the sets for each element, on average
    work=np.int64,
    found=np.int64,  # counts the better selections
)


class Walk(NamedTuple):
    """What the search needs besides its selection."""

    caps: Array  # of the weights
    rng: Array
    state: Record


@kernel
def walk(matrix: Matrix, cover: Cover, demands: Demands, search: Walk, steps: int, until_work: int) -> int:
    """Make up to this many steps, until that much work is done in all. Return the steps made."""
    state, sought, own = cover.state, demands.state, search.state
    for made in range(steps):
        if own.work >= until_work:
            return made
        state.clock += 1
        own.work += _WORK_PER_STEP
        j = _best_to_add(matrix, cover, search) if state.n_uncovered else _NONE
        added = j
        while True:
            if j != _NONE:
                flip(matrix, cover, demands, u32(j))
                own.work += _WORK_PER_SCORE * own.frequency * len(elements_of(matrix, j))
            if state.cost <= sought.most_cost and (sought.value >= sought.least_value or not state.n_uncovered):
                keep_as_best(matrix, cover)
                own.found += 1
                if not own.value_step:
                    sought.most_cost = state.cost - own.cost_step
                elif state.n_uncovered:
                    sought.least_value = sought.value + own.value_step
                else:
                    return made + 1
            if state.cost <= sought.most_cost or not state.size:
                break
            j = _best_to_remove(matrix, cover, demands, search, added)
        _raise_weights(matrix, cover, demands, search)
    return steps


@step
def _best_to_add(matrix: Matrix, cover: Cover, search: Walk) -> int:
    """The set of greatest score per cost that holds a drawn element and is not tabu, the oldest on a tie."""
    n_short, own, stamp = cover.state.n_uncovered, search.state, cover.stamp
    last_free = cover.state.clock - 2 - below(search.rng, own.tenure)
    best, score, cost = _NONE, -1.0, 1.0
    for _ in range(min(own.draws, n_short)):
        sets = sets_of(matrix, cover.uncovered[below(search.rng, n_short)])
        own.work += _WORK_PER_CANDIDATE * len(sets)
        for j in sets:
            ours, theirs = cover.score[j] * cost, score * matrix.costs[j]
            is_candidate = ours >= theirs and not cover.chosen[j] and stamp[j] <= last_free
            if is_candidate and (ours > theirs or best == _NONE or stamp[j] < stamp[best]):
                best, score, cost = i64(j), float(cover.score[j]), matrix.costs[j]
    return best


@step
def _best_to_remove(matrix: Matrix, cover: Cover, demands: Demands, search: Walk, added: int) -> int:
    """The member of least score per cost that is not tabu, the oldest on a tie."""
    size, own = cover.state.size, search.state
    first, last_free = i64(below(search.rng, size)), cover.state.clock - 1 - below(search.rng, own.tenure)
    best, score, cost = i64(cover.members[first]), 1.0, 0.0
    own.work += _WORK_PER_CANDIDATE * min(size, _SCANNED)
    for k in range(first, first + min(size, _SCANNED)):
        j = cover.members[np.uint64(k if k < size else k - size)]
        best, score, cost = _easier_to_remove(matrix, cover, last_free, j, best, score, cost)
    if size > _SCANNED and added != _NONE:
        for e in elements_of(matrix, added):
            if cover.counts[e] == demands.demand[e] + 1:
                own.work += _WORK_PER_CANDIDATE * own.frequency
                for other in sets_of(matrix, e):
                    if cover.chosen[other]:
                        best, score, cost = _easier_to_remove(matrix, cover, last_free, other, best, score, cost)
    return best


@step
def _easier_to_remove(
    matrix: Matrix, cover: Cover, last_free: int, j: int, best: int, score: float, cost: float
) -> tuple[int, float, float]:
    """Set j or the best so far, with its score and its cost."""
    ours, theirs, stamp = cover.score[j] * cost, score * matrix.costs[j], cover.stamp
    if ours <= theirs and stamp[j] <= last_free and (ours < theirs or stamp[j] < stamp[best]):
        return i64(j), float(cover.score[j]), matrix.costs[j]
    return best, score, cost


@step
def _raise_weights(matrix: Matrix, cover: Cover, demands: Demands, search: Walk) -> None:
    n_short = cover.state.n_uncovered
    first = i64(below(search.rng, n_short))
    for k in range(first, first + min(n_short, search.state.raised)):
        e = cover.uncovered[np.uint64(k if k < n_short else k - n_short)]
        if cover.weight[e] < search.caps[e]:
            cover.weight[e] += 1
            count = i64(cover.counts[e])
            rescore(matrix, cover, e, credit(demands, e, count - 1), credit(demands, e, count))
            search.state.work += _WORK_PER_SCORE * search.state.frequency
