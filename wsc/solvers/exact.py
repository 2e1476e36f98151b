"""HiGHS with a zero gap, on what a short search and reduced-cost fixing leave."""

import math

from wsc._support import highs
from wsc.solvers.parameters import HighsParameters
from wsc.solvers.parts.branching import Branching
from wsc.solvers.parts.lagrangian import FINE, opened, relaxed
from wsc.solvers.parts.mip import run_highs
from wsc.solvers.portfolio import Team
from wsc.solvers.reductions import priced_out, reduced
from wsc.solvers.search import Search
from wsc.solvers.tracker import Tracker

_SEARCH_WORK_PER_NONZERO = 1000


def solve(tracker: Tracker, parameters: HighsParameters) -> None:
    highs.prestart()
    task = opened(tracker)
    Search(task, Team(tracker.seed, branches=False)).solve(_SEARCH_WORK_PER_NONZERO * task.matrix.nonzeros)
    if not task.done:
        task = reduced(priced_out(task, relaxed(task, FINE), 0))
    if not task.done:
        run_highs(task, math.inf, parameters.threads, tracker.seed)
    if not task.done:  # the costs span more than HiGHS's tolerances can tell apart
        Branching(task).run(math.inf)
