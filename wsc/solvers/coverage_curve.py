"""How the covered value grows with the budget."""

import math
from dataclasses import replace

import numpy as np

from wsc.problem import Problem
from wsc.result import Result
from wsc.solvers.solving import solve

_POINTS = 12
_LEAST_SECONDS = 0.05  # for one point


def coverage_curve(problem: Problem, seconds: float, seed: int = 0) -> list[tuple[float, Result]]:
    """Solve a problem under budgets from the required sets' cost to that of covering all that can be covered.

    Return each budget with its result. The solves share the seconds.
    """
    costs, each = problem.instance.costs, max(seconds / _POINTS, _LEAST_SECONDS)
    reachable = solve(problem.with_rules(budget=math.fsum(costs.tolist())), "greedy").covered_value or 0
    share = min(reachable / problem.total_value, 1) if problem.total_value else 0
    full = solve(problem.with_rules(budget=None, share=share), seed=seed, time_limit=each)
    budgets = np.linspace(math.fsum(costs[problem.required].tolist()), full.cost, _POINTS - 1, endpoint=False)
    curve = [
        (budget, solve(problem.with_rules(budget=budget), seed=seed, time_limit=each))
        for budget in np.unique(budgets).tolist()
    ]
    return [*curve, (full.cost, replace(full, upper_bound=full.covered_value, lower_bound=None, optimal=True))]
