"""The report's approximation algorithm."""

from wsc.kernels.greedy import greedy_cover
from wsc.rules.construction import start_greedily
from wsc.rules.model import Incumbent
from wsc.solvers.problem_tracker import ProblemTracker
from wsc.solvers.tracker import Tracker


def solve(tracker: Tracker, _: None) -> None:
    """Take the set of least cost per uncovered element, until all are covered."""
    sets = greedy_cover(tracker.instance.matrix)
    tracker.iterations = len(sets)
    tracker.finish_with(sets)


def solve_with_rules(tracker: ProblemTracker, _: None) -> None:
    """Greedy under a demand above 1, a share or a budget. It then drops the sets that it does not need."""
    incumbent = Incumbent.reporting(tracker.residual, tracker, merges=False)  # each element counts in its ratios
    start_greedily(incumbent)
    tracker.iterations = 0 if incumbent.best is None else len(incumbent.best)
