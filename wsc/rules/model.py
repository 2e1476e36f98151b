"""A residual problem in units of its own, with the best selection and the best bound that are known for it.

With x_j for choosing set j, and z_e for leaving element e short of its demand d_e, the model is

    cost = sum(c_j x_j),    lost = sum(v_e z_e),    sum(x_j, e in j) >= d_e (1 - z_e).

Under a budget the lost value is minimised, and the cost is limited. Otherwise the cost is minimised, and the lost value
is limited: to what the share leaves, or to nothing. So every problem here is a minimisation.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wsc._support.numbers import tidy, tidy_bound
from wsc.arrays import INDEX, Array, Matrix, frozen
from wsc.kernels.rounding import SUM_ERROR
from wsc.kernels.rules_greedy import prune
from wsc.kernels.sparse import cover_counts
from wsc.rules.residual import Residual
from wsc.search.control import Control
from wsc.search.scaling import Scale, scale_of
from wsc.search.subproblem import NO_SETS, Subproblem

_DRIFT = 1e-12  # the share of a total by which a kernel's running sum of fractions is taken to be off


class Model(NamedTuple):
    """The data of the model. Costs and values are whole numbers if they have a common unit."""

    matrix: Matrix
    demand: Array
    cost_scale: Scale
    value_scale: Scale  # whose `costs` are the values
    total_value: float
    least_value: float  # 0 under a budget
    most_cost: float  # infinite without one

    @classmethod
    def of(cls, residual: Residual) -> "Model":
        """Return the model of a residual problem."""
        problem, instance = residual.problem, residual.instance
        costs = scale_of(instance.costs)
        values = scale_of(frozen(residual.values.copy() if problem.is_partial else np.ones(instance.n_elements)))
        total = math.fsum(values.costs.tolist())
        least = max(problem.least_value - residual.fixed_value, 0) / values.unit if problem.is_partial else total
        most = max(problem.most_cost - residual.fixed_cost, 0) / costs.unit
        if values.integral_costs:
            least = float(math.ceil(least))
        if costs.integral_costs and most < math.inf:
            most = float(math.floor(most))
        if least and total - least < values.costs.min(initial=math.inf) / 2:  # no element can be spared
            least = total
        return cls(instance.matrix._replace(costs=costs.costs), residual.demand, costs, values, total, least, most)

    @property
    def values(self) -> Array:
        """What each element is worth; more than 0."""
        return self.value_scale.costs

    @property
    def has_budget(self) -> bool:
        """Whether the lost value is minimised, and not the cost."""
        return self.most_cost < math.inf

    @property
    def is_partial(self) -> bool:
        """Whether some value may be lost."""
        return self.least_value < self.total_value

    @property
    def most_lost(self) -> float:
        """A number that the lost value of no allowed selection exceeds."""
        is_exact = self.value_scale.integral_costs or not self.is_partial
        return self.total_value - self.least_value + (0 if is_exact else SUM_ERROR * self.total_value)

    @property
    def value_drift(self) -> float:
        """The margin that a kernel keeps on the covered value, so that its selections pass the exact test."""
        return 0.0 if self.value_scale.integral_costs else _DRIFT * self.total_value

    def cost_drift(self, cost: float) -> float:
        """Likewise on a cost of this size."""
        return 0.0 if self.cost_scale.integral_costs or cost == math.inf else _DRIFT * cost

    def is_covered(self, sets: Array) -> Array:
        """Return a mask of the elements whose demand these sets meet."""
        return cover_counts(self.matrix, sets) >= self.demand

    def objective(self, sets: Array) -> float:
        """Return what is minimised, or infinity if the selection is not allowed."""
        is_covered, cost = self.is_covered(sets), math.fsum(self.matrix.costs[sets].tolist())
        if self.has_budget:
            return _total(self.values[~is_covered], self.value_scale) if cost <= self.most_cost else math.inf
        has_share = self.is_partial and _total(self.values[is_covered], self.value_scale) >= self.least_value
        return cost if has_share or is_covered.all() else math.inf

    def pruned(self, sets: Array) -> Array:
        """Return the selection without the sets that it does not need. The dearest go first."""
        if not (self.has_budget or self.least_value):
            return NO_SETS
        sets = sets[np.argsort(-self.matrix.costs[sets], kind="stable")].astype(INDEX)
        surplus, kept = cover_counts(self.matrix, sets) - self.demand, np.ones(len(sets), np.bool_)
        spare = 0.0 if self.has_budget else self.values[surplus >= 0].sum() - self.least_value - self.value_drift
        prune(self.matrix, surplus, self.values, float(max(spare, 0)), sets, kept)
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
    def reporting(cls, residual: Residual, tracker: Control) -> "Incumbent":
        """Return one that reports to the tracker, which under a budget minimises the covered value's negative."""
        model = Model.of(residual)
        incumbent = cls.apart(model, tracker)

        def on_bound(bound: float) -> None:
            if bound == math.inf:
                tracker.prove(tracker.cost)
                return
            if model.has_budget:
                most = (model.total_value - bound) * incumbent.unit + residual.fixed_value
                margin = SUM_ERROR * residual.problem.total_value
                bound = -(tidy_bound(most, margin) if incumbent.integral_costs else most + margin)
            else:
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
