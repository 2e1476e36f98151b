"""The opening of every search: a first cover, the Lagrangian bound, and a greedy guided by it."""

import numpy as np

from wsc.arrays import Array
from wsc.kernels.greedy import greedy_cover
from wsc.kernels.guided import guided_cover
from wsc.kernels.heuristic import heuristic_cover, pruned
from wsc.kernels.rng import new_rng
from wsc.kernels.sparse import cheapest_sets, submatrix
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Task
from wsc.solvers.tracker import Tracker

ROUGH, FINE = 0.02, 0.0001  # tolerances for `tighten`
_SHARE_OF_TIME = 0.5  # that the bound may take of what is left


def solve(tracker: Tracker, _: None) -> None:
    task = opened(tracker)
    if not task.done:
        relaxation = Relaxation(task.matrix)
        tighten(task, relaxation, FINE / 10, share_of_time=1)
        task.offer(guided(relaxation))


def opened(tracker: Tracker) -> Task:
    """The instance as a task with a first cover."""
    task = Task.of(tracker)
    matrix = task.matrix
    task.offer(heuristic_cover(matrix, tracker.instance.cheapest_sets, new_rng(0)))
    # With costs, the bound soon gives a better cover than greedy, unless time runs out first.
    if not task.done and task.has_time_for(2.5) and (task.is_unicost or not task.has_time_for(200)):
        task.offer(pruned(matrix, greedy_cover(matrix)))
    tracker.cancelled = not task.has_time_for(8)  # nothing else would end in time
    tracker.prove(0)  # a bound even if there is no time for a better one
    return task


def relaxed(task: Task, tolerance: float = FINE, multipliers: Array | None = None) -> Relaxation:
    """Bound the task, and offer it the cover that the multipliers suggest."""
    relaxation = Relaxation(task.matrix, multipliers)
    tighten(task, relaxation, tolerance)
    if not task.done and task.has_time_for(1):
        task.offer(guided(relaxation))
    return relaxation


def tighten(task: Task, relaxation: Relaxation, tolerance: float, share_of_time: float = _SHARE_OF_TIME) -> None:
    tracker = task.tracker
    until, counted = tracker.seconds + share_of_time * tracker.seconds_left, relaxation.steps

    def stop() -> bool:
        nonlocal counted
        tracker.iterations += relaxation.steps - counted
        counted = relaxation.steps
        task.prove(relaxation.bound)
        return task.done or tracker.seconds > until or not task.has_time_for(4)

    # With unit costs and few sets there is no core to choose, so a rough bound need not hold up the search.
    is_idle = tolerance >= ROUGH and task.matrix.n_sets < 2 * task.matrix.n_elements and task.is_unicost
    relaxation.settle(task.cost, stop, tolerance, task.useful, most=1 if is_idle else 3000)
    stop()


def guided(relaxation: Relaxation) -> Array:
    sets = relaxation.core(5, np.flatnonzero(relaxation.usage > 0.01))
    return sets[guided_cover(submatrix(relaxation.matrix, sets), relaxation.multipliers)]


def some_cover(task: Task, relaxation: Relaxation | None = None) -> Array:
    """The best cover, or a good one if the best does not lie within this task."""
    if task.best is not None:
        return task.best
    if relaxation is not None:
        return guided(relaxation)
    return heuristic_cover(task.matrix, cheapest_sets(task.matrix), new_rng(0))
