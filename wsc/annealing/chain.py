"""One Markov chain: a present state, the best cover that it has passed through, and its moves."""

from dataclasses import dataclass

import numpy as np

from wsc.arrays import Array
from wsc.kernels.anneal import anneal, sample_rises
from wsc.kernels.cover import Cover, best_of, members_of
from wsc.kernels.heuristic import pruned
from wsc.kernels.moves import Walk
from wsc.search.subproblem import Subproblem


@dataclass
class Chain:
    """A Metropolis chain on a subproblem, in whose costs its energies and temperatures are."""

    subproblem: Subproblem
    cover: Cover
    walk: Walk

    @property
    def energy(self) -> float:
        """The cost of the present sets, plus the penalty for the elements that they leave uncovered."""
        return float(self.cover.state["cost"] + self.walk.state["penalty"] * self.cover.state["uncovered_weight"])

    @property
    def best_cost(self) -> float:
        return float(self.cover.state["best_cost"])

    @property
    def accepted(self) -> int:
        """The proposals so far that changed the state."""
        return int(self.walk.state["accepted"])

    @property
    def unchanged(self) -> int:
        """The proposals so far that only led back to the same state, and so were neither accepted nor refused."""
        return int(self.walk.state["unchanged"])

    def set_activity(self, tries: int, temperature: float) -> None:
        """Give the report's move this many tries at this temperature, and fewer in proportion below it."""
        self.walk.state["activity"] = tries / temperature

    def advance(self, levels: Array, hold: int, at: int, stop: int) -> int:
        """Make the proposals numbered from `at` to before `stop`, with `hold` of them at each of the temperatures.

        Return the next proposal's number. It is short of `stop` if the chain has found a cover that may end the run.
        """
        return anneal(self.subproblem.matrix, self.cover, self.walk, levels, hold, at, stop, self.subproblem.goal)

    def uphill_rises(self, count: int) -> Array:
        """Draw this many proposals and take none. Return the rises in energy of those that go uphill."""
        rises = np.empty(count)
        sample_rises(self.subproblem.matrix, self.cover, self.walk, rises)
        return rises[rises > 0]

    def publish(self) -> None:
        """Offer the chain's best cover, if it beats the subproblem's."""
        if self.best_cost < self.subproblem.cost:
            self.subproblem.offer(best_of(self.cover))

    def state(self) -> Array:
        """The present sets, with the cheapest one for each element that they leave uncovered."""
        missing = self.walk.cheapest[self.cover.uncovered[: self.cover.state["n_uncovered"]]]
        sets = members_of(self.cover)
        return pruned(self.subproblem.matrix, np.union1d(sets, missing)) if len(missing) else sets


def prune_best(subproblem: Subproblem) -> None:
    """Offer the best cover again without its redundant sets, which flips may leave in it."""
    if subproblem.best is not None:
        subproblem.offer(pruned(subproblem.matrix, subproblem.best))
