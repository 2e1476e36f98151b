"""Local search with element weights, after the row weighting search of Gao, Yao, Weise and Li (2015), with costs.

The selection always costs less than the best cover, and so leaves some elements uncovered. A step draws one of them,
and adds the set of greatest score per cost that holds it. It then removes the sets of least score per cost until the
cost is below the best again, and adds one to the weight of every element that is still uncovered. `wsc.kernels.cover`
defines the scores.

Two rules prevent cycles. A set that just came or went is tabu. And a set may return only once one of its elements has
changed state, which is configuration checking (Cai, Su and Sattar 2011).
"""

import numpy as np

from wsc.arrays import Array, Matrix
from wsc.kernels.cover import LOWER, Cover, add_set, keep_as_best, remove_set
from wsc.kernels.jit import kernel, step
from wsc.kernels.rng import below
from wsc.kernels.views import sets_of

_TENURE = 2  # changes, which is about one step
SCANNED = 64  # of a larger cover, only this many members are candidates for removal


@kernel
def weigh(matrix: Matrix, cover: Cover, rng: Array, steps: int, goal: float) -> int:
    """Make up to this many steps, and stop at a cover that costs `goal` or less. Return the steps made."""
    state = cover.state
    for made in range(steps):
        last_free = state.clock - _TENURE  # a set with a later stamp is tabu
        if state.n_uncovered:
            add_set(
                matrix, cover, _best_to_add(matrix, cover, cover.uncovered[below(rng, state.n_uncovered)], last_free)
            )
        while state.size and (state.n_uncovered == 0 or state.cost >= state.best_cost * LOWER):
            if state.n_uncovered == 0 and state.cost < state.best_cost * LOWER:
                keep_as_best(matrix, cover)
            remove_set(matrix, cover, _best_to_remove(matrix, cover, rng, last_free))
        _raise_weights(matrix, cover)
        if state.best_cost <= goal:
            return made + 1
    return steps


@step
def _best_to_add(matrix: Matrix, cover: Cover, e: int, last_free: int) -> int:
    """The set of best score per cost that holds e, of those that may be added and are not tabu.

    A tie goes to the one unchanged for longest. If all are barred, the one that left first is taken.
    """
    sets, stamp = sets_of(matrix, e), cover.stamp
    best, score, cost = sets[0], -1.0, 1.0
    for j in sets:
        ours, theirs = cover.score[j] * cost, score * matrix.costs[j]
        if ours >= theirs and cover.can_add[j] and stamp[j] <= last_free and (ours > theirs or stamp[j] < stamp[best]):
            best, score, cost = j, float(cover.score[j]), matrix.costs[j]
    if score < 0:
        for j in sets:
            if stamp[j] < stamp[best]:
                best = j
    return best


@step
def _best_to_remove(matrix: Matrix, cover: Cover, rng: Array, last_free: int) -> int:
    """The member of least score per cost that is not tabu, the oldest on a tie."""
    size = cover.state.size
    first = below(rng, size) if size > SCANNED else 0
    best, score, cost = cover.members[first], 1.0, 0.0
    for k in range(first, first + min(size, SCANNED)):
        j = cover.members[np.uint64(k if k < size else k - size)]
        ours, theirs = cover.score[j] * cost, score * matrix.costs[j]
        if ours <= theirs and cover.stamp[j] <= last_free and (ours < theirs or cover.stamp[j] < cover.stamp[best]):
            best, score, cost = j, float(cover.score[j]), matrix.costs[j]
    return best


@step
def _raise_weights(matrix: Matrix, cover: Cover) -> None:
    for e in cover.uncovered[: cover.state.n_uncovered]:
        cover.weight[e] += 1
        for j in sets_of(matrix, e):
            cover.score[j] += 1
    cover.state.uncovered_weight += cover.state.n_uncovered
