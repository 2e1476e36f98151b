"""A problem that a search works on: the instance in scaled costs, or a part of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wsc._support.numbers import tidy
from wsc.arrays import INDEX, Array, Matrix, frozen
from wsc.kernels.lagrange import ROUNDING
from wsc.kernels.sparse import cover_counts, submatrix
from wsc.search.control import Control
from wsc.search.scaling import scale_of

REBUILDING = 15  # passes that it takes to make a part as large as the subproblem
_SECONDS_PER_NONZERO = 3e-9
NO_SETS = frozen(np.empty(0, INDEX))


def _ignore(_: object) -> None:
    pass


@dataclass(eq=False)
class Subproblem:
    """Covers and bounds given to a subproblem pass up to the one that it is part of, and at last to the tracker."""

    matrix: Matrix
    tracker: Control
    integral_costs: bool  # every cost is a whole number
    unit: float  # one of its costs, in the instance's
    on_cover: Callable[[Array], None] = _ignore
    on_bound: Callable[[float], None] = _ignore  # gets infinity once no better cover exists
    target: float = -math.inf
    cost: float = math.inf  # only cheaper covers matter
    bound: float = 0.0
    best: Array | None = None  # a cover at that cost, if the subproblem holds one
    element_ids: Array | None = None  # where its elements stand in the instance; None for the instance

    @classmethod
    def of(cls, tracker: Control, coarse: bool = False) -> "Subproblem":
        """The tracker's instance. `coarse` is for `scale_of`, and rules out proofs."""
        scale = scale_of(tracker.instance.costs, coarse)
        subproblem = cls(
            tracker.instance.matrix._replace(costs=scale.costs),
            tracker,
            scale.integral_costs,
            scale.unit,
            tracker.offer,
        )

        def on_bound(bound: float) -> None:
            if bound < math.inf:
                bound = tidy(bound * scale.unit) if scale.integral_costs else bound * scale.unit
                bound = min(bound, math.nextafter(tracker.cost, 0))  # rounding must not make a proof of it
            tracker.prove(bound)

        subproblem.on_bound = _ignore if coarse else on_bound
        if tracker.limits.target is not None:
            subproblem.target = tracker.limits.target / scale.unit * (1 + (ROUNDING if scale.integral_costs else 1e-6))
        return subproblem

    @property
    def solved(self) -> bool:
        return self.bound >= self.cost

    @property
    def done(self) -> bool:
        return self.solved or self.tracker.done

    @property
    def goal(self) -> float:
        """The cost at which a kernel should return at once, since the run may be over."""
        return float(min(max(self.target, self.bound), self.cost * (1 - ROUNDING) - 1e-300))

    @property
    def cutoff(self) -> float:
        """The most that a better cover can cost."""
        return self.cost - 1 if self.integral_costs else self.cost

    @property
    def is_unicost(self) -> bool:
        return bool(self.matrix.costs.min() == self.matrix.costs.max())

    def has_time_for(self, passes: float) -> bool:
        """Whether a step that cannot be stopped, and takes so many passes over the matrix, ends in time."""
        return passes * self.matrix.nonzeros * _SECONDS_PER_NONZERO < max(self.tracker.seconds_left, 0.02)

    def cost_of(self, sets: Array) -> float:
        return float(self.matrix.costs[sets].sum())

    def offer(self, sets: Array) -> bool:
        """Keep a cover if it is the best so far, and say whether it was."""
        cost = self.cost_of(sets)
        with self.tracker.lock:
            if cost >= self.cost:
                if cost == self.cost and self.best is None:
                    self.best = np.sort(sets)
                return False
            self.best, self.cost = np.sort(sets), cost
            self.on_cover(self.best)
            if self.solved:
                self.on_bound(math.inf)
        return True

    def prove(self, bound: float) -> None:
        """Record that no cover costs less than this. It must already allow for rounding errors."""
        with self.tracker.lock:
            bound = min(bound, self.cost)
            if self.integral_costs and math.isfinite(bound):
                bound = float(math.ceil(bound))
            if bound > self.bound or self.solved:
                self.bound = max(bound, self.bound)
                self.on_bound(math.inf if self.solved else self.bound)

    def component(self, sets: Array, elements: Array) -> "Subproblem":
        """These sets and marked elements as a subproblem of their own, which passes nothing up."""
        return Subproblem(submatrix(self.matrix, sets, elements), self.tracker, self.integral_costs, self.unit)

    def restrict(
        self, sets: Array, fixed: Array = NO_SETS, elements: Array | None = None, exact: bool = False
    ) -> "Subproblem":
        """Take the `fixed` sets, and cover the rest (or the marked `elements`) with `sets`, given in order.

        `exact` promises that the part holds an optimal cover if any beats the best, so its bounds count.
        """
        if elements is None and len(fixed):
            elements = cover_counts(self.matrix, fixed) == 0
        offset = self.cost_of(fixed)
        matrix = submatrix(self.matrix, sets, elements)
        part = Subproblem(
            matrix, self.tracker, self.integral_costs, self.unit, target=self.target - offset, cost=self.cost - offset
        )
        part.bound = max(self.bound - offset - (0 if self.integral_costs else ROUNDING * self.bound), 0.0)
        part.element_ids = self.element_ids
        if elements is not None:
            part.element_ids = np.flatnonzero(elements) if self.element_ids is None else self.element_ids[elements]

        def on_cover(cover: Array) -> None:
            self.offer(np.concatenate([fixed, sets[cover]]))

        def on_bound(bound: float) -> None:
            self.prove((bound + offset) * (1 if self.integral_costs else 1 - ROUNDING))

        part.on_cover, part.on_bound = on_cover, on_bound if exact else _ignore
        if part.solved:  # the fixed sets alone cost as much as the best cover
            part.on_bound(math.inf)
        return part
