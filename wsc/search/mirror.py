"""The mirror of a subproblem under a share or a budget, in which the objective and the limit change places.

Suppose that the best selection has 35 sites, and the bound is 34. To a tree search, all selections of 35 then look
alike. The mirror asks for the most value that 34 sites can cover, which tells them apart. If that reaches the share, it
is a better selection, and if it cannot, 35 is optimal.
"""

import math
from fractions import Fraction

from wsc.arrays import Array
from wsc.search.subproblem import Subproblem

_FEW_UNITS = 1  # between the bound and the cost, so that one answer of the mirror settles the matter


def suits_mirror(subproblem: Subproblem) -> bool:
    """Whether the objective is coarse, and both it and the limit are whole numbers."""
    rules = subproblem.rules
    is_whole = bool(rules and rules.is_partial and rules.whole_costs and rules.whole_values)
    return is_whole and subproblem.cost - subproblem.bound <= _FEW_UNITS


def mirror_of(subproblem: Subproblem) -> Subproblem:
    """Return the subproblem whose covers are exactly those that beat this one's best. It ends at the first of them."""
    rules, cutoff = subproblem.rules, Fraction(subproblem.cutoff)
    assert rules
    if rules.has_budget:
        limit, turned = rules.most_cost, rules._replace(cost_limit=None, loss_limit=cutoff)
    else:
        limit, turned = rules.most_lost, rules._replace(cost_limit=cutoff, loss_limit=Fraction())
    mirror = Subproblem(subproblem.matrix, subproblem.tracker, True, 1, cost=math.floor(limit) + 1, rules=turned)

    def on_cover(sets: Array) -> None:
        subproblem.offer(sets)
        mirror.bound = mirror.cost

    def on_bound(bound: float) -> None:
        if bound == math.inf and mirror.cost > limit:
            subproblem.exhaust()

    mirror.on_cover, mirror.on_bound = on_cover, on_bound
    return mirror
