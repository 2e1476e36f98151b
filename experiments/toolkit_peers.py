"""Flips and repairs in plain Python, for `simanneal` and `alns`, with incremental costs.

Both libraries keep the state from before a move by copying it. So a state is as small as it can be: the chosen sets,
and how many of them hold each element. A set's gain is counted when it is needed.
"""

import itertools
import math
import random
from collections.abc import Callable, Sequence
from typing import Any, Self

import wsc


class Problem:
    """An instance as lists, which plain Python reads fastest."""

    def __init__(self, instance: wsc.Instance) -> None:
        self.costs = instance.costs.tolist()
        self.elements = [instance.elements_of(j).tolist() for j in range(instance.n_sets)]
        self.sets = [instance.sets_of(e).tolist() for e in range(instance.n_elements)]
        self.penalties = [min(self.costs[j] for j in sets) for sets in self.sets]


class State:
    """A selection, and its energy as in wsc: the cost, and that of the cheapest set for each uncovered element."""

    __slots__ = ("chosen", "counts", "energy", "first_drop", "problem", "uncovered")

    def __init__(self, problem: Problem, sets: Sequence[int]) -> None:
        self.problem, self.counts, self.energy = problem, [0] * len(problem.sets), sum(problem.penalties)
        self.chosen: set[int] = set()
        self.uncovered, self.first_drop = set(range(len(problem.sets))), -1
        for j in sets:
            self.flip(j)

    def copy(self) -> Self:
        twin = object.__new__(type(self))
        twin.problem, twin.energy = self.problem, self.energy
        twin.chosen, twin.counts, twin.uncovered = self.chosen.copy(), self.counts[:], self.uncovered.copy()
        return twin

    def objective(self) -> float:
        return self.energy

    def flip(self, j: int) -> None:
        problem, counts = self.problem, self.counts
        if j in self.chosen:
            self.chosen.remove(j)
            self.energy -= problem.costs[j]
            for e in problem.elements[j]:
                counts[e] -= 1
                if not counts[e]:
                    self.uncovered.add(e)
                    self.energy += problem.penalties[e]
        else:
            self.chosen.add(j)
            self.energy += problem.costs[j]
            for e in problem.elements[j]:
                if not counts[e]:
                    self.uncovered.remove(e)
                    self.energy -= problem.penalties[e]
                counts[e] += 1

    def drop(self) -> Self:
        drops = random.choices(tuple(self.chosen), k=random.randint(1, 3))
        for j in set(drops):
            self.flip(j)
        self.first_drop = drops[0]
        return self

    def repair(self) -> Self:
        costs, elements, uncovered, counts = self.problem.costs, self.problem.elements, self.uncovered, self.counts
        while uncovered:
            best, least, most = self.first_drop, math.inf, len(uncovered)
            for j in self.problem.sets[random.choice(tuple(uncovered))]:
                if costs[j] < least * most and costs[j] < least * (gain := len(uncovered.intersection(elements[j]))):
                    ratio = costs[j] / gain * (1 + random.random())
                    if ratio < least and j != self.first_drop:
                        best, least = j, ratio
            self.flip(best)
        count_of = counts.__getitem__
        redundant = [j for j in self.chosen if 1 not in map(count_of, elements[j])]
        for j in sorted(redundant, key=costs.__getitem__, reverse=True):
            if 1 not in map(count_of, elements[j]):
                self.flip(j)
        return self


def _with_simanneal(change: Callable[[State], Any], state: State, steps: int, hot: float, cold: float) -> float:
    from simanneal import Annealer

    class Search(Annealer):
        copy_strategy, updates = "method", 0

        def move(self) -> float:
            before = self.state.energy
            change(self.state)
            return self.state.energy - before

        def energy(self) -> float:
            return self.state.energy

    search = Search(state)
    search.Tmax, search.Tmin, search.steps = hot, cold, steps
    return search.anneal()[1]


def simanneal_flips(problem: Problem, steps: int, start: list[int], t_start: float, t_end: float) -> float:
    turns = itertools.cycle(range(len(problem.costs)))
    return _with_simanneal(lambda state: state.flip(next(turns)), State(problem, start), steps, t_start, t_end)


def simanneal_repairs(problem: Problem, steps: int, start: list[int], t_start: float, t_end: float) -> float:
    return _with_simanneal(lambda state: state.drop().repair(), State(problem, start), steps, t_start, t_end)


def alns_repairs(problem: Problem, steps: int, start: list[int], t_start: float, t_end: float) -> float:
    from alns import ALNS, accept, select, stop

    search = ALNS()
    search.add_destroy_operator(lambda state, _: state.copy().drop(), "drop")
    search.add_repair_operator(lambda state, _: state.repair(), "repair")
    rule = accept.SimulatedAnnealing(t_start, t_end, (t_end / t_start) ** (1 / steps))
    result = search.iterate(State(problem, start), select.RandomSelect(1, 1), rule, stop.MaxIterations(steps))
    return result.best_state.objective()


PEERS = {
    ("simanneal", "flip"): simanneal_flips,
    ("simanneal", "repair"): simanneal_repairs,
    ("alns", "repair"): alns_repairs,
}
