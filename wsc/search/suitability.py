"""Which searches suit a subproblem, judged by its costs, its shape and its gap.

`python -m experiments.ablation` measures what each operator and rule is worth.
"""

from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

_SHORT = 5e7  # work, within which most small instances are settled
# From so many sets in a cover, weighting sees too few when it looks for one to remove. With equal costs the swap search
# overtakes it sooner.
_LARGE_COVER, _LARGE_UNICOST_COVER = 1000, 400
MANY_SETS = 3  # for each element
TINY = 40  # sets, which a tree settles faster than a search can be set up

# The shares are relative to that of weighting. Diving gains rarely but much, so it mostly runs at its least adaptive
# weight, and its share still gives it half of the time or more.
_DIVING_SHARE, _DIVING_SHARE_UNDER_RULES = 10, 1
_SWAP_SHARES, _UNICOST_SWAP_SHARES = (0.5, 1), (1, 1)  # of the gentle search and of the eager one

_DIVING_ELEMENTS = 100  # a dive hands over to weighting at once if there are fewer
_DIVING_GAP = 0.07  # a dive needs a relaxation that is close to the truth

# A tree grows steeply with the *room*, the number of sets of mean cost that would fit into the gap.
_SMALL_TREE_SETS, _CHEAP_NODE_NONZEROS, _MOST_NODE_NONZEROS = 100, 50_000, 1_000_000
_ROOM_WITH_CHEAP_NODES, _ROOM_WITH_DEAR_NODES = 6, 0.5
# Its share rises from the first to the most, by one for each so much work without a better cover.
_FIRST_BRANCHING, _BRANCHING_RAMP, _MOST_BRANCHING = 0.5, 1e7, 12


def suitability(subproblem: Subproblem, relaxation: Relaxation, work: float, stalled_work: float) -> dict[str, float]:
    """Return each search's share, given the work so far and the work since the last better cover."""
    matrix = subproblem.matrix
    if subproblem.rules:  # the other searches are for plain set cover
        return {"weighting": 1.0} | (
            {"diving": _DIVING_SHARE_UNDER_RULES} if work and suits_diving(subproblem, relaxation) else {}
        )
    fractional_size = max(float(relaxation.usage.sum()), 1.0)
    cover_size = fractional_size if subproblem.best is None else len(subproblem.best)
    has_many_sets = matrix.n_sets > MANY_SETS * matrix.n_elements

    shares = {}
    if cover_size < (_LARGE_UNICOST_COVER if subproblem.is_unicost else _LARGE_COVER) or has_many_sets:
        shares["weighting"] = 1.0
    if subproblem.is_unicost or not shares or work > _SHORT:
        shares["swap"], shares["eager swap"] = _UNICOST_SWAP_SHARES if subproblem.is_unicost else _SWAP_SHARES
    if not work:  # the first round often settles it
        return shares

    if suits_diving(subproblem, relaxation):
        shares["diving"] = _DIVING_SHARE

    room = (
        (subproblem.cutoff - relaxation.value)
        / subproblem.cost
        * (cover_size if subproblem.is_unicost else fractional_size)
    )
    most_room = _ROOM_WITH_CHEAP_NODES if matrix.nonzeros < _CHEAP_NODE_NONZEROS else _ROOM_WITH_DEAR_NODES
    if matrix.nonzeros < _MOST_NODE_NONZEROS and (matrix.n_sets < _SMALL_TREE_SETS or room < most_room):
        shares["branching"] = min(_FIRST_BRANCHING + stalled_work / _BRANCHING_RAMP, _MOST_BRANCHING)
    return shares


def suits_diving(subproblem: Subproblem, relaxation: Relaxation) -> bool:
    """Whether sets are many, and the relaxation is close enough to the truth to choose among them."""
    matrix, gap = subproblem.matrix, 1 - relaxation.value / subproblem.cost
    return matrix.n_sets > MANY_SETS * matrix.n_elements > MANY_SETS * _DIVING_ELEMENTS and gap < _DIVING_GAP
