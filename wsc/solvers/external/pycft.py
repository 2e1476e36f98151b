"""pycft: the C++ implementation of the Caprara, Fischetti and Toth heuristic."""

import numpy as np

from wsc._support.child import Send
from wsc.arrays import Matrix
from wsc.solvers.external.process import READY, run_peer
from wsc.solvers.tracker import Tracker


def solve(tracker: Tracker, _: None) -> None:
    run_peer(tracker, _search)


def _search(send: Send, matrix: Matrix, seed: int, time_limit: float) -> None:
    import pycft

    solver = pycft.SetCoverSolver()
    sets = np.flatnonzero(np.diff(matrix.set_start))  # it takes no empty set
    for j in sets:
        # Its `add_set` copies all costs on every call, which takes minutes for a rail instance.
        elements = matrix.set_elements[matrix.set_start[j] : matrix.set_start[j + 1]]
        solver._instance.add(elements.tolist(), matrix.costs[j])
    send(READY)
    solver.solve(seed=seed % 2**31, time_limit=time_limit, verbose=0)
    send(sets[solver.get_solution()])
