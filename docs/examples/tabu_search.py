"""A tabu search on the toolkit, at compiled speed, compared with the annealer.

The selection always costs less than the best cover, and so leaves some elements uncovered. A step covers one of them,
and then drops sets until it is cheap enough again. A set that came or went within the last `tenure` changes is tabu
(Glover 1989). Elements that stay uncovered gain weight, which leads the search out of a local optimum.
"""

import numba

import wsc
from wsc.toolkit import Cover


@numba.njit
def best_to_add(cover, element, tenure):
    """The set of most gain for its cost that holds this element and is not tabu, or else a random one that holds it."""
    sets = cover.sets_of(element)
    best, gain, cost = sets[cover.below(len(sets))], 0, 1.0
    for j in sets:
        if cover.gain(j) * cost > gain * cover.cost_of(j) and cover.age(j) >= tenure:
            best, gain, cost = j, cover.gain(j), cover.cost_of(j)
    return best


@numba.njit
def best_to_remove(cover, tenure):
    """The chosen set of least loss for its cost that is not tabu, or else a random one."""
    best, loss, cost = cover.member(cover.below(cover.size)), 1, 0.0
    for k in range(cover.size):
        j = cover.member(k)
        if cover.loss(j) * cost < loss * cover.cost_of(j) and cover.age(j) >= tenure:
            best, loss, cost = j, cover.loss(j), cover.cost_of(j)
    return best


@numba.njit
def search(cover, tenure):
    while cover.running():  # counts an iteration, reports the best cover, and ends at a limit
        if cover.n_uncovered:
            cover.add(best_to_add(cover, cover.uncovered(cover.below(cover.n_uncovered)), tenure))
        while cover.size and (cover.n_uncovered == 0 or cover.cost >= cover.best_cost):
            cover.keep()
            cover.remove(best_to_remove(cover, tenure))
        for k in range(cover.n_uncovered):
            element = cover.uncovered(k)
            cover.set_weight(element, cover.weight(element) + 1)


def tabu(instance, tracker, tenure=3):
    """The solver: wsc passes the run's tracker, and `tenure` is a parameter that can be swept and tuned."""
    cover = Cover(instance, tracker=tracker)
    cover.complete()
    cover.prune()
    cover.keep()
    search(cover, tenure)


if __name__ == "__main__":
    instance = wsc.load("scpcyc07")
    for solver in (tabu, "anneal"):
        result = wsc.solve(instance, solver, time_limit=0.2)
        print(f"{result.solver}: cost {result.cost} after {result.iterations:,} iterations")
