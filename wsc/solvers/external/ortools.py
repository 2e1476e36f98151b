"""OR-Tools' set cover module: greedy, steepest descent, then guided local search."""

import contextlib
from time import perf_counter

import numpy as np

from wsc._support.child import Send
from wsc.arrays import Matrix
from wsc.solvers.external.process import READY, run_peer
from wsc.solvers.tracker import Tracker


def solve(tracker: Tracker, _: None) -> None:
    run_peer(tracker, _search)


def _search(send: Send, matrix: Matrix, seed: int, time_limit: float) -> None:
    from ortools.set_cover.python import set_cover

    model = set_cover.SetCoverModel()
    for j, cost in enumerate(matrix.costs.tolist()):
        model.add_empty_subset(cost)
        for e in matrix.set_elements[matrix.set_start[j] : matrix.set_start[j + 1]].tolist():
            model.add_element_to_last_subset(e)
    send(READY)
    deadline = perf_counter() + time_limit
    state = set_cover.SetCoverInvariant(model)
    for generator in (set_cover.GreedySolutionGenerator, set_cover.SteepestSearch):
        generator(state).next_solution()
        send(np.flatnonzero(state.is_selected()))
    # It has no clock, so it runs in bursts that are sized to what is left.
    search, burst = set_cover.GuidedLocalSearch(state), 50
    while (began := perf_counter()) < deadline and burst:
        with contextlib.suppress(TypeError):  # the binding sets it, then fails to convert what it returns
            search.set_max_iterations(burst)
        search.next_solution()
        # It may stop with elements uncovered, which its own greedy then covers.
        answer = set_cover.SetCoverInvariant(model)
        for j in np.flatnonzero(state.is_selected()).tolist():
            answer.select(j, set_cover.consistency_level.FREE_AND_UNCOVERED)
        set_cover.GreedySolutionGenerator(answer).next_solution()
        send(np.flatnonzero(answer.is_selected()))
        now = perf_counter()
        burst = int(burst * min(4.0, max(deadline - now, 0) / (now - began)))
