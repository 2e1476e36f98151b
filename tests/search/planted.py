"""Large, regular instances whose optimum is known by construction.

Each has a partition of the elements into sets, and prices for the elements such that every set costs at least its
elements' prices and the partition's sets cost exactly that. So the partition is optimal, by weak duality.
"""

from fractions import Fraction

import numpy as np

import wsc

COSTS = ("unit", "whole", "decimal", "thirds")


def ring(nonzeros, k=7):
    """Every arc of k points on a circle. Two misfits come first, which leads greedy astray."""
    m = nonzeros // k**2 * k
    starts = np.array([0, k + 3, *(s for s in range(m) if s not in (0, k + 3))])
    return (starts[:, None] + np.arange(k)) % m, starts % k == 0


def torus(nonzeros):
    """The closed neighbourhoods of a grid on a torus. Every fifth, in a knight's pattern, is a perfect code."""
    side = int((nonzeros / 5) ** 0.5) // 5 * 5
    x, y = np.divmod(np.arange(side**2), side)
    steps = (0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)
    return np.column_stack([(x + a) % side * side + (y + b) % side for a, b in steps]), (x + 2 * y) % 5 == 0


def partitions(nonzeros, k=6, count=3):
    """Several random partitions into sets of k."""
    m, draw = nonzeros // (count * k) * k, np.random.default_rng(0)
    sets = np.concatenate([draw.permutation(m) for _ in range(count)]).reshape(-1, k)
    order = draw.permutation(len(sets))
    return sets[order], order < m // k


def planted(structure, nonzeros, kind):
    """Return the instance and its optimum, as a fraction."""
    sets, is_planted = structure(nonzeros)
    (n, k), draw = sets.shape, np.random.default_rng(1)
    m = int(is_planted.sum()) * k
    if kind in ("unit", "thirds"):
        units = np.full(n, 1) if kind == "unit" else 3 + ~is_planted * (draw.random(n) < 0.1)
    else:
        units = draw.integers(1, 4, m)[sets].sum(axis=1) + ~is_planted * draw.integers(0, 2, n)
    costs = {"decimal": units / 10, "thirds": units / 3 * 1.1}.get(kind, units.astype(float))
    instance = wsc.Instance.from_lists(np.arange(n + 1) * k, sets.ravel(), costs, range(n), range(m))
    if kind == "decimal":
        return instance, Fraction(int(units[is_planted].sum()), 10)
    return instance, sum(map(Fraction, costs[is_planted].tolist()))
