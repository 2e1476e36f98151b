"""Dynamic programming over tree decompositions of growing width, for a bound, a cover and at last a proof.

`wsc.kernels.ordering` finds the decomposition, and splits the sets that stand in the way of its width.
`wsc.kernels.elimination` solves what is left. The prices of a split set follow the multipliers of its elements, so the
bound is about the Lagrangian one with all sets split, and rises to the optimum as fewer are. It suits instances that
fall apart along short cuts, such as maps and networks.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wsc.arrays import Array
from wsc.kernels.beliefs import likely_cover
from wsc.kernels.elimination import (
    LARGEST_ENTRY,
    UNPRICED,
    Tree,
    best_choice,
    fill_tables,
    most_children,
    new_tables,
    new_tree,
)
from wsc.kernels.ordering import SPLIT, Ordering, extend_order, new_ordering
from wsc.kernels.sparse import set_sums, submatrix
from wsc.search.budget import Budget
from wsc.search.construction import some_cover
from wsc.search.crossover import crossover
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem


@dataclass(frozen=True)
class Tuning:
    """The tuned numbers."""

    widths: tuple[int, ...] = (14, 18, 21, 23, 25)  # each takes three to ten times the work of the last
    most_bytes: float = 4e8  # for the tables
    most_pairs: float = 40  # of neighbours for each set, with repeats; denser instances have no short cuts
    most_sets: int = 300_000  # the graph takes 400 bytes for each
    most_split: float = 0.12  # of the sets; with more, the bound is hardly above the Lagrangian one
    most_orders: int = 24  # that are tried for one width; they take at most a fifth of the work of its tables
    first_work: float = 3e7  # of the searches
    wait: float = 3000  # and this much for each set, which is about what the first order takes
    proof_split: int = 12  # with no more sets split, the next widths may well give a proof
    proof_claim: float = 0.7
    stalled_claim: float = 0.5
    bound_claim: float = 0.15  # while the searches still gain


TUNING = Tuning()
_SLICE_WORK = 2_000_000
_WORK_PER_ENTRY, _WORK_PER_ITERATION = 1.5, 1000
_MOST_CHILDREN = 4096  # of one set, so that their entries add up to less than `UNPRICED`


class Elimination:
    """The widths in turn, for as long as they raise the bound and fit into the time and the memory."""

    def __init__(self, subproblem: Subproblem, relaxation: Relaxation, rng: Array, budget: Budget) -> None:
        self._subproblem, self._relaxation, self._rng, self._budget = subproblem, relaxation, rng, budget
        self._slices = self._widen()
        self._credit, self._n_split = 0.0, math.inf
        matrix = subproblem.matrix
        self._is_over = not 0 < matrix.n_sets <= TUNING.most_sets
        if not self._is_over:
            frequencies = np.diff(matrix.element_start).astype(float)
            self._is_over = frequencies @ (frequencies - 1) > TUNING.most_pairs * matrix.n_sets

    def claim(self) -> float:
        """Return the share of the next round that it asks for."""
        budget = self._budget
        if self._is_over or budget.spent < max(TUNING.first_work, TUNING.wait * self._subproblem.matrix.n_sets):
            return 0
        if self._n_split <= TUNING.proof_split:
            return TUNING.proof_claim
        return TUNING.stalled_claim if budget.has_stalled else TUNING.bound_claim

    def run(self, work: float) -> None:
        """Order and fill tables for this much work, on average."""
        subproblem = self._subproblem
        self._credit += work
        while self._credit > 0 and not self._is_over and not subproblem.done:
            taken = next(self._slices, None)
            self._is_over = taken is None
            self._credit -= taken or 0
            subproblem.tracker.count(int((taken or 0) / _WORK_PER_ITERATION))

    def _widen(self) -> Iterator[float]:
        """Do all of it, and pause after each slice to give its work."""
        for width in TUNING.widths:
            best: tuple[Ordering, Tree] | None = None
            order_work = 0.0
            for _ in range(TUNING.most_orders):
                graph = new_ordering(self._subproblem.matrix, width, self._rng)
                yield from self._order(graph)
                if self._has_too_many_split(graph):
                    return
                tree, order_work = new_tree(graph), order_work + graph.state["work"]
                if _fits(tree) and (best is None or _merit(graph, tree) < _merit(*best)):
                    best = graph, tree
                if 5 * order_work > _work_of(best[1] if best else tree):
                    break
            if best is None or _work_of(best[1]) > TUNING.stalled_claim * self._budget.left:
                return
            bound, self._n_split = self._subproblem.bound, int(best[0].state["n_split"])
            yield from self._solve(*best)
            if not self._n_split or (self._subproblem.bound <= bound and self._n_split > TUNING.proof_split):
                return

    def _has_too_many_split(self, graph: Ordering) -> bool:
        return bool(graph.state["n_split"] > TUNING.most_split * len(graph.status))

    def _order(self, graph: Ordering) -> Iterator[float]:
        state = graph.state
        while state["n_ordered"] + state["n_split"] < len(graph.status) and not self._has_too_many_split(graph):
            before = int(state["work"])
            extend_order(self._subproblem.matrix, graph, before + _SLICE_WORK)
            yield int(state["work"]) - before

    def _solve(self, graph: Ordering, tree: Tree) -> Iterator[float]:
        subproblem, matrix = self._subproblem, self._subproblem.matrix
        # An entry never exceeds the cost of its scope. A power of two changes no digit, and costs are rounded down.
        scale = 2.0 ** math.floor(math.log2(LARGEST_ENTRY / (graph.state["width"] * max(matrix.costs.max(), 1e-100))))
        costs = np.floor(matrix.costs * scale)
        tables = new_tables(matrix, tree, costs, self._prices(np.flatnonzero(graph.status == SPLIT), costs))
        while tables.state["position"] < len(tree.sequence):
            before = int(tables.state["work"])
            fill_tables(matrix, tree, tables, before + _SLICE_WORK)
            yield int(tables.state["work"]) - before
        odds = np.zeros(matrix.n_sets)
        odds[best_choice(tree, tables)] = 2
        subproblem.offer(crossover(matrix, likely_cover(matrix, odds), some_cover(subproblem)))
        subproblem.prove(int(tables.state["total"]) / scale)

    def _prices(self, split: Array, costs: Array) -> Array:
        """Each element's least price. A set's prices are whole numbers that add up to no more than its cost."""
        relaxation, part = self._relaxation, submatrix(self._subproblem.matrix, split)
        sizes = np.diff(part.set_start)
        owners = np.repeat(np.arange(len(split)), sizes)
        spare = np.maximum(relaxation.reduced[split], 1e-100) / np.maximum(sizes, 1)
        totals = set_sums(part, relaxation.multipliers) + spare * sizes
        shares = (relaxation.multipliers[part.set_elements] + spare[owners]) / totals[owners]
        prices = np.full(part.n_elements, float(UNPRICED))
        # Rounding errors cannot add up to a whole unit, so they cannot lift a sum of whole numbers over the cost.
        np.minimum.at(prices, part.set_elements, np.floor(shares * costs[split][owners]))
        return prices


def _work_of(tree: Tree) -> float:
    return _WORK_PER_ENTRY * float(tree.room[3])


def _fits(tree: Tree) -> bool:
    entries, other_entries, words, _ = tree.room.tolist()
    return 2 * (entries + other_entries) + 8 * words <= TUNING.most_bytes and most_children(tree) <= _MOST_CHILDREN


def _merit(graph: Ordering, tree: Tree) -> tuple[int, int]:
    return int(graph.state["n_split"]), int(tree.room[3])
