"""The Lagrangian relaxation: L(u) = sum(u) + the sum of all negative reduced costs c_j - u(set j).

Any u >= 0 gives a lower bound. It is raised by the volume algorithm (Barahona and Anbil 2000), a
subgradient method that steps along an average of past subgradients, and so also estimates the
solution of the linear relaxation.
"""

from typing import NamedTuple

import numpy as np

from wsc.arrays import INDEX, Array, Matrix
from wsc.kernels.jit import Record, kernel, record_maker, step
from wsc.kernels.views import elements_of

ROUNDING = 1e-13  # the relative error that is allowed for in a sum of multipliers

_new_state = record_maker(value=np.float64, stride=np.float64, blend=np.float64, misses=np.int64, patience=np.int64)


class Ascent(NamedTuple):
    multipliers: Array  # the best so far
    trial: Array
    ceiling: Array  # no multiplier need exceed the cost of its element's cheapest set
    scale: Array  # of each multiplier's steps
    slack: Array  # 1 less the count of chosen sets that hold each element, at the trial
    direction: Array  # the running average of that
    usage: Array  # the running average of each set's being chosen
    reduced: Array  # at the trial
    state: Record


def new_ascent(multipliers: Array, ceiling: Array, scale: Array, n_sets: int, **settings: float) -> Ascent:
    m = len(multipliers)
    by_set = np.zeros(n_sets), np.zeros(n_sets)
    return Ascent(multipliers, np.zeros(m), ceiling, scale, np.zeros(m), np.zeros(m), *by_set, _new_state(**settings))


def least_costs(matrix: Matrix) -> tuple[Array, Array]:
    """For each element, the least cost per element among its sets, and the least cost.

    As multipliers, the first prices no set below 0, and none need exceed the second.
    """
    shares, costs = np.full((2, matrix.n_elements), np.inf)
    _find_least_costs(matrix, shares, costs)
    return shares, costs


def best_per_element(matrix: Matrix, keys: Array, count: int) -> Array:
    """A mask of the sets that are among some element's `count` of least key."""
    m = matrix.n_elements
    kept_keys, kept = np.full((m, count), np.inf), np.full((m, count), matrix.n_sets, INDEX)
    _find_best(matrix, keys, np.full(m, np.inf), kept_keys, kept)
    mask = np.zeros(matrix.n_sets + 1, np.bool_)
    mask[kept] = True
    return mask[:-1]


@kernel
def price(matrix: Matrix, multipliers: Array, reduced: Array) -> float:
    """Fill in every set's reduced cost, and return L(u)."""
    value = 0.0
    for u in multipliers:
        value += u
    for j in range(len(reduced)):
        reduced[j] = reduced_cost(matrix, multipliers, j)
        value += min(reduced[j], 0.0)
    return value


@kernel
def ascend(matrix: Matrix, ascent: Ascent, steps: int, goal: float, fresh: bool) -> None:
    climb(matrix, ascent, len(matrix.costs), len(ascent.multipliers), steps, goal, goal, fresh)


@step
def climb(matrix: Matrix, ascent: Ascent, n: int, m: int, steps: int, goal: float, enough: float, fresh: bool) -> int:
    """Step towards the value `goal` on the first n sets and m elements, until the value passes `enough`.

    Return the number of evaluations. `fresh` forgets the averages.
    """
    state = ascent.state
    for k in range(steps + 1):
        _move(ascent, m, 0.0 if k == 0 else state.stride * max(goal - state.value, 1e-3 * goal))
        value = _evaluate(matrix, ascent, n, m)
        agreement = _average(ascent, n, m, fresh and k == 0)
        if k == 0 or value > state.value:
            state.value, state.misses = value, 0
            for e in range(m):
                ascent.multipliers[e] = ascent.trial[e]
            if value > enough:
                return k + 1
            if k and agreement >= 0:
                state.stride = min(state.stride * 1.3, 2.0)
        else:
            state.misses += 1
            if state.misses >= state.patience:
                state.stride, state.misses = max(state.stride * 0.66, 1e-5), 0
    return steps + 1


@step
def reduced_cost(matrix: Matrix, multipliers: Array, j: int) -> float:
    # Two sums halve the chain of additions that wait for each other.
    elements = elements_of(matrix, j)
    even = odd = 0.0
    for k in range(len(elements) // 2):
        even += multipliers[elements[2 * k]]
        odd += multipliers[elements[2 * k + 1]]
    if len(elements) % 2:
        even += multipliers[elements[len(elements) - 1]]
    return matrix.costs[j] - (even + odd)


@step
def _move(ascent: Ascent, m: int, length: float) -> None:
    u, direction = ascent.multipliers, ascent.direction
    norm = 1e-300
    for e in range(m):
        blocked = ((u[e] <= 0) & (direction[e] < 0)) | ((u[e] >= ascent.ceiling[e]) & (direction[e] > 0))
        norm += ascent.scale[e] * direction[e] * direction[e] * (not blocked)
    length = min(length / norm, 1e200)
    for e in range(m):
        ascent.trial[e] = min(max(u[e] + length * (ascent.scale[e] * direction[e]), 0.0), ascent.ceiling[e])


@step
def _evaluate(matrix: Matrix, ascent: Ascent, n: int, m: int) -> float:
    value = 0.0
    for e in range(m):
        value += ascent.trial[e]
        ascent.slack[e] = 1.0
    for j in range(n):
        ascent.reduced[j] = reduced = reduced_cost(matrix, ascent.trial, j)
        if reduced < 0:
            value += reduced
            for other in elements_of(matrix, j):
                ascent.slack[other] -= 1.0
    return value


@step
def _average(ascent: Ascent, n: int, m: int, fresh: bool) -> float:
    """Blend the trial into the averages, so as to shorten the direction. Return their inner product."""
    slack, direction = ascent.slack, ascent.direction
    new = mixed = old = 0.0
    for e in range(m):
        scale = ascent.scale[e] * (ascent.trial[e] > 0 or direction[e] > 0)
        new += scale * slack[e] * slack[e]
        mixed += scale * slack[e] * direction[e]
        old += scale * direction[e] * direction[e]
    most = ascent.state.blend
    share = 1.0 if fresh else min(max((old - mixed) / (new - 2 * mixed + old + 1e-300), most / 10), most)
    for e in range(m):
        direction[e] += share * (slack[e] - direction[e])
    for j in range(n):
        # The tiny term keeps a fading average clear of subnormal numbers, which are slow.
        ascent.usage[j] += share * ((ascent.reduced[j] < 0) + 1e-30 - ascent.usage[j])
    return mixed


@kernel
def _find_least_costs(matrix: Matrix, shares: Array, costs: Array) -> None:
    for j in range(len(matrix.costs)):
        elements = elements_of(matrix, j)
        cost, share = matrix.costs[j], matrix.costs[j] / len(elements)
        for e in elements:
            if share < shares[e]:
                shares[e] = share
            if cost < costs[e]:
                costs[e] = cost


@kernel
def _find_best(matrix: Matrix, keys: Array, worst: Array, kept_keys: Array, kept: Array) -> None:
    last = kept.shape[1] - 1
    bar, work = np.inf, 0
    for j in range(len(keys)):
        key = keys[j]
        if key >= bar:  # too poor for every element
            continue
        work += len(elements_of(matrix, j))
        if work > 4 * len(worst):
            bar, work = -np.inf, 0
            for other in worst:
                bar = max(bar, other)
        for e in elements_of(matrix, j):
            if key < worst[e]:
                at = last
                while at > 0 and kept_keys[e, at - 1] > key:
                    kept_keys[e, at], kept[e, at] = kept_keys[e, at - 1], kept[e, at - 1]
                    at -= 1
                kept_keys[e, at], kept[e, at] = key, j
                worst[e] = kept_keys[e, last]
