"""A selection of sets that the local searches change one set at a time.

Each element has a positive whole weight. A chosen set's score is the weight that it alone covers,
and any other set's score is the uncovered weight that it holds. Scores change only when an
element's count crosses 0-1 or 1-2.
"""

from typing import NamedTuple

import numpy as np

from wsc.arrays import INDEX, Array, Matrix
from wsc.kernels.jit import Record, kernel, record_maker, step
from wsc.kernels.views import elements_of, sets_of

LOWER = 1 - 1e-14  # a cost must fall by more than its rounding errors

_new_totals = record_maker(
    cost=np.float64,
    best_cost=np.float64,
    size=np.int64,
    best_size=np.int64,
    open=np.int64,  # uncovered elements
    open_weight=np.int64,
    spares=np.int64,
    clock=np.int64,
    scores_all=np.bool_,  # false saves the work of scoring the sets that are not chosen
)


class Cover(NamedTuple):
    chosen: Array
    members: Array  # the chosen sets, in no order
    place: Array  # of each chosen set in `members`
    score: Array
    stamp: Array  # the clock when each set last came or went
    awake: Array  # whether an element of the set has changed state since the set went
    spare: Array  # the sets made redundant since the last removal
    counts: Array  # of chosen sets that hold each element
    owner: Array  # their XOR, which is the set itself where the count is 1
    weight: Array
    uncovered: Array  # in no order
    slot: Array  # of each uncovered element in `uncovered`
    best: Array
    now: Record


def new_cover(matrix: Matrix, sets: Array, weight: Array | None = None, scores_all: bool = True) -> Cover:
    """Start from these sets, taken in order. If they are a cover, it is also the best so far."""
    m, n = matrix.n_elements, matrix.n_sets
    weight = np.ones(m, np.int64) if weight is None else weight.astype(np.int64)
    cover = Cover(
        chosen=np.zeros(n, np.bool_),
        members=np.empty(n, INDEX),
        place=np.empty(n, INDEX),
        score=np.zeros(n, np.int64),
        stamp=np.zeros(n, np.int64),
        awake=np.ones(n, np.bool_),
        spare=np.empty(n + 1, INDEX),
        counts=np.zeros(m, INDEX),
        owner=np.zeros(m, INDEX),
        weight=weight,
        uncovered=np.arange(m, dtype=INDEX),
        slot=np.arange(m, dtype=INDEX),
        best=np.empty(n, INDEX),
        now=_new_totals(open=m, open_weight=weight.sum(), best_cost=np.inf, scores_all=scores_all),
    )
    _fill(matrix, cover, sets.astype(INDEX))
    return cover


def best_of(cover: Cover) -> Array:
    return cover.best[: cover.now["best_size"]].copy()


def members_of(cover: Cover) -> Array:
    return cover.members[: cover.now["size"]].copy()


@kernel
def _fill(matrix: Matrix, cover: Cover, sets: Array) -> None:
    if cover.now.scores_all:
        for j in range(len(cover.score)):
            for e in elements_of(matrix, j):
                cover.score[j] += cover.weight[e]
    for k in sets:
        add_set(matrix, cover, k)
    if cover.now.open == 0:
        keep_as_best(matrix, cover)


@step
def add_set(matrix: Matrix, cover: Cover, j: int) -> None:
    now, score = cover.now, cover.score
    gained = 0
    for e in elements_of(matrix, j):
        if cover.counts[e] == 0:
            weight = cover.weight[e]
            gained += weight
            now.open -= 1
            last = cover.uncovered[np.uint64(now.open)]
            cover.uncovered[cover.slot[e]], cover.slot[last] = last, cover.slot[e]
            if now.scores_all:
                for k in sets_of(matrix, e):
                    score[k] -= weight
                    cover.awake[k] = True
        elif cover.counts[e] == 1:
            other = cover.owner[e]
            score[other] -= cover.weight[e]
            if score[other] == 0:
                cover.spare[np.uint64(now.spares)] = other
                now.spares += 1
        cover.counts[e] += 1
        cover.owner[e] ^= j
    now.open_weight -= gained
    now.cost += matrix.costs[j]
    cover.members[np.uint64(now.size)], cover.place[j] = j, now.size
    now.size += 1
    now.clock += 1
    score[j], cover.chosen[j], cover.stamp[j] = gained, True, now.clock


@step
def remove_set(matrix: Matrix, cover: Cover, j: int) -> None:
    now, score = cover.now, cover.score
    lost = score[j]
    for e in elements_of(matrix, j):
        cover.counts[e] -= 1
        cover.owner[e] ^= j
        if cover.counts[e] == 0:
            cover.uncovered[np.uint64(now.open)], cover.slot[e] = e, now.open
            now.open += 1
            if now.scores_all:
                weight = cover.weight[e]
                for k in sets_of(matrix, e):
                    score[k] += weight
                    cover.awake[k] = True
        elif cover.counts[e] == 1:
            score[cover.owner[e]] += cover.weight[e]
    now.open_weight += lost
    now.cost -= matrix.costs[j]
    now.size -= 1
    last = cover.members[np.uint64(now.size)]
    cover.members[cover.place[j]], cover.place[last] = last, cover.place[j]
    now.spares = 0
    now.clock += 1
    score[j], cover.chosen[j], cover.stamp[j], cover.awake[j] = lost, False, now.clock, False


@step
def keep_as_best(matrix: Matrix, cover: Cover) -> None:
    """Also adds the cost up afresh, so that rounding errors do not pile up."""
    cost = 0.0
    for k in range(cover.now.size):
        cover.best[k] = cover.members[k]
        cost += matrix.costs[cover.members[k]]
    cover.now.cost = cover.now.best_cost = cost
    cover.now.best_size = cover.now.size
