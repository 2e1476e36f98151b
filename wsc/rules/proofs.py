"""Proving a selection the best of its model: by trying all selections of a tiny one, and by HiGHS otherwise."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from wsc.arrays import INDEX, Array
from wsc.kernels.sparse import build_matrix, submatrix
from wsc.rules.highs_model import Limit, add_rules
from wsc.rules.model import Incumbent, Model
from wsc.search.provers import run_highs
from wsc.search.subproblem import Subproblem

# Within these, trying every selection takes no longer than handing over to HiGHS. A trial is one element of one.
_MOST_SETS, _MOST_TRIALS = 16, 2**20
_LARGEST_LIMIT = 1e6  # a limit is scaled to this if it is larger or not whole, so that tolerances are small beside it
_NEAR = 1e-9  # selections within this share of a limit get the exact test


def can_enumerate(model: Model) -> bool:
    """Whether the model is small enough to try every selection."""
    return model.matrix.n_sets <= _MOST_SETS and model.matrix.n_elements << model.matrix.n_sets <= _MOST_TRIALS


def enumerate_selections(incumbent: Incumbent) -> None:
    """Solve the model. Selection number k holds set j if bit j of k is set."""
    model, matrix = incumbent.model, incumbent.matrix
    holds = np.zeros((matrix.n_sets, matrix.n_elements), np.int8)
    holds[np.repeat(np.arange(matrix.n_sets), np.diff(matrix.set_start)), matrix.set_elements] = 1
    selections = (np.arange(2**matrix.n_sets)[:, None] >> np.arange(matrix.n_sets) & 1).astype(np.int8)
    costs, lost = selections @ matrix.costs, (selections @ holds < model.demand) @ model.values
    is_allowed = (costs <= model.most_cost * (1 + _NEAR)) & (lost <= model.most_lost * (1 + _NEAR))
    for other in incumbent.excluded:
        is_allowed &= ~selections[:, other].all(axis=1)
    objective = lost if model.has_budget else costs
    order = np.lexsort((costs, objective))
    for k in order[is_allowed[order]].tolist():
        if objective[k] >= incumbent.round_down(incumbent.cost):
            break
        incumbent.offer(np.flatnonzero(selections[k]))
    incumbent.exhaust()


@dataclass(eq=False)
class _Columns(Subproblem):
    """A model as `run_highs` takes it: a column for each of `sets`, and then one for each element that may be short."""

    incumbent: Incumbent = field(kw_only=True)
    sets: Array = field(kw_only=True)

    def offer(self, columns: Array) -> bool:
        is_better = self.incumbent.offer(self.sets[columns[columns < len(self.sets)]])
        self.cost = self.incumbent.cost
        return is_better


def prove_with_highs(incumbent: Incumbent, useful: Array, seconds: float, threads: int = 1) -> None:
    """Improve the selection and the bound. `useful` marks the sets that a better selection can hold."""
    model, tracker = incumbent.model, incumbent.tracker
    sets = np.flatnonzero(useful) if incumbent.best is None else np.union1d(np.flatnonzero(useful), incumbent.best)
    matrix, limit = submatrix(model.matrix, sets), None
    start = None if incumbent.best is None else np.searchsorted(sets, incumbent.best)
    if model.is_partial:
        m, n = matrix.n_elements, matrix.n_sets
        costs, values = np.append(matrix.costs, np.zeros(m)), np.append(np.zeros(n), model.values)
        if model.has_budget:
            objective, limit = values, _limit(costs, model.most_cost, model.cost_scale.integral_costs)
        else:
            objective, limit = costs, _limit(values, model.most_lost, model.value_scale.integral_costs)
        own = np.arange(m, dtype=INDEX)
        lists = np.append(matrix.set_start, matrix.set_start[-1] + 1 + own), np.append(matrix.set_elements, own)
        matrix = build_matrix(objective, *lists, m, by_set=True)
        if start is not None:
            start = np.append(start, n + np.flatnonzero(~model.is_covered(sets[start])))
    cuts = [np.searchsorted(sets, other) for other in incumbent.excluded if np.isin(other, sets).all()]
    columns = _Columns(matrix, tracker, incumbent.integral_costs, incumbent.unit, incumbent=incumbent, sets=sets)
    columns.cost, columns.bound, columns.best = incumbent.cost, incumbent.bound, start
    columns.on_bound = incumbent.prove
    rules = functools.partial(add_rules, demand=model.demand, limit=limit, cuts=cuts)
    run_highs(columns, seconds, threads, tracker.seed, amend=rules)


def _limit(coefficients: Array, most: float, is_whole: bool) -> Limit:
    factor = 1.0 if (is_whole and most <= _LARGEST_LIMIT) or not most else _LARGEST_LIMIT / most
    if not most and not is_whole:
        coefficients = np.sign(coefficients)
    # A column that breaks the limit alone does so with any coefficient, and HiGHS refuses huge ones.
    capped = np.minimum(coefficients * factor, math.floor(most * factor) + 2)
    return Limit(capped, most * factor)
