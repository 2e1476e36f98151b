"""Local searches that stay just below the best cost, and make stubborn elements weigh more.

`weigh` follows Gao et al. (2015), with costs. `swap` is for unit costs, and scores the add and the
remove of a swap together.
"""

import numpy as np

from wsc.arrays import Array, Matrix
from wsc.kernels.cover import LOWER, Cover, add_set, keep_as_best, remove_set
from wsc.kernels.jit import i64, kernel, step, u32
from wsc.kernels.rng import below
from wsc.kernels.views import elements_of, sets_of

_SCANNED = 64  # of a larger cover, only this many members are candidates for removal


@kernel
def weigh(matrix: Matrix, cover: Cover, rng: Array, steps: int, goal: float) -> int:
    """Make up to this many steps, and stop at a cover that costs `goal` or less. Return the steps made."""
    state = cover.state
    for made in range(steps):
        settled = state.clock - 2  # the sets that came or went since stay as they are
        if state.n_uncovered:
            add_set(matrix, cover, _best_to_add(matrix, cover, cover.uncovered[below(rng, state.n_uncovered)], settled))
        while state.size and (state.n_uncovered == 0 or state.cost >= state.best_cost * LOWER):
            if state.n_uncovered == 0 and state.cost < state.best_cost * LOWER:
                keep_as_best(matrix, cover)
            remove_set(matrix, cover, _best_to_remove(matrix, cover, rng, settled))
        _raise_weights(matrix, cover)
        if state.best_cost <= goal:
            return made + 1
    return steps


@kernel
def swap(matrix: Matrix, cover: Cover, rng: Array, overlap: Array, steps: int, goal: float) -> int:
    """As `weigh`. `overlap` is a zero for each set."""
    state = cover.state
    for made in range(steps):
        while state.size and (state.n_uncovered == 0 or state.cost >= state.best_cost):
            if state.n_uncovered == 0 and state.cost < state.best_cost:
                keep_as_best(matrix, cover)
            remove_set(matrix, cover, _best_to_remove(matrix, cover, rng, state.clock))
        if state.best_cost <= goal:
            return made + 1
        e = cover.uncovered[below(rng, state.n_uncovered)]
        entering, leaving = _best_swap(matrix, cover, rng, overlap, e, state.clock - 1 - below(rng, 6))
        add_set(matrix, cover, u32(entering))
        if leaving >= 0:
            remove_set(matrix, cover, u32(leaving))
        _raise_weights(matrix, cover)
    return steps


@step
def _best_to_add(matrix: Matrix, cover: Cover, e: int, settled: int) -> int:
    """The set of best score per cost that holds e, of those that are awake and left by the clock `settled`.

    A tie goes to the one unchanged for longest. If all are barred, the one that left first is taken.
    """
    sets, stamp = sets_of(matrix, e), cover.stamp
    best, score, cost = sets[0], -1.0, 1.0
    for j in sets:
        ours, theirs = cover.score[j] * cost, score * matrix.costs[j]
        if ours >= theirs and cover.can_add[j] and stamp[j] <= settled and (ours > theirs or stamp[j] < stamp[best]):
            best, score, cost = j, float(cover.score[j]), matrix.costs[j]
    if score < 0:
        for j in sets:
            if stamp[j] < stamp[best]:
                best = j
    return best


@step
def _best_to_remove(matrix: Matrix, cover: Cover, rng: Array, settled: int) -> int:
    """The member of least score per cost that came by the clock `settled`, the oldest on a tie."""
    size = cover.state.size
    first = below(rng, size) if size > _SCANNED else 0
    best, score, cost = cover.members[first], 1.0, 0.0
    for k in range(first, first + min(size, _SCANNED)):
        j = cover.members[np.uint64(k if k < size else k - size)]
        ours, theirs = cover.score[j] * cost, score * matrix.costs[j]
        if ours <= theirs and cover.stamp[j] <= settled and (ours < theirs or cover.stamp[j] < cover.stamp[best]):
            best, score, cost = j, float(cover.score[j]), matrix.costs[j]
    return best


@step
def _best_swap(matrix: Matrix, cover: Cover, rng: Array, overlap: Array, e: int, settled: int) -> tuple[int, int]:
    """The set that holds e and the member it relieves that together cover most weight; -1 for no member."""
    score, stamp, sets = cover.score, cover.stamp, sets_of(matrix, e)
    entering, leaving, best, age = i64(sets[below(rng, len(sets))]), -1, -(2**62), 0
    for j in sets:
        if stamp[j] > settled:
            continue
        for shared in elements_of(matrix, j):
            if cover.counts[shared] == 1:
                overlap[cover.owner[shared]] += cover.weight[shared]
        for shared in elements_of(matrix, j):
            if cover.counts[shared] == 1 and overlap[cover.owner[shared]]:
                i = cover.owner[shared]
                gain, overlap[i] = score[j] - score[i] + overlap[i], 0
                if gain >= best and stamp[i] <= settled and (gain > best or stamp[i] + stamp[j] < age):
                    entering, leaving, best, age = i64(j), i64(i), gain, stamp[i] + stamp[j]
    return entering, leaving


@step
def _raise_weights(matrix: Matrix, cover: Cover) -> None:
    for e in cover.uncovered[: cover.state.n_uncovered]:
        cover.weight[e] += 1
        for j in sets_of(matrix, e):
            cover.score[j] += 1
    cover.state.uncovered_weight += cover.state.n_uncovered
