"""Sharing out a round of work among the operators.

An operator's share is the product of two things. Its *suitability* follows from the subproblem: its costs, its shape
and its gap. Its *weight* adapts as in adaptive large neighbourhood search (Ropke and Pisinger 2006): it rises when the
operator finds a better cover, and fades otherwise. `python -m experiments.ablation` measures what each rule is worth.
"""

import functools
import math
from collections.abc import Callable

from wsc.search.bounding import FINE, tighten
from wsc.search.context import SearchContext
from wsc.search.mip import run_highs
from wsc.search.operators import Operator
from wsc.search.operators.branch_and_bound import Branching
from wsc.search.operators.diving import Diving
from wsc.search.operators.flipping import Flipping, has_few_sets
from wsc.search.operators.swap import Swap
from wsc.search.operators.weighting import Weighting
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

_REWARD, _DECAY, _LEAST_WEIGHT, _MOST_WEIGHT = 2, 0.7, 0.3, 3
_LONG = 2e8
_MIP_AFTER = 1e9  # work without a better cover
_MIP_NONZEROS, _MIP_SHARE = 200_000, 0.4  # the share is of the time that is left
_FINE_GAP, _MIP_GAP = 0.0015, 0.05


class _Entry:
    """An operator with its adaptive weight. It is built when it first gets work."""

    def __init__(self, build: Callable[[], Operator]) -> None:
        self.operator = functools.cache(build)
        self.weight = 1.0


class Portfolio:
    """The operators of one subproblem, with a copy of each for every thread.

    During a round the threads only read the relaxation. It is improved between rounds.
    """

    def __init__(self, subproblem: Subproblem, relaxation: Relaxation, context: SearchContext) -> None:
        self._subproblem, self._relaxation, self._context = subproblem, relaxation, context
        self._is_unicost = subproblem.is_unicost
        self._operators = [self._operators_for(thread) for thread in range(context.threads)]
        self._work = self._stalled_work = 0.0
        self._has_dived = self._tried_mip = False

    def run(self, work: float) -> None:
        """Give each thread this much work."""
        subproblem, context = self._subproblem, self._context
        cost, suitability = subproblem.cost, self._suitability()
        if "diving" in suitability and not self._has_dived:
            self._has_dived = True
            tighten(subproblem, self._relaxation, 3 * FINE)
        first, *others = self._operators
        futures = [context.executor.submit(self._apply, own, suitability, work) for own in others if context.executor]
        self._apply(first, suitability, work)
        for future in futures:
            future.result()
        self._work += work
        self._stalled_work = self._stalled_work + work if subproblem.cost == cost else 0
        if not subproblem.done and self._suits_mip():
            self._tried_mip = True
            # With a fine gap, its presolve would take longer than the linear program that settles it.
            seconds = _MIP_SHARE * subproblem.tracker.seconds_left
            run_highs(subproblem, seconds, context.threads, context.seed, presolve=subproblem.gap >= _FINE_GAP)

    def _operators_for(self, thread: int) -> dict[str, _Entry]:
        subproblem, relaxation, new_rng = self._subproblem, self._relaxation, self._context.new_rng
        builders: dict[str, Callable[[], Operator]] = {
            "swap": functools.partial(Swap, subproblem, relaxation, new_rng()),
            "weighting": functools.partial(Weighting, subproblem, relaxation, new_rng()),
            "diving": functools.partial(Diving, subproblem, relaxation, new_rng()),
            "flipping": functools.partial(Flipping, subproblem, new_rng()),
        }
        if thread == 0 and self._context.branches:
            builders["branching"] = functools.partial(Branching, subproblem, relaxation)
        return {name: _Entry(build) for name, build in builders.items()}

    def _suitability(self) -> dict[str, float]:
        subproblem, matrix, relaxation = self._subproblem, self._subproblem.matrix, self._relaxation
        gap = 1 - relaxation.value / subproblem.cost
        cover_size = max(float(relaxation.usage.sum()), 1.0)
        shares = {"weighting": 1.0}
        if self._is_unicost:
            shares["swap"] = 2 if matrix.nonzeros < 50 * matrix.n_sets else 0.3  # a step reads whole sets
        if not self._work:  # the first round often settles it
            return shares

        if matrix.n_elements > 100:  # a dive needs a relaxation that is close to the truth
            if gap < 0.07 and matrix.n_sets > 3 * matrix.n_elements:
                shares["diving"] = 3
            elif gap < 0.15 and self._work > _LONG:
                shares["diving"] = 0.2
        if gap > 0.1 and has_few_sets(matrix) and cover_size > 200 and self._work > _LONG / 2:
            shares["flipping"] = 2

        # The tree grows steeply with the number of sets that would fit into the gap.
        room = (subproblem.cutoff - relaxation.value) / subproblem.cost * cover_size
        stall = min(0.5 + self._stalled_work / 1e7, 4) if matrix.nonzeros < 1e6 else 0
        if matrix.n_sets < 100 or room < (5 if matrix.nonzeros < 50_000 else 0.5):
            shares["branching"] = stall
        elif room < 20 and self._stalled_work > _LONG:
            shares["branching"] = stall / 20
        return shares

    def _apply(self, operators: dict[str, _Entry], suitability: dict[str, float], work: float) -> None:
        subproblem = self._subproblem
        shares = {name: suitability.get(name, 0) * entry.weight for name, entry in operators.items()}
        for name, entry in operators.items():
            if not shares[name] or subproblem.done:
                continue
            cost = subproblem.cost
            entry.operator().run(work * shares[name] / sum(shares.values()))
            if name != "branching":  # its job is the proof
                factor = _REWARD if subproblem.cost < cost else _DECAY
                entry.weight = min(max(entry.weight * factor, _LEAST_WEIGHT), _MOST_WEIGHT)

    def _suits_mip(self) -> bool:
        """HiGHS gets one try: at once where the gap is finer than a subgradient method resolves, and
        otherwise when the search is stuck on a gap that cuts may close.
        """
        subproblem = self._subproblem
        if self._tried_mip or subproblem.matrix.nonzeros > _MIP_NONZEROS or not self._context.branches:
            return False
        gap, left = subproblem.gap, subproblem.tracker.seconds_left
        is_stuck = self._stalled_work > max(_MIP_AFTER, self._work / 2)
        return (gap < _FINE_GAP and left > 0.2) or (gap < _MIP_GAP and is_stuck and 2 < left < math.inf)
