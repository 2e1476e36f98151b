"""The Lagrangian bound of a model with demands, a share or a budget.

Give each element a multiplier u_e >= 0, and each unit of lost value a price p >= 0. With the reduced costs
r_j = c_j - sum(u_e, e in j), every selection obeys

    cost + p x lost  >=  G(u, p)  =  sum(min(d_e u_e, p v_e)) + sum(min(r_j, 0)).

So a limit on the lost value bounds the cost, and a budget bounds the lost value. For given multipliers the best price
is that of a fractional knapsack, which gives up the elements of greatest d_e u_e / v_e. The multipliers are raised by
the volume algorithm on a core of the sets, as in `wsc.search.relaxation`. docs/proofs.md bounds the rounding errors.
"""

import math
from typing import NamedTuple

import numpy as np

from wsc.arrays import Array, Matrix, frozen
from wsc.kernels.core import best_per_element
from wsc.kernels.lagrange import least_costs
from wsc.kernels.rounding import SUM_ERROR, allowance
from wsc.kernels.sparse import element_sums, set_sums, submatrix
from wsc.rules.model import Incumbent, Model

_PER_ELEMENT = 3  # sets in the ascent's core, beyond the demand
_USED = 1e-3  # a set stays in the core while the estimate of the LP solution uses this much of it
_FIRST_ROUND, _LONGEST_ROUND, _ROUND_WORK = 15, 100, 10_000_000  # steps, and the work after which the clock is read
_FIRST_STEP_SIZE, _GROWTH, _SHRINKAGE, _PATIENCE = 0.1, 1.2, 0.66, 6
_LAST_STEP_SIZE = 2e-4  # below it the ascent has converged
_FIRST_BLEND, _LEAST_BLEND, _BLEND_DECAY = 0.3, 0.03, 0.75  # the weight of a new subgradient in the average
_LEAST_GAP = 2e-3  # as a share of the goal, so that steps do not vanish as the value nears it
_WORK_PER_ELEMENT, _WORK_PER_STEP = 120, 30_000  # for sorting, and for the Python around a step


class _Point(NamedTuple):
    """Multipliers, with what they give for a fixed limit on the lost value."""

    multipliers: Array
    reduced: Array
    price: float
    covered: Array  # how much of each element the knapsack covers
    value: float  # the least cost, as computed


class RulesRelaxation:
    """The best multipliers so far for a model.

    Attributes
    ----------
    multipliers, reduced, price
        u, the reduced costs of all sets, and p.
    bound
        A rigorous lower bound on the model's objective.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._scale = least_costs(_without_free_sets(model.matrix))[0]
        self._usage, self._direction = np.zeros(model.matrix.n_sets), np.zeros(model.matrix.n_elements)
        self._step_size, self._blend, self._round = _FIRST_STEP_SIZE, _FIRST_BLEND, _FIRST_ROUND
        self._largest_set = int(np.diff(model.matrix.set_start).max())
        self.bound, self.work = -math.inf, 0.0
        self._price_all(self._scale)

    @property
    def has_converged(self) -> bool:
        """Whether further rounds would gain next to nothing."""
        return self._step_size < _LAST_STEP_SIZE

    def core(self, per_element: int, keep: Array) -> Array:
        """Return each element's sets of least reduced cost, so many beyond the demand, and the sets to `keep`."""
        mask = self._core_mask(self.reduced, per_element)
        mask[keep] = True
        return np.flatnonzero(mask)

    def useful_sets(self, most_cost: float, most_lost: float) -> Array:
        """Return a mask of the sets that can be in a selection within these limits."""
        room = most_cost + self.price * most_lost
        return self.reduced <= room * (1 + SUM_ERROR) - self._guaranteed

    def improve(self, incumbent: Incumbent) -> int:
        """Make one round of steps, and return their number."""
        model = self._model
        mask = self._core_mask(self._latest.reduced, _PER_ELEMENT) | (self._usage > _USED)
        sets = np.flatnonzero(mask | self._most_negative())
        core = model.matrix if len(sets) == model.matrix.n_sets else submatrix(model.matrix, sets)
        step_work = 2 * core.nonzeros + _WORK_PER_ELEMENT * core.n_elements + _WORK_PER_STEP
        steps = int(min(self._round, 2 + _ROUND_WORK / step_work))
        if model.has_budget:  # the ascent tries to show that the lost value at the bound costs more than the budget
            lost = max(self.bound, 0.0)
            goal = model.most_cost + self.price * (incumbent.cost - lost)
        else:
            lost, goal = model.most_lost, incumbent.cost
        usage = self._usage[sets]
        multipliers = self._ascend(core, usage, lost, goal, steps)
        self._usage[:] = 0
        self._usage[sets] = usage
        self._price_all(multipliers)
        self._round, self._blend = min(2 * self._round, _LONGEST_ROUND), max(self._blend * _BLEND_DECAY, _LEAST_BLEND)
        self.work += steps * step_work + 3 * model.matrix.nonzeros
        return steps

    def _ascend(self, core: Matrix, usage: Array, lost: float, goal: float, steps: int) -> Array:
        best, direction, misses = self._evaluate(core, self._latest.multipliers, lost), self._direction, 0
        trial = best
        for _ in range(steps):
            chosen = trial.reduced < 0
            subgradient = self._model.demand * trial.covered - element_sums(core, chosen)
            blend = self._blend if direction.any() else 1.0
            direction += blend * (subgradient - direction)
            usage += blend * (chosen - usage)
            move = self._scale * direction * ((best.multipliers > 0) | (direction > 0))
            norm = float(move @ direction)
            if not norm > 0:
                self._step_size = 0.0
                break
            length = self._step_size * max(goal - best.value, _LEAST_GAP * goal) / norm
            trial = self._evaluate(core, np.maximum(best.multipliers + min(length, 1e100) * move, 0), lost)
            if trial.value > best.value:
                best, misses, self._step_size = trial, 0, min(self._step_size * _GROWTH, 2.0)
            elif (misses := misses + 1) == _PATIENCE:
                misses, self._step_size = 0, self._step_size * _SHRINKAGE
        return best.multipliers

    def _evaluate(self, matrix: Matrix, multipliers: Array, lost: float) -> _Point:
        model = self._model
        reduced, charges = matrix.costs - set_sums(matrix, multipliers), model.demand * multipliers
        covered, price = np.ones(len(charges)), 0.0
        if model.is_partial:
            order = np.argsort(-charges / model.values)
            ends = np.cumsum(model.values[order])
            covered[order] = ((ends - lost) / model.values[order]).clip(0, 1)
            marginal = order[min(int(np.searchsorted(ends, lost)), len(order) - 1)]
            price = float(charges[marginal] / model.values[marginal])
        return _Point(multipliers, reduced, price, covered, float(charges @ covered + np.minimum(reduced, 0).sum()))

    def _price_all(self, multipliers: Array) -> None:
        """Work out the rigorous bound of these multipliers over all sets, and keep them if it is the best."""
        model, matrix = self._model, self._model.matrix
        self._latest = point = self._evaluate(matrix, multipliers, 0 if model.has_budget else model.most_lost)
        charges, negative = model.demand * multipliers, float(np.minimum(point.reduced, 0).sum())
        price = self._price_within_budget(charges, negative) if model.has_budget else point.price
        capped = np.minimum(charges, price * model.values) if model.is_partial else charges
        magnitude = float(charges.sum() + multipliers @ np.diff(matrix.element_start))
        additions = self._largest_set + matrix.n_sets + matrix.n_elements + 4
        guaranteed = float(capped.sum()) + negative - allowance(additions, magnitude)
        if model.has_budget:
            bound = (guaranteed - model.most_cost * (1 + SUM_ERROR)) / price * (1 - SUM_ERROR) if price else 0.0
        else:
            bound = guaranteed - price * model.most_lost * (1 + SUM_ERROR)
        if bound >= self.bound:
            self.bound, self._guaranteed = bound, guaranteed
            self.multipliers, self.reduced, self.price = multipliers, point.reduced, price

    def _price_within_budget(self, charges: Array, negative: float) -> float:
        """The price of the element with which the knapsack, taking the cheapest first, uses up the budget."""
        prices = charges / self._model.values
        order = np.argsort(prices)
        marginal = np.searchsorted(np.cumsum(charges[order]), self._model.most_cost - negative, side="right")
        return float(prices[order[min(int(marginal), len(order) - 1)]])

    def _core_mask(self, reduced: Array, per_element: int) -> Array:
        matrix, width = self._model.matrix, per_element + int(self._model.demand.max())
        if width * matrix.n_elements >= matrix.nonzeros or matrix.n_sets <= matrix.n_elements:
            return np.ones(matrix.n_sets, np.bool_)
        return best_per_element(matrix, reduced, width)

    def _most_negative(self) -> Array:
        """Without the sets of negative reduced cost, the multipliers of a large instance diverge."""
        reduced, most = self._latest.reduced, (_PER_ELEMENT + 2) * self._model.matrix.n_elements
        return reduced < (0 if most >= len(reduced) else min(0, np.partition(reduced, most)[most]))


def _without_free_sets(matrix: Matrix) -> Matrix:
    """An element of a free set would get a scale of 0 and keep a multiplier of 0, though its demand may need more."""
    costs = matrix.costs
    if costs.all() or not costs.any():
        return matrix
    return matrix._replace(costs=frozen(np.where(costs > 0, costs, np.median(costs[costs > 0]))))
