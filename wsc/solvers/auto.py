"""The default solver."""

from concurrent.futures import ThreadPoolExecutor

from wsc.solvers.parameters import AutoParameters
from wsc.solvers.parts.lagrangian import opened
from wsc.solvers.portfolio import Team
from wsc.solvers.search import Search
from wsc.solvers.tracker import Tracker


def solve(tracker: Tracker, parameters: AutoParameters) -> None:
    task = opened(tracker)
    with ThreadPoolExecutor(parameters.threads) as executor:  # it starts no thread until one is needed
        try:
            Search(task, Team(tracker.seed, parameters.threads, executor, parameters.reduce)).solve()
        finally:
            tracker.cancelled = True  # after Ctrl-C, the other threads must stop too
