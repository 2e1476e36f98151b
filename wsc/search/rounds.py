"""Solving a task in rounds: reduce it, split it, bound it, and share out the work among the parts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wsc.arrays import Array
from wsc.kernels.lagrange import ROUNDING
from wsc.kernels.sparse import set_sums
from wsc.search.bounding import FINE, ROUGH, relaxed, some_cover, tighten
from wsc.search.operators.branch_and_bound import Branching
from wsc.search.portfolio import Portfolio, Team
from wsc.search.reductions import halves, priced_out, reduced
from wsc.search.subproblem import Task

_TINY = 40  # sets; branch and bound needs no help
_FIRST_WORK, _GROWTH, _MOST_WORK = 3e6, 1.8, 1e9
_BOUND_EVERY = 6  # the bound is raised again each time the work has grown this many times
_PRICING_AFTER = 1.5e7  # before this much work, the cover is too poor to rule sets out
_PRICED_OUT = 0.4  # the share of the sets to go, for which starting over on the rest pays


class Search:
    """The work on one task. `task` is what remains of it after the reductions so far."""

    def __init__(self, task: Task, team: Team) -> None:
        self.task, self._team = task, team
        self._multipliers: Array | None = None
        self._round: Callable[[float], None] = self._begin
        self._work_done = 0.0

    def solve(self, total_work: float = math.inf) -> None:
        work = _FIRST_WORK
        while not self.task.done and self._work_done < total_work:
            self.run(work)
            work = min(work * _GROWTH, _MOST_WORK)

    def run(self, work: float) -> None:
        self._work_done += work
        if not self.task.done:
            self._round(work)

    def _begin(self, work: float) -> None:
        task = self.task
        if self._team.reduces:
            # Where sets are many, their reduced costs rule out more of them than dominance, and sooner.
            is_worth_it = self._multipliers is not None or task.matrix.n_sets < 3 * task.matrix.n_elements
            self.task = task = reduced(task, dominance=is_worth_it)
        if task.done:
            return
        if task.matrix.n_sets <= _TINY and self._team.branches:
            self._round = Branching(task).run
        elif self._team.reduces and (half := halves(task)) is not None:
            self._round = _Split(task, half, self._team).run
        else:
            warm = self._multipliers
            if warm is not None and task.element_ids is not None:
                warm = warm[task.element_ids]
            self._relaxation = relaxed(task, ROUGH if warm is None else FINE, warm)
            self._bound_work = self._work_done + self._relaxation.work
            self._portfolio = Portfolio(task, self._relaxation, self._team)
            self._round = self._improve
        if not task.done:
            self._round(work)

    def _improve(self, work: float) -> None:
        task, relaxation = self.task, self._relaxation
        if self._work_done > _BOUND_EVERY * self._bound_work:  # ever more rarely
            tighten(task, relaxation, FINE)
            self._bound_work = self._work_done + relaxation.work
        smaller = (
            priced_out(task, relaxation, _PRICED_OUT)
            if self._work_done > max(_PRICING_AFTER, _BOUND_EVERY * relaxation.work)
            else task
        )
        if smaller is task:
            self._portfolio.run(work)
            return
        ids = np.arange(task.matrix.n_elements) if task.element_ids is None else task.element_ids
        self._multipliers = np.zeros(ids[-1] + 1)
        self._multipliers[ids] = relaxation.multipliers
        self.task = smaller
        self._begin(work)


@dataclass
class _Side:
    task: Task
    sets: Array
    search: Search


class _Split:
    """Two tasks that share no set. Halving again and again keeps thousands of components cheap."""

    def __init__(self, task: Task, half: Array, team: Team) -> None:
        self._task, self._sides = task, []
        cover = some_cover(task)
        for elements in (half, ~half):
            sets = np.flatnonzero(set_sums(task.matrix, elements))
            side = task.side(sets, elements)
            side.offer(np.searchsorted(sets, np.intersect1d(cover, sets)))
            self._sides.append(_Side(side, sets, Search(side, team)))

    def run(self, work: float) -> None:
        unsolved = [side for side in self._sides if not side.task.solved]
        size = sum(side.task.matrix.nonzeros for side in unsolved)
        for side in unsolved:
            try:
                side.search.run(max(work * side.task.matrix.nonzeros / size, _FIRST_WORK / 4))
            finally:
                self._join()

    def _join(self) -> None:
        task, sides = self._task, self._sides
        task.offer(np.concatenate([side.sets[side.task.best] for side in sides]))
        bound = sum(side.task.bound for side in sides) * (1 if task.whole else 1 - ROUNDING)
        task.prove(math.inf if all(side.task.solved for side in sides) else bound)
