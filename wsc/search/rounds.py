"""Solving a subproblem in rounds of growing length.

The subproblem is reduced first. Then a tiny one goes to branch and bound, one that falls apart is solved by halves,
and any other is bounded and goes to the portfolio. Whenever the bound rules out enough sets, all this begins again on
the sets that are left.
"""

import math

import numpy as np

from wsc.arrays import Array
from wsc.search.bounding import FINE, ROUGH, solve_relaxation, tighten
from wsc.search.context import SearchContext
from wsc.search.decomposition import Decomposition
from wsc.search.operators import Operator
from wsc.search.operators.branch_and_bound import Branching
from wsc.search.portfolio import Portfolio
from wsc.search.reductions import apply_reductions, fix_by_reduced_cost, split_components
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

# The first round takes about 3 ms, which settles most small instances. No round takes much more than a second.
FIRST_WORK, _GROWTH, _MOST_WORK = 3e6, 1.8, 1e9
_TINY = 40  # sets, which branch and bound settles faster than a relaxation can be set up
_MANY_SETS = 3  # for each element; their reduced costs then rule out more of them than dominance does, and sooner
_BOUND_EVERY = 6  # the bound is raised again each time the work has grown this many times
_FIXING_AFTER = 1.5e7  # before this much work, the cover is too poor to rule sets out
_FIXED_SHARE = 0.4  # the share of the sets to go, for which starting over on the rest pays


class Search:
    """The work on one subproblem. `subproblem` is what remains of it after the reductions so far."""

    def __init__(self, subproblem: Subproblem, context: SearchContext) -> None:
        self.subproblem, self._context = subproblem, context
        self._method: Operator | None = None
        self._relaxation: Relaxation | None = None  # set while the method is the portfolio
        self._multipliers: Array | None = None  # by the instance's elements, from before the last restart
        self._work_done = self._bound_work = 0.0

    def solve(self, total_work: float = math.inf) -> None:
        """Run rounds until the subproblem is solved, the run is over, or the work is used up."""
        work = FIRST_WORK
        while not self.subproblem.done and self._work_done < total_work:
            self.run(work)
            work = min(work * _GROWTH, _MOST_WORK)

    def run(self, work: float) -> None:
        """Run one round."""
        self._work_done += work
        while not self.subproblem.done:
            if self._method is None:
                self._method = self._choose_method()
            elif self._relaxation is not None and self._rules_out_sets(self._relaxation):
                self._method = self._relaxation = None
            else:
                self._method.run(work)
                return

    def _choose_method(self) -> Operator | None:
        """Reduce the subproblem, and return the method for what is left; None if nothing is."""
        subproblem, context = self.subproblem, self._context
        if context.reduces:
            has_many_sets = subproblem.matrix.n_sets >= _MANY_SETS * subproblem.matrix.n_elements
            is_restart = self._multipliers is not None
            self.subproblem = subproblem = apply_reductions(subproblem, dominance=is_restart or not has_many_sets)
        if subproblem.done:
            return None
        if subproblem.matrix.n_sets <= _TINY and context.branches:
            return Branching(subproblem)
        half = split_components(subproblem) if context.reduces else None
        if half is not None:
            return Decomposition(subproblem, half, lambda component: Search(component, context))
        if self._multipliers is None:
            self._relaxation = solve_relaxation(subproblem, ROUGH)
        else:
            self._relaxation = solve_relaxation(subproblem, FINE, self._multipliers[_element_ids(subproblem)])
        self._bound_work = self._work_done + self._relaxation.work
        return Portfolio(subproblem, self._relaxation, context)

    def _rules_out_sets(self, relaxation: Relaxation) -> bool:
        """Raise the bound if that is due. If it rules out enough sets, drop them and return true."""
        subproblem = self.subproblem
        if self._work_done > _BOUND_EVERY * self._bound_work:
            tighten(subproblem, relaxation, FINE)
            self._bound_work = self._work_done + relaxation.work
        if self._work_done <= max(_FIXING_AFTER, _BOUND_EVERY * relaxation.work):
            return False
        self.subproblem = fix_by_reduced_cost(subproblem, relaxation, _FIXED_SHARE)
        if self.subproblem is subproblem:
            return False
        ids = _element_ids(subproblem)
        self._multipliers = np.zeros(ids[-1] + 1)
        self._multipliers[ids] = relaxation.multipliers
        return True


def _element_ids(subproblem: Subproblem) -> Array:
    return np.arange(subproblem.matrix.n_elements) if subproblem.element_ids is None else subproblem.element_ids
