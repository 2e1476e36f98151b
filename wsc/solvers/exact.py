"""HiGHS with a zero gap, on what a short search and reduced-cost fixing leave."""

import math

from wsc._support import highs
from wsc.search.bounding import FINE, initialise, solve_relaxation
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
    subproblem = initialise(tracker)
    Search(subproblem, Team(tracker.seed, branches=False)).solve(_SEARCH_WORK_PER_NONZERO * subproblem.matrix.nonzeros)
    if not subproblem.done:
        subproblem = reduced(priced_out(subproblem, solve_relaxation(subproblem, FINE), 0))
    if not subproblem.done:
        run_highs(subproblem, math.inf, parameters.threads, tracker.seed)
    if not subproblem.done:  # the costs span more than HiGHS's tolerances can tell apart
        Branching(subproblem).run(math.inf)
