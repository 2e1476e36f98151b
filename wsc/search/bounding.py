"""The opening of every search: a first cover, the Lagrangian bound, and a greedy guided by it."""

import numpy as np

from wsc.arrays import Array
from wsc.kernels.greedy import greedy_cover
from wsc.kernels.guided import guided_cover
from wsc.kernels.heuristic import heuristic_cover, pruned
from wsc.kernels.rng import new_rng
from wsc.kernels.sparse import cheapest_sets, submatrix
from wsc.search.control import Control
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

ROUGH, FINE = 0.02, 0.0001  # tolerances for `tighten`
_SHARE_OF_TIME = 0.5  # that the bound may take of what is left


def solve(tracker: Control, _: None) -> None:
    subproblem = initialise(tracker)
    if not subproblem.done:
        relaxation = Relaxation(subproblem.matrix)
        tighten(subproblem, relaxation, FINE / 10, share_of_time=1)
        subproblem.offer(guided(relaxation))


def initialise(tracker: Control) -> Subproblem:
    """The instance as a subproblem with a first cover."""
    subproblem = Subproblem.of(tracker)
    matrix = subproblem.matrix
    subproblem.offer(heuristic_cover(matrix, tracker.instance.cheapest_sets, new_rng(0)))
    # With costs, the bound soon gives a better cover than greedy, unless time runs out first.
    if (
        not subproblem.done
        and subproblem.has_time_for(2.5)
        and (subproblem.is_unicost or not subproblem.has_time_for(200))
    ):
        subproblem.offer(pruned(matrix, greedy_cover(matrix)))
    tracker.cancelled = not subproblem.has_time_for(8)  # nothing else would end in time
    tracker.prove(0)  # a bound even if there is no time for a better one
    return subproblem


def solve_relaxation(subproblem: Subproblem, tolerance: float = FINE, multipliers: Array | None = None) -> Relaxation:
    """Bound the subproblem, and offer it the cover that the multipliers suggest."""
    relaxation = Relaxation(subproblem.matrix, multipliers)
    tighten(subproblem, relaxation, tolerance)
    if not subproblem.done and subproblem.has_time_for(1):
        subproblem.offer(guided(relaxation))
    return relaxation


def tighten(
    subproblem: Subproblem, relaxation: Relaxation, tolerance: float, share_of_time: float = _SHARE_OF_TIME
) -> None:
    tracker = subproblem.tracker
    until, counted = tracker.seconds + share_of_time * tracker.seconds_left, relaxation.steps

    def stop() -> bool:
        nonlocal counted
        tracker.iterations += relaxation.steps - counted
        counted = relaxation.steps
        subproblem.prove(relaxation.bound)
        return subproblem.done or tracker.seconds > until or not subproblem.has_time_for(4)

    # With unit costs and few sets there is no core to choose, so a rough bound need not hold up the search.
    is_idle = (
        tolerance >= ROUGH and subproblem.matrix.n_sets < 2 * subproblem.matrix.n_elements and subproblem.is_unicost
    )
    relaxation.settle(subproblem.cost, stop, tolerance, subproblem.cutoff, most=1 if is_idle else 3000)
    stop()


def guided(relaxation: Relaxation) -> Array:
    sets = relaxation.core(5, np.flatnonzero(relaxation.usage > 0.01))
    return sets[guided_cover(submatrix(relaxation.matrix, sets), relaxation.multipliers)]


def some_cover(subproblem: Subproblem, relaxation: Relaxation | None = None) -> Array:
    """The best cover, or a good one if the best does not lie within this subproblem."""
    if subproblem.best is not None:
        return subproblem.best
    if relaxation is not None:
        return guided(relaxation)
    return heuristic_cover(subproblem.matrix, cheapest_sets(subproblem.matrix), new_rng(0))
