"""An instance with the rules that a real covering problem comes with."""

import hashlib
import math
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from wsc._support.numbers import exact_sum, plain, tidy
from wsc._support.wording import counted, listing
from wsc.arrays import Array, frozen
from wsc.builders import rules
from wsc.errors import InputError
from wsc.instance import Instance

# Numbers that are equal on paper, such as 91 x 0.1 and 9.1, differ in floating point. A limit allows for that by this
# part of its size, but never by so much that a whole number or a cent more would pass.
_ROUNDING, _MOST_ROUNDING = Fraction(1, 2**44), Fraction(1, 2**10)


class Problem:
    """An instance with rules. It goes wherever an instance does: to `solve`, `verify`, `alternatives` and `explain`.

    Sets and elements go by their names. The rules combine, except `share` with `budget`. An element counts as covered
    when its demand is met.

    Parameters
    ----------
    instance : Instance
        The sets, their elements and their costs.
    require, forbid : iterable
        The names of sets that must be chosen, and of those that must not. A required set's cost counts.
    demand : int, dict or iterable
        How many different chosen sets must hold each element: one number for all, or one for each, by name or in
        order. It is 1 for an element that a dict leaves out. 0 means that the element need not be covered.
    share : float, optional
        Ask for the cheapest choice that covers at least this share of the total value, from 0 to 1.
    budget : float, optional
        Ask for the most value that can be covered at this cost or less.
    values : dict or iterable, optional
        What each element is worth, by name or in order. It is 1 unless given.

    Attributes
    ----------
    instance, share, budget
        As given.
    required, forbidden : ndarray
        The positions of those sets.
    demand, values : ndarray
        By the elements' positions.

    Raises
    ------
    InputError
        If a name is unknown, a number is not valid, or no choice of sets can meet the rules.

    Examples
    --------
    >>> import wsc
    >>> sets = {"North": ["Leeds", "York"], "East": ["York", "Hull"], "Central": ["Leeds", "Hull"]}
    >>> depots = wsc.Instance.from_sets(sets, costs=[120, 80, 210])
    >>> wsc.solve(wsc.Problem(depots, forbid=["North"])).labels
    ['East', 'Central']
    >>> result = wsc.solve(wsc.Problem(depots, budget=150, values={"Leeds": 5}))
    >>> result.labels, result.covered_value, result.uncovered
    (['North'], 6, ['Hull'])
    """

    def __init__(
        self,
        instance: Instance,
        require: Iterable[Hashable] | None = (),
        forbid: Iterable[Hashable] | None = (),
        demand: int | Mapping[Any, int] | Iterable[int] | None = 1,
        share: float | None = None,
        budget: float | None = None,
        values: Mapping[Any, float] | Iterable[float] | None = None,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not a {type(instance).__name__}; see wsc.load")
        if share is not None and budget is not None:
            raise InputError("a share asks for the least cost, and a budget for the most value; give one of them")
        self.instance = instance
        self.required = frozen(rules.named_sets(require, instance.set_labels, "require"))
        self.forbidden = frozen(rules.named_sets(forbid, instance.set_labels, "forbid"))
        self.demand = frozen(rules.demands_of(demand, instance.element_labels, instance.skipped))
        self.values = frozen(rules.values_of(values, instance.element_labels, instance.skipped))
        self.share = None if share is None else rules.share_of(share)
        self.budget = None if budget is None else rules.budget_of(budget)
        self._check_can_be_met()

    @property
    def name(self) -> str:
        """The instance's name."""
        return self.instance.name

    @property
    def is_partial(self) -> bool:
        """Whether elements may stay uncovered, as they may under a share or a budget."""
        return self.share is not None or self.budget is not None

    @property
    def is_plain(self) -> bool:
        """Whether the rules only take sets and elements away, so that any solver will do."""
        return self.budget is None and self.share in (None, 1) and bool(self.demand.max(initial=0) <= 1)

    @cached_property
    def total_value(self) -> float:
        """What all elements are worth together."""
        return tidy(math.fsum(self.values.tolist()))

    @cached_property
    def cost_limit(self) -> Fraction | None:
        """What the exact sum of the chosen sets' costs may not exceed: the budget, with room for rounding."""
        return None if self.budget is None else Fraction(self.budget) + _room_for_rounding(Fraction(self.budget))

    @cached_property
    def loss_limit(self) -> Fraction | None:
        """What the exact sum of the uncovered elements' values may not exceed under a share, with room for rounding."""
        if self.share is None:
            return None
        total, rest = exact_sum(self.values.tolist()), 1 - Fraction(repr(self.share))
        return rest and rest * total + _room_for_rounding(total)

    @property
    def least_value(self) -> float:
        """The least covered value that meets the share, as a float; 0 if there is no share."""
        return 0.0 if self.loss_limit is None else max(float(exact_sum(self.values.tolist()) - self.loss_limit), 0.0)

    @property
    def most_cost(self) -> float:
        """The highest cost that meets the budget, as a float; infinity if there is no budget."""
        return math.inf if self.cost_limit is None else float(self.cost_limit)

    @cached_property
    def digest(self) -> str:
        """A hash of the instance and the rules. Names play no part."""
        sha = hashlib.sha256(f"{self.instance.digest} {self.share} {self.budget} {len(self.required)}".encode())
        for array in (self.required, self.forbidden, self.demand, self.values):
            sha.update(array.astype("<f8").data)
        return sha.hexdigest()[:32]

    def with_rules(self, **rules: Any) -> "Problem":
        """The same problem with some of its rules replaced.

        Parameters
        ----------
        **rules
            Any of `require`, `forbid`, `demand`, `share`, `budget` and `values`.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            As for a new problem.
        """
        own: dict[str, Any] = {"demand": self.demand, "share": self.share, "budget": self.budget, "values": self.values}
        own |= {"require": self.instance.labels_of(self.required), "forbid": self.instance.labels_of(self.forbidden)}
        return Problem(self.instance, **own | rules)

    def __repr__(self) -> str:
        least, most = self.demand.min(initial=2**62), self.demand.max(initial=0)
        described = {
            f"{len(self.required):,} required": len(self.required),
            f"{len(self.forbidden):,} forbidden": len(self.forbidden),
            f"demand {least}" + (f" to {most}" if most > least else ""): (self.demand != 1).any(),
            f"total value {self.total_value}": (self.values != 1).any(),
            f"share {self.share}": self.share is not None,
            f"budget {self.budget}": self.budget is not None,
        }
        return f"<Problem {self.name}: {', '.join(text for text, holds in described.items() if holds) or 'no rules'}>"

    def _check_can_be_met(self) -> None:
        instance = self.instance
        if both := instance.labels_of(np.intersect1d(self.required, self.forbidden)):
            raise InputError(f"a set cannot be both required and forbidden: {listing(both)}")
        if self.cost_limit is not None:
            if (cost := exact_sum(instance.costs[self.required].tolist())) > self.cost_limit:
                names = listing(instance.labels_of(self.required))
                above = f"above the budget of {self.budget}"
                raise InputError(f"the required sets ({names}) cost {tidy(float(cost))}, {above}")
            return
        allowed = np.diff(instance.matrix.element_start).astype(np.int64)
        for j in self.forbidden.tolist():
            allowed[instance.elements_of(j)] -= 1
        is_out_of_reach = allowed < self.demand
        if not is_out_of_reach.any():
            return
        cause = self._why_out_of_reach(np.flatnonzero(is_out_of_reach), allowed)
        if self.loss_limit is None:
            raise InputError(f"there is no cover: {cause}")
        if exact_sum(self.values[is_out_of_reach].tolist()) > self.loss_limit:
            most = math.fsum(self.values[~is_out_of_reach].tolist())
            reached = f"at most {tidy(most)} of the total value of {self.total_value} can be covered"
            raise InputError(f"a share of {self.share} is out of reach: {reached}, since {cause}")

    def _why_out_of_reach(self, elements: Array, allowed: Array) -> str:
        instance, e = self.instance, int(elements[0])
        name, sets = instance.element_labels[e], instance.sets_of(e)
        forbidden = listing(instance.labels_of(np.intersect1d(sets, self.forbidden)))
        if not allowed[e] and len(sets) == 1:
            cause = f"the only set that holds element {name}, {forbidden}, is forbidden"
        elif not allowed[e]:
            cause = f"all sets that hold element {name} are forbidden ({forbidden})"
        else:
            cause = f"element {name} has a demand of {plain(self.demand[e])}, but is in {counted(allowed[e], 'set')}"
            cause += f" besides the forbidden {forbidden}" if forbidden else " only"
        others = [instance.element_labels[other] for other in elements[1:].tolist()]
        return f"{cause}; too few sets also hold {listing(others)}" if others else cause


def _room_for_rounding(size: Fraction) -> Fraction:
    return min(_ROUNDING * size, _MOST_ROUNDING)


Solvable = Instance | Problem


def instance_of(given: Solvable) -> Instance:
    """Return the instance itself, or that of a problem. Anything else is refused."""
    instance = given.instance if isinstance(given, Problem) else given
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance or a Problem, not a {type(given).__name__}; see wsc.load")
    return instance


def as_problem(given: Solvable) -> Problem:
    """Return the problem itself, or an instance as a problem without rules."""
    return given if isinstance(given, Problem) else Problem(given)
