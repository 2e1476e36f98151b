"""HiGHS with a zero gap, on what a short search and reduced-cost fixing leave."""

import math

from wsc._support import highs
from wsc.search.bounding import FINE, opened, relaxed
from wsc.search.mip import run_highs
from wsc.search.operators.branch_and_bound import Branching
from wsc.search.portfolio import Team
from wsc.search.reductions import priced_out, reduced
from wsc.search.rounds import Search
from wsc.solvers.parameters import HighsParameters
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
