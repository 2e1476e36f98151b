"""The first selection for a model: that of the greedy algorithm."""

import math

import numpy as np

from wsc.arrays import Array
from wsc.kernels.cover import members_of
from wsc.kernels.heap import new_heap
from wsc.kernels.rules_greedy import complete
from wsc.kernels.selection import new_selection
from wsc.kernels.sparse import set_sums
from wsc.rules.model import Incumbent, Model
from wsc.search.subproblem import NO_SETS

_LAST_CREDIT = 3  # where elements may stay short, meeting a demand must count for more than getting nearer to it
_FINEST = 2**30  # the weight of the most valuable element


def last_credit(model: Model) -> int:
    """Return how many times the credit for meeting a demand is that for a step towards it."""
    return _LAST_CREDIT if model.is_partial and model.demand.max() > 1 else 1


def unit_values(model: Model) -> Array:
    """Return the weights at which all credit for an element adds up to its value."""
    return model.values / (model.demand - 1 + last_credit(model))


def greedy_selection(model: Model, start: Array = NO_SETS, barred: Array = NO_SETS) -> Array:
    """Complete `start` greedily, without the `barred` sets. Only those can keep the selection from being allowed."""
    *bold, safe = model.margins
    for margin in bold:
        if model.objective(sets := _completed(model, start, barred, margin)) < math.inf:
            return sets
    return _completed(model, start, barred, safe)


def _completed(model: Model, start: Array, barred: Array, margin: int) -> Array:
    matrix, credit = model.matrix, last_credit(model)
    worth = unit_values(model) if model.is_partial else np.ones(matrix.n_elements)
    cover, demands = new_selection(
        matrix,
        model.demand,
        model.values,
        np.ceil(worth / worth.max() * _FINEST).clip(1),
        start,
        least_value=math.inf if model.has_budget else model.least_value - margin * model.value_drift,
        most_cost=model.most_cost + margin * model.cost_drift(model.most_cost),
        last_credit=credit,
    )
    keys, heap = np.full(matrix.n_sets, np.inf), new_heap(matrix.n_sets + (matrix.nonzeros if credit > 1 else 0))
    keys[barred] = -1
    complete(matrix, cover, demands, keys, heap, float(matrix.costs.min()))
    return members_of(cover)


def _best_single_set(model: Model) -> Array:
    """Return the set that does best alone. Greedy's guarantee under a budget needs it as a second choice."""
    worth = set_sums(model.matrix, model.values * (model.demand == 1))
    if model.has_budget:
        return np.argmax(worth, keepdims=True)
    return np.argmin(
        np.where(worth >= model.least_value - model.value_drift, model.matrix.costs, np.inf), keepdims=True
    )


def start_greedily(incumbent: Incumbent) -> None:
    """Offer greedy's selection, and the bound that needs no work."""
    model = incumbent.model
    if model.matrix.n_elements:
        incumbent.offer(greedy_selection(model))
    if model.is_partial:
        incumbent.offer(_best_single_set(model))
    incumbent.offer(NO_SETS)
    incumbent.on_bound(math.inf if incumbent.solved else 0)
