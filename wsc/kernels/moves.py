"""The annealer's moves. Each costs time in proportion to the sets that it touches."""

import math
from typing import NamedTuple

import numpy as np

from wsc.arrays import INDEX, Array, Matrix
from wsc.kernels.cover import Cover, add_set, remove_set
from wsc.kernels.heap import Heap, new_heap, pop, push
from wsc.kernels.heuristic import complete
from wsc.kernels.jit import Record, record_maker, step
from wsc.kernels.rng import below, uniform
from wsc.kernels.views import elements_of, sets_of

_UNTOUCHED, _WAS_OUT, _WAS_IN = 0, 1, 2

_new_state = record_maker(
    flip_share=np.float64,  # of all proposals
    repair_share=np.float64,  # of the others; the rest are the report's move
    flips_due=np.int64,  # before the next of those others
    report_drops=np.int64,
    repair_drops=np.int64,
    noise=np.float64,  # the most by which a repair misjudges a set, as a share
    activity=np.float64,  # the report's tries for each unit of temperature
    weight_cost=np.float64,  # what a unit of uncovered weight costs to cover at most
    penalty=np.float64,  # what it adds to the energy
    touched=np.int64,
    cursor=np.int64,  # the next set to flip
    accepted=np.int64,
)


class Walk(NamedTuple):
    """The settings of the moves, and the journal that undoes one."""

    cheapest: Array
    touched: Array
    old_stamps: Array  # beside `touched`
    before: Array  # for each set
    pool: Array  # of uncovered elements
    picks: Array
    heap: Heap
    rng: Array
    state: Record


def new_walk(matrix: Matrix, cheapest: Array, rng: Array, **settings: float) -> Walk:
    n = matrix.n_sets
    journal = np.zeros(n, INDEX), np.empty(n, np.int64), np.zeros(n, np.uint8)
    scratch = np.empty(matrix.n_elements + 1, INDEX), np.empty(matrix.n_elements, INDEX), new_heap(n)
    return Walk(cheapest, *journal, *scratch, rng, _new_state(**settings))


@step
def metropolis(rng: Array, rise: float, temperature: float) -> bool:
    if rise <= 0:
        return True
    x, u = rise / temperature, uniform(rng)
    # A series that stays below exp(x) turns most proposals down without the call.
    return u * (1 + x * (1 + x * (0.5 + x * (1 / 6)))) < 1 and u < math.exp(-x)


@step
def flip_rise(matrix: Matrix, cover: Cover, penalty: float, j: int) -> float:
    """What flipping set j adds to the energy: the cost plus the penalty on uncovered weight."""
    return (matrix.costs[j] - penalty * cover.score[j]) * (1 - 2 * cover.chosen[j])


@step
def toggle(matrix: Matrix, cover: Cover, j: int) -> None:
    if cover.chosen[j]:
        remove_set(matrix, cover, j)
    else:
        add_set(matrix, cover, j)


@step
def exchange(matrix: Matrix, cover: Cover, walk: Walk, greedy: bool) -> float:
    """Drop some sets, cover the rest again and prune. Return the rise in energy, or NaN for no change.

    The report's move draws its drops with replacement, adds the cheapest set of a random uncovered
    element, and prunes from the newest set back. The greedy move adds the set of least cost per
    uncovered weight, and prunes the dearest first. `settle` must follow.
    """
    rise = -walk.state.penalty * cover.state.uncovered_weight
    if cover.state.size:
        drops = 1 + below(walk.rng, walk.state.repair_drops) if greedy else walk.state.report_drops
        for _ in range(drops):
            _touch(cover, walk, cover.members[below(walk.rng, cover.state.size)])
    planned = len(walk.picks) if greedy else _rehearse(matrix, cover, walk)
    if planned < 0:
        return np.nan
    for j in walk.touched[: walk.state.touched]:
        remove_set(matrix, cover, j)
    while cover.state.n_uncovered:
        if greedy:
            j = _best_for(matrix, cover, walk, cover.uncovered[below(walk.rng, cover.state.n_uncovered)])
        else:
            j, planned = walk.picks[planned], planned + 1
        _touch(cover, walk, j)
        add_set(matrix, cover, j)
    _prune(matrix, cover, walk, greedy)
    changed = False
    for j in walk.touched[: walk.state.touched]:
        if cover.chosen[j] != (walk.before[j] == _WAS_IN):
            changed = True
            rise += matrix.costs[j] if cover.chosen[j] else -matrix.costs[j]
    return rise if changed else np.nan


@step
def settle(matrix: Matrix, cover: Cover, walk: Walk, keep: bool) -> None:
    """Keep the last exchange, or undo it."""
    touched = walk.touched[: walk.state.touched]
    if not keep:
        # Dropped sets come first, so they return before the new ones leave, and few scores change.
        for k in range(len(touched)):
            j = touched[k]
            if cover.chosen[j] != (walk.before[j] == _WAS_IN):
                toggle(matrix, cover, j)
            cover.stamp[j] = walk.old_stamps[k]
    for j in touched:
        walk.before[j] = _UNTOUCHED
    walk.state.touched = 0


@step
def _touch(cover: Cover, walk: Walk, j: int) -> None:
    if walk.before[j] == _UNTOUCHED:
        walk.before[j] = _WAS_IN if cover.chosen[j] else _WAS_OUT
        walk.touched[walk.state.touched], walk.old_stamps[walk.state.touched] = j, cover.stamp[j]
        walk.state.touched += 1


@step
def _rehearse(matrix: Matrix, cover: Cover, walk: Walk) -> int:
    """Try the report's move on the counts alone, since most tries only bring the dropped sets back.

    Return -1 if this one does, or else where its new sets begin in `walk.picks`.
    """
    count, dropped, waiting = cover.counts, walk.touched[: walk.state.touched], cover.state.n_uncovered
    for k in range(waiting):
        walk.pool[k] = cover.uncovered[k]
    for j in dropped:
        for e in elements_of(matrix, j):
            count[e] -= 1
            walk.pool[np.uint64(waiting)] = e
            waiting += count[e] == 0
    first = complete(matrix, walk.cheapest, walk.rng, count, walk.pool[:waiting], walk.picks)
    is_same = len(walk.picks) - first == len(dropped)
    for j in walk.picks[first:]:
        is_same &= walk.before[j] == _WAS_IN
    if is_same:
        return -1
    for sets, change in ((dropped, 1), (walk.picks[first:], -1)):
        for j in sets:
            for e in elements_of(matrix, j):
                count[e] += change
    return first


@step
def _best_for(matrix: Matrix, cover: Cover, walk: Walk, e: int) -> int:
    """The set of least cost per uncovered weight that holds e; the first drop only if no other does."""
    best, least = walk.cheapest[e], np.inf
    for j in sets_of(matrix, e):
        if matrix.costs[j] < least * cover.score[j]:
            ratio = matrix.costs[j] / cover.score[j] * (1 + walk.state.noise * uniform(walk.rng))
            if ratio < least and j != walk.touched[0]:
                best, least = j, ratio
    return best


@step
def _prune(matrix: Matrix, cover: Cover, walk: Walk, dearest_first: bool) -> None:
    size = 0
    for j in cover.spare[: cover.state.spares]:
        size = push(walk.heap, size, -(matrix.costs[j] if dearest_first else cover.stamp[j]), j)
    while size:
        j = walk.heap.items[0]
        size = pop(walk.heap, size)
        if cover.score[j] == 0:
            _touch(cover, walk, j)
            remove_set(matrix, cover, j)
    cover.state.spares = 0
