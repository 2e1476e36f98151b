"""Which searches suit a subproblem, judged by its costs, its shape and its gap.

`python -m experiments.ablation` measures what each operator and rule is worth.
"""

from dataclasses import dataclass

from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

MANY_SETS = 3  # for each element
TINY = 40  # sets, which a tree settles faster than a search can be set up


@dataclass(frozen=True)
class Tuning:
    """The tuned numbers."""

    short: float = 5e7  # work, within which most small instances are settled
    # From so many sets in a cover, weighting sees too few when it looks for one to remove. With equal costs the swap
    # search overtakes it sooner.
    large_cover: int = 1000
    large_unicost_cover: int = 400

    # The shares are relative to that of weighting. Diving gains rarely but much, so it mostly runs at its least
    # adaptive weight, and its share still gives it half of the time or more.
    diving_share: float = 10
    diving_share_under_rules: float = 6  # where a dive takes longer
    exchange_share: float = 2  # it is the stronger on large selections, and needs long rounds
    swap_shares: tuple[float, float] = (0.5, 1)  # of the gentle search and of the eager one
    unicost_swap_shares: tuple[float, float] = (1, 1)

    diving_elements: int = 100  # a dive hands over to weighting at once if there are fewer
    diving_gap: float = 0.07  # a dive needs a relaxation that is close to the truth

    # A tree grows steeply with the *room*, the number of sets of mean cost that would fit into the gap.
    small_tree_sets: int = 100
    cheap_node_nonzeros: int = 50_000
    most_node_nonzeros: int = 1_000_000
    room_with_cheap_nodes: float = 6
    room_with_dear_nodes: float = 0.5
    # Its share rises from the first to the most, by one for each so much work without a better cover.
    first_branching: float = 0.5
    branching_ramp: float = 1e7
    most_branching: float = 12


TUNING = Tuning()


def suitability(subproblem: Subproblem, relaxation: Relaxation, work: float, stalled_work: float) -> dict[str, float]:
    """Return each search's share, given the work so far and the work since the last better cover."""
    matrix = subproblem.matrix
    if subproblem.rules:  # the other searches are for plain set cover
        shares = {"weighting": 1.0} | ({"exchange": TUNING.exchange_share} if subproblem.rules.is_partial else {})
        if work and suits_diving(subproblem, relaxation):
            shares["diving"] = TUNING.diving_share_under_rules
        return shares
    cover_size = _fractional_size(relaxation) if subproblem.best is None else len(subproblem.best)
    has_many_sets = matrix.n_sets > MANY_SETS * matrix.n_elements

    shares = {}
    if cover_size < (TUNING.large_unicost_cover if subproblem.is_unicost else TUNING.large_cover) or has_many_sets:
        shares["weighting"] = 1.0
    if subproblem.is_unicost or not shares or work > TUNING.short:
        shares["swap"], shares["eager swap"] = (
            TUNING.unicost_swap_shares if subproblem.is_unicost else TUNING.swap_shares
        )
    if not work:  # the first round often settles it
        return shares

    if suits_diving(subproblem, relaxation):
        shares["diving"] = TUNING.diving_share
    if suits_branching(subproblem, relaxation):
        shares["branching"] = min(TUNING.first_branching + stalled_work / TUNING.branching_ramp, TUNING.most_branching)
    return shares


def suits_diving(subproblem: Subproblem, relaxation: Relaxation) -> bool:
    """Whether sets are many, and the relaxation is close enough to the truth to choose among them."""
    matrix, gap = subproblem.matrix, 1 - relaxation.value / subproblem.cost
    return (
        matrix.n_sets > MANY_SETS * matrix.n_elements > MANY_SETS * TUNING.diving_elements and gap < TUNING.diving_gap
    )


def suits_branching(subproblem: Subproblem, relaxation: Relaxation) -> bool:
    """Whether the tree is likely to be small, since sets are few or few of them fit into the gap."""
    matrix, best = subproblem.matrix, subproblem.best
    cover_size = len(best) if subproblem.is_unicost and best is not None else _fractional_size(relaxation)
    room = (subproblem.cutoff - relaxation.value) / subproblem.cost * cover_size
    has_cheap_nodes = matrix.nonzeros < TUNING.cheap_node_nonzeros
    most_room = TUNING.room_with_cheap_nodes if has_cheap_nodes else TUNING.room_with_dear_nodes
    return matrix.nonzeros < TUNING.most_node_nonzeros and (matrix.n_sets < TUNING.small_tree_sets or room < most_room)


def _fractional_size(relaxation: Relaxation) -> float:
    return max(float(relaxation.usage.sum()), 1.0)
