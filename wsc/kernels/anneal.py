"""The Metropolis loop (Metropolis et al. 1953).

A proposal that would raise the energy by d is accepted with probability min(1, exp(-d / T)), at temperature T.
`wsc.kernels.moves` has the energy and the moves.
"""

import math

import numpy as np

from wsc.arrays import Array, Matrix
from wsc.kernels.cover import LOWER, Cover, extend_best, keep_as_best
from wsc.kernels.jit import kernel, step, u32
from wsc.kernels.moves import REPORT, Walk, draw_kind, exchange, flip_rise, metropolis, settle, toggle
from wsc.kernels.rng import below, uniform

_ROUNDING = 1e-9  # a number of tries that is whole but for rounding errors is not rounded up


@kernel
def anneal(
    matrix: Matrix, cover: Cover, walk: Walk, levels: Array, hold: int, at: int, stop: int, target: float
) -> int:
    """Make the proposals `at` to `stop`, `hold` of them at each temperature in `levels`.

    Return the next proposal's number, which is short of `stop` once the best cover meets the target.
    """
    while at < stop and cover.state.best_cost > target:
        temperature = levels[at // hold]
        count = min(stop - at, hold - at % hold)
        if walk.state.flips_due:
            flips = _propose_flips(matrix, cover, walk, temperature, min(count, walk.state.flips_due), target)
            walk.state.flips_due -= flips
            at += flips
        else:
            _propose_exchange(matrix, cover, walk, temperature, draw_kind(walk))
            at += 1
            if walk.state.flip_share:
                # One geometric draw stands for a draw before every proposal.
                walk.state.flips_due = int(math.log(1 - uniform(walk.rng)) / math.log(walk.state.flip_share))
    return at


@kernel
def sample_rises(matrix: Matrix, cover: Cover, walk: Walk, rises: Array) -> None:
    """Fill `rises` with those of proposals from the present state, none of them taken."""
    for k in range(len(rises)):
        if uniform(walk.rng) >= walk.state.flip_share:
            rises[k] = exchange(matrix, cover, walk, draw_kind(walk))
            settle(matrix, cover, walk, False)
        else:
            rises[k] = flip_rise(matrix, cover, walk.state.penalty, below(walk.rng, len(cover.chosen)))


@step
def _propose_exchange(matrix: Matrix, cover: Cover, walk: Walk, temperature: float, kind: int) -> None:
    """Propose one exchange. The report's is tried until it changes the state, and more often the hotter it is."""
    cost, tries = cover.state.cost, 1
    if kind == REPORT:
        tries = max(1, math.ceil(min(walk.state.activity * temperature - _ROUNDING, walk.state.max_tries)))
    for _ in range(tries):
        rise = exchange(matrix, cover, walk, kind)
        taken = not math.isnan(rise) and metropolis(walk.rng, rise, temperature)
        settle(matrix, cover, walk, taken)
        if taken:
            walk.state.accepted += 1
            if cover.state.cost < cover.state.best_cost * LOWER:
                keep_as_best(matrix, cover)
            return
        cover.state.cost = cost  # undoing the move may have left a rounding error
        if not math.isnan(rise):
            return
    walk.state.unchanged += 1


@step
def _propose_flips(matrix: Matrix, cover: Cover, walk: Walk, temperature: float, count: int, target: float) -> int:
    """Offer each set in turn a flip. Return the number of offers."""
    state, penalty = cover.state, walk.state.penalty
    first = walk.state.cursor
    last = min(first + count, len(cover.chosen))
    for j in range(np.uint64(first), np.uint64(last)):
        if metropolis(walk.rng, flip_rise(matrix, cover, penalty, j), temperature):
            toggle(matrix, cover, u32(j))
            walk.state.accepted += 1
            if state.cost + walk.state.weight_cost * state.uncovered_weight < state.best_cost * LOWER:
                _keep_completed(matrix, cover, walk)
                if state.best_cost <= target:
                    last = j + 1
                    break
    walk.state.cursor = last % len(cover.chosen)
    return last - first


@step
def _keep_completed(matrix: Matrix, cover: Cover, walk: Walk) -> None:
    """A large instance is rarely covered whole, so the best cover may add the missing cheapest sets."""
    keep_as_best(matrix, cover)
    for e in cover.uncovered[: cover.state.n_uncovered]:
        extend_best(matrix, cover, walk.cheapest[e])
