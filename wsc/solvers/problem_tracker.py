"""A run on a problem with rules. The solver sees only the residual, and each answer is checked on the whole."""

import math
from collections.abc import Callable, Hashable
from time import perf_counter
from typing import Any, NamedTuple

from wsc._support.numbers import plain, tidy, tidy_bound
from wsc.arrays import Array
from wsc.check import checked_choice, set_positions
from wsc.instance import Instance
from wsc.kernels.rounding import SUM_ERROR
from wsc.problem import Problem
from wsc.rules.residual import residual_of
from wsc.solvers.tracker import Limits, Progress, Tracker

# Checking and naming the last answer takes this long for each element, and may take this share of the time limit.
_CLOSING_SECONDS, _CLOSING_SHARE = 2e-7, 0.15


class BudgetProgress(NamedTuple):
    """What `on_progress` hears under a budget, where the covered value is what improves."""

    seconds: float
    cost: float
    lower_bound: None
    covered_value: float
    upper_bound: float | None


class ProblemTracker(Tracker):
    """Until `conclude`, its instance, sets, cost and bound are the residual's. Afterwards they are the problem's.

    A tracker minimises. So under a budget its `cost` is at first the negative of the covered value.
    """

    def __init__(
        self, problem: Problem, seed: int, limits: Limits, on_progress: Callable[[Any], None] | None = None
    ) -> None:
        began = perf_counter()
        self.residual = residual_of(problem)
        self._has_budget, self._paid = problem.budget is not None, 0.0
        if (target := limits.target) is not None:
            target = -target if self._has_budget else tidy(target * (1 + SUM_ERROR) - self.residual.fixed_cost)
        super().__init__(self.residual.instance, seed, limits._replace(target=target), on_progress)
        self.discount(began - self.started)
        self.deadline -= min(_CLOSING_SECONDS * problem.instance.n_elements, _CLOSING_SHARE * (limits.time_limit or 0))
        if self._has_budget:
            self.prove(-problem.total_value)

    def own_positions(self, sets: Any) -> Array:
        """Return those of the problem's sets that are in the residual, by their positions there."""
        return self.residual.lower(set_positions(self.residual.problem.instance, sets))

    def conclude(self) -> None:
        """Stop the clock, and turn all that the run has found into the problem's terms."""
        super().conclude()
        if self.late:
            self.late = self.late[0], self._whole(self.late[1])
        if self.sets is None:
            return
        residual, bound = self.residual, self._whole_bound()
        self.instance, self.sets = residual.problem.instance, residual.lift(self.sets)
        verdict = checked_choice(residual.problem, self.sets)
        self.trace = [(seconds, self._whole(objective)) for seconds, objective in self.trace]
        self._is_optimal, self._uncovered, self._covered_value = self.optimal, verdict.uncovered, verdict.covered_value
        if self._has_budget:
            self.bound, self._upper_bound = None, bound
        else:
            self.bound, self._upper_bound = verdict.cost if self._is_optimal else bound, None
            self.trace[-1] = self.trace[-1][0], verdict.cost
        self.cost = verdict.cost

    def coverage(self) -> dict[str, Any]:
        """The fields of the result that speak of what is covered. Call it after `conclude`."""
        uncovered: list[Hashable] = self._uncovered
        fields = {"covered_value": self._covered_value, "uncovered": uncovered, "upper_bound": self._upper_bound}
        return fields | {"optimal": self._is_optimal}

    def _checked(self, sets: Any) -> tuple[Array, float]:
        positions = set_positions(self.instance, sets)
        verdict = checked_choice(self.residual.problem, self.residual.lift(positions))
        if not self._has_budget:
            return positions, tidy(math.fsum(self.instance.costs[positions].tolist()))
        if -verdict.covered_value < self.cost:
            self._paid = verdict.cost
        return positions, -verdict.covered_value

    def _progress(self) -> Any:
        if self._has_budget:
            return BudgetProgress(self.seconds, self._paid, None, self._whole(self.cost), self._whole_bound())
        return Progress(self.seconds, self._whole(self.cost), self._whole_bound())

    def _whole(self, objective: float) -> float:
        return plain(-objective) if self._has_budget else tidy(objective + self.residual.fixed_cost)

    def _whole_bound(self) -> float | None:
        if self.bound is None:
            return None
        if self._has_budget or self.optimal:
            return self._whole(self.bound)
        total = self.bound + self.residual.fixed_cost
        return tidy_bound(total, -SUM_ERROR * total)


def tracker_for(
    given: Instance | Problem,
    seed: int,
    limits: Limits,
    on_progress: Callable[[Any], None] | None = None,
    cutoff: float = math.inf,
) -> Tracker:
    """Return the tracker of a run on an instance or a problem. A cover that comes after `cutoff` will not count."""
    tracker: Tracker
    if isinstance(given, Problem):
        tracker = ProblemTracker(given, seed, limits, on_progress)
    else:
        tracker = Tracker(given, seed, limits, on_progress)
    tracker.cutoff = cutoff
    return tracker
