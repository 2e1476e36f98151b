"""The report's approximation algorithm."""

from wsc.kernels.greedy import greedy_cover
from wsc.solvers.tracker import Tracker


def solve(tracker: Tracker, _: None) -> None:
    sets = greedy_cover(tracker.instance.matrix)
    tracker.iterations = len(sets)
    tracker.finish_with(sets)
