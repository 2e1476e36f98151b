"""The default solver."""

from concurrent.futures import ThreadPoolExecutor

from wsc.search.bounding import initialise
from wsc.search.portfolio import Team
from wsc.search.rounds import Search
from wsc.solvers.parameters import AutoParameters
from wsc.solvers.tracker import Tracker


def solve(tracker: Tracker, parameters: AutoParameters) -> None:
    subproblem = initialise(tracker)
    with ThreadPoolExecutor(parameters.threads) as executor:  # it starts no thread until one is needed
        try:
            Search(subproblem, Team(tracker.seed, parameters.threads, executor, parameters.reduce)).solve()
        finally:
            tracker.cancelled = True  # after Ctrl-C, the other threads must stop too
