"""A residual problem in units of its own, with the best selection and the best bound that are known for it.

With x_j for choosing set j, and z_e for leaving element e short of its demand d_e, the model is

    cost = sum(c_j x_j),    lost = sum(v_e z_e),    sum(x_j, e in j) >= d_e (1 - z_e).

Under a budget the lost value is minimised, and the cost is limited. Otherwise the cost is minimised, and the lost value
is limited: to what the share leaves, or to nothing. So every problem here is a minimisation.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wsc._support.numbers import exact_sum, float_above, tidy
from wsc._support.scaling import Scale
from wsc.arrays import INDEX, Array, Matrix, frozen
from wsc.kernels.rounding import SUM_ERROR
from wsc.kernels.rules_greedy import prune
from wsc.kernels.sparse import cover_counts, submatrix
from wsc.rules.limits import is_within, scaled_with_limit
from wsc.rules.merging import group_sums, identical_elements
from wsc.rules.residual import Residual
from wsc.search.control import Control
from wsc.search.subproblem import NO_SETS, Subproblem

_DRIFT = 1e-12  # the share of a total by which a kernel's running sum of fractions is taken to be off


class Model(NamedTuple):
    """The data of the model. Costs and values are whole numbers if they have a common unit."""

    matrix: Matrix
    demand: Array
    values: Array  # what each element is worth; more than 0
    cost_scale: Scale
    value_scale: Scale  # whose `costs` are the values of the residual's elements
    element_of: Array | None  # for each of those, the element that it is merged into; None if none is merged
    total_value: float
    cost_limit: Fraction | None  # None without a budget
    loss_limit: Fraction  # all of the value under a budget

    @classmethod
    def of(cls, residual: Residual) -> "Model":
        """Return the model of a residual problem."""
        instance = residual.instance
        costs, cost_limit = scaled_with_limit(instance.costs, residual.cost_limit)
        worth = frozen(residual.values.copy() if residual.problem.is_partial else np.ones(instance.n_elements))
        values, loss_limit = scaled_with_limit(worth, residual.loss_limit)
        total = Fraction(values.costs.sum()) if values.integral_costs else exact_sum(values.costs.tolist())
        if cost_limit is not None:
            loss_limit = total
        elif loss_limit is None or loss_limit < float(values.costs.min(initial=math.inf)):  # no element can be spared
            loss_limit = Fraction()
        matrix, limits = instance.matrix._replace(costs=costs.costs), (cost_limit, min(loss_limit, total))
        return cls(matrix, residual.demand, values.costs, costs, values, None, float(total), *limits)

    def merged(self) -> "Model":
        """Return the model with one element for all that lie in the same sets and have the same demand."""
        element_of, is_first = identical_elements(self.matrix, self.demand)
        if is_first.all():
            return self
        values = group_sums(self.values, element_of, self.value_scale.integral_costs)
        matrix = submatrix(self.matrix, np.arange(self.matrix.n_sets), is_first)
        return self._replace(matrix=matrix, demand=self.demand[is_first], values=frozen(values), element_of=element_of)

    @property
    def has_budget(self) -> bool:
        """Whether the lost value is minimised, and not the cost."""
        return self.cost_limit is not None

    @property
    def is_partial(self) -> bool:
        """Whether some value may be lost."""
        return self.loss_limit > 0

    @property
    def most_cost(self) -> float:
        """A number that the cost of no allowed selection exceeds."""
        return math.inf if self.cost_limit is None else float_above(self.cost_limit)

    @property
    def most_lost(self) -> float:
        """A number that the lost value of no allowed selection exceeds, even as the sum of merged values."""
        return float(self.loss_limit) * (1 if self.value_scale.integral_costs else 1 + SUM_ERROR)

    @property
    def least_value(self) -> float:
        """The covered value that is needed, but for rounding."""
        return self.total_value - float(self.loss_limit)

    @property
    def value_drift(self) -> float:
        """By how much a kernel's running sum of the covered value may be off."""
        return 0.0 if self.value_scale.integral_costs else _DRIFT * self.total_value

    def cost_drift(self, cost: float) -> float:
        """Likewise for a cost of this size."""
        return 0.0 if self.cost_scale.integral_costs or cost == math.inf else _DRIFT * cost

    @property
    def margins(self) -> tuple[int, ...]:
        """The sides of the limit on which a kernel may keep its drift: 1 is beyond it, and -1 within it.

        A selection that lies right on the limit is found only from beyond, but what is found there may fail the exact
        test. With whole numbers there is no drift, and one side will do.
        """
        is_whole = (self.cost_scale if self.has_budget else self.value_scale).integral_costs
        return (1,) if is_whole or not self.is_partial else (1, -1)

    def is_covered(self, sets: Array) -> Array:
        """Return a mask of the elements whose demand these sets meet."""
        return cover_counts(self.matrix, sets) >= self.demand

    def objective(self, sets: Array) -> float:
        """Return what is minimised, or infinity if the selection is not allowed."""
        is_short, costs = ~self.is_covered(sets), self.matrix.costs[sets]
        if self.element_of is None or self.value_scale.integral_costs:
            lost = self.values[is_short]
        else:  # merged values are rounded
            lost = self.value_scale.costs[is_short[self.element_of]]
        if self.cost_limit is not None:
            return _total(lost, self.value_scale) if is_within(costs, self.cost_limit) else math.inf
        return _total(costs, self.cost_scale) if is_within(lost, self.loss_limit) else math.inf

    def pruned(self, sets: Array) -> Array:
        """Return the selection without the sets that it does not need. The dearest go first."""
        if not self.has_budget and self.least_value <= self.value_drift and self.objective(NO_SETS) < math.inf:
            return NO_SETS
        sets = sets[np.argsort(-self.matrix.costs[sets], kind="stable")].astype(INDEX)
        if self.has_budget or not self.is_partial:
            return self._without_needless(sets, 0.0)
        spare = self.most_lost - float(self.values[~self.is_covered(sets)].sum())
        fewest = self._without_needless(sets, spare + self.value_drift)
        if len(fewest) == len(sets) or not self.value_drift or self.objective(fewest) < math.inf:
            return fewest
        return self._without_needless(sets, spare - self.value_drift)

    def _without_needless(self, sets: Array, spare: float) -> Array:
        surplus, kept = cover_counts(self.matrix, sets) - self.demand, np.ones(len(sets), np.bool_)
        prune(self.matrix, surplus, self.values, max(spare, 0.0), sets, kept)
        return np.sort(sets[kept]).astype(np.int64)


def _total(numbers: Array, scale: Scale) -> float:
    return float(numbers.sum()) if scale.integral_costs else math.fsum(numbers.tolist())


@dataclass(eq=False)
class Incumbent(Subproblem):
    """A subproblem whose `cost` and `bound` are those of a model's objective.

    A selection that holds all the sets of one that is `excluded` is not allowed.
    """

    model: Model = field(kw_only=True)
    excluded: list[Array] = field(default_factory=list, kw_only=True)

    @classmethod
    def apart(cls, model: Model, tracker: Control) -> "Incumbent":
        """Return one that uses the tracker's clock, but reports nothing to it."""
        scale = model.value_scale if model.has_budget else model.cost_scale
        return cls(model.matrix, tracker, scale.integral_costs, scale.unit, model=model)

    @classmethod
    def reporting(cls, residual: Residual, tracker: Control, merges: bool = True) -> "Incumbent":
        """Return one that reports to the tracker."""
        model = Model.of(residual).merged() if merges else Model.of(residual)
        incumbent = cls.apart(model, tracker)

        def on_bound(bound: float) -> None:
            if bound == math.inf:
                tracker.prove(tracker.cost)
                return
            bound = tidy(bound * incumbent.unit) if incumbent.integral_costs else bound * incumbent.unit
            if bound < tracker.cost:  # a gap that only the change of unit rounds away is no proof
                tracker.prove(bound)

        incumbent.on_cover, incumbent.on_bound = tracker.offer, on_bound
        return incumbent

    @property
    def limits(self) -> tuple[float, float]:
        """The most that a better selection can cost, and the most value that it can lose."""
        return (self.model.most_cost, self.cutoff) if self.model.has_budget else (self.cutoff, self.model.most_lost)

    def cost_of(self, sets: Array) -> float:
        """Return the objective, which is infinite for a selection that is not allowed."""
        if any(np.isin(other, sets).all() for other in self.excluded):
            return math.inf
        return self.model.objective(sets)

    def offer(self, sets: Array) -> bool:
        """Prune a selection, keep it if it is allowed and the best so far, and say whether it was."""
        sets = self.model.pruned(sets)
        return self.cost_of(sets) < math.inf and super().offer(sets)
