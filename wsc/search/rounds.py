"""Solving a subproblem in rounds: reduce it, split it, bound it, and share out the work among the parts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wsc.arrays import Array
from wsc.kernels.lagrange import ROUNDING
from wsc.kernels.sparse import set_sums
from wsc.search.bounding import FINE, ROUGH, solve_relaxation, some_cover, tighten
from wsc.search.operators.branch_and_bound import Branching
from wsc.search.portfolio import Portfolio, Team
from wsc.search.reductions import priced_out, reduced, split_components
from wsc.search.subproblem import Subproblem

_TINY = 40  # sets; branch and bound needs no help
_FIRST_WORK, _GROWTH, _MOST_WORK = 3e6, 1.8, 1e9
_BOUND_EVERY = 6  # the bound is raised again each time the work has grown this many times
_PRICING_AFTER = 1.5e7  # before this much work, the cover is too poor to rule sets out
_PRICED_OUT = 0.4  # the share of the sets to go, for which starting over on the rest pays


class Search:
    """The work on one subproblem. `subproblem` is what remains of it after the reductions so far."""

    def __init__(self, subproblem: Subproblem, team: Team) -> None:
        self.subproblem, self._team = subproblem, team
        self._multipliers: Array | None = None
        self._round: Callable[[float], None] = self._begin
        self._work_done = 0.0

    def solve(self, total_work: float = math.inf) -> None:
        work = _FIRST_WORK
        while not self.subproblem.done and self._work_done < total_work:
            self.run(work)
            work = min(work * _GROWTH, _MOST_WORK)

    def run(self, work: float) -> None:
        self._work_done += work
        if not self.subproblem.done:
            self._round(work)

    def _begin(self, work: float) -> None:
        subproblem = self.subproblem
        if self._team.reduces:
            # Where sets are many, their reduced costs rule out more of them than dominance, and sooner.
            is_worth_it = self._multipliers is not None or subproblem.matrix.n_sets < 3 * subproblem.matrix.n_elements
            self.subproblem = subproblem = reduced(subproblem, dominance=is_worth_it)
        if subproblem.done:
            return
        if subproblem.matrix.n_sets <= _TINY and self._team.branches:
            self._round = Branching(subproblem).run
        elif self._team.reduces and (half := split_components(subproblem)) is not None:
            self._round = _Split(subproblem, half, self._team).run
        else:
            warm = self._multipliers
            if warm is not None and subproblem.element_ids is not None:
                warm = warm[subproblem.element_ids]
            self._relaxation = solve_relaxation(subproblem, ROUGH if warm is None else FINE, warm)
            self._bound_work = self._work_done + self._relaxation.work
            self._portfolio = Portfolio(subproblem, self._relaxation, self._team)
            self._round = self._improve
        if not subproblem.done:
            self._round(work)

    def _improve(self, work: float) -> None:
        subproblem, relaxation = self.subproblem, self._relaxation
        if self._work_done > _BOUND_EVERY * self._bound_work:  # ever more rarely
            tighten(subproblem, relaxation, FINE)
            self._bound_work = self._work_done + relaxation.work
        smaller = (
            priced_out(subproblem, relaxation, _PRICED_OUT)
            if self._work_done > max(_PRICING_AFTER, _BOUND_EVERY * relaxation.work)
            else subproblem
        )
        if smaller is subproblem:
            self._portfolio.run(work)
            return
        ids = np.arange(subproblem.matrix.n_elements) if subproblem.element_ids is None else subproblem.element_ids
        self._multipliers = np.zeros(ids[-1] + 1)
        self._multipliers[ids] = relaxation.multipliers
        self.subproblem = smaller
        self._begin(work)


@dataclass
class _Side:
    subproblem: Subproblem
    sets: Array
    search: Search


class _Split:
    """Two tasks that share no set. Halving again and again keeps thousands of components cheap."""

    def __init__(self, subproblem: Subproblem, half: Array, team: Team) -> None:
        self._subproblem, self._sides = subproblem, []
        cover = some_cover(subproblem)
        for elements in (half, ~half):
            sets = np.flatnonzero(set_sums(subproblem.matrix, elements))
            side = subproblem.component(sets, elements)
            side.offer(np.searchsorted(sets, np.intersect1d(cover, sets)))
            self._sides.append(_Side(side, sets, Search(side, team)))

    def run(self, work: float) -> None:
        unsolved = [side for side in self._sides if not side.subproblem.solved]
        size = sum(side.subproblem.matrix.nonzeros for side in unsolved)
        for side in unsolved:
            try:
                side.search.run(max(work * side.subproblem.matrix.nonzeros / size, _FIRST_WORK / 4))
            finally:
                self._join()

    def _join(self) -> None:
        subproblem, sides = self._subproblem, self._sides
        subproblem.offer(np.concatenate([side.sets[side.subproblem.best] for side in sides]))
        bound = sum(side.subproblem.bound for side in sides) * (1 if subproblem.integral_costs else 1 - ROUNDING)
        subproblem.prove(math.inf if all(side.subproblem.solved for side in sides) else bound)
