"""Trying every selection of sets. It needs no kernel, so a new user's first toy instance waits for no compiler."""

import numpy as np

from wsc.arrays import Matrix
from wsc.search.subproblem import Subproblem

_MOST_SETS, _MOST_NONZEROS = 10, 1000  # within these it takes about as long as setting up branch and bound


def can_enumerate(matrix: Matrix) -> bool:
    """Whether the matrix is small enough."""
    return matrix.n_sets <= _MOST_SETS and matrix.nonzeros <= _MOST_NONZEROS


def enumerate_covers(subproblem: Subproblem) -> None:
    """Solve the subproblem. Selection number k holds set j if bit j of k is set."""
    matrix = subproblem.matrix
    covered, costs = [0], [0.0]
    for elements, cost in zip(
        np.split(matrix.set_elements, matrix.set_start[1:-1]), matrix.costs.tolist(), strict=True
    ):
        bits = sum(1 << e for e in elements.tolist())
        covered += [before | bits for before in covered]
        costs += [before + cost for before in costs]
    everything = covered[-1]
    best = min((k for k, bits in enumerate(covered) if bits == everything), key=costs.__getitem__)
    subproblem.offer(np.flatnonzero([best >> j & 1 for j in range(matrix.n_sets)]))
    subproblem.exhaust()
