"""Sharing out a round of work among the operators.

An operator's share is the product of two things. Its *suitability* follows from the subproblem, as
`wsc.search.suitability` says. Its *weight* adapts as in adaptive large neighbourhood search (Ropke and Pisinger 2006):
it rises when the operator finds a better cover, and fades otherwise.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

from wsc.search.bounding import FINE, tighten
from wsc.search.context import SearchContext
from wsc.search.operators import Operator
from wsc.search.operators.branch_and_bound import Branching
from wsc.search.operators.diving import Diving
from wsc.search.operators.flipping import Flipping
from wsc.search.operators.restarts import Restarts
from wsc.search.operators.swap import Style, Swap
from wsc.search.operators.weighting import Weighting
from wsc.search.provers import run_highs, run_maxsat
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem
from wsc.search.suitability import suitability

# Two successes in a row bring an operator to its greatest weight, which is ten times the least.
_REWARD, _DECAY, _LEAST_WEIGHT, _MOST_WEIGHT = 2, 0.7, 0.3, 3
_EAGER_CORE = 100  # sets for each element; in pools of routes, most reduced costs are too close to tell sets apart
_DIVING_TOLERANCE = 3 * FINE  # a dive follows the estimate of the LP solution, which needs a longer ascent

# The search has stalled when it has gone without a better cover for half of its work, and for some tenths of a second.
_STALL_SHARE, _STALL_WORK = 0.5, 3e8

_PROVER_NONZEROS = 300_000  # on more, neither prover gets past its first steps in a usual time limit
_FINE_GAP = 0.0015  # a subgradient method does not resolve a finer gap, but a linear program does
_FINE_SECONDS, _FINE_SHARE = 0.2, 0.4  # HiGHS needs this long for that, and may have this share of the time left
_PROVER_SECONDS, _PROVER_SHARE = 2, 0.85  # likewise for the provers, once the search has stalled
_MAXSAT_PATIENCE, _HIGHS_PATIENCE = 0.12, 0.3  # the shares of that time which each may go without progress
_BOUND_SECONDS, _BOUND_SHARE = 8.5, 0.15  # with a wide gap: the root's cuts take seconds, and branching adds little
_HIGHS_GAP = 0.05  # cuts may close a gap like this; a wider one is better left to our own tree, if that is small
_MAXSAT_FREQUENCY = 12  # sets for each element; cores are too large to be found where there are more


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
        self._subproblem, self.relaxation, self._context = subproblem, relaxation, context
        self._operators = [self._operators_for(thread) for thread in range(context.threads)]
        self._work = self._stalled_work = 0.0
        self._has_dived = self._tried_provers = False

    @property
    def has_stalled(self) -> bool:
        """Whether the search seems to have found all that it will."""
        return self._stalled_work > max(_STALL_WORK, _STALL_SHARE * self._work)

    def run(self, work: float) -> None:
        """Give each thread this much work."""
        subproblem, executor = self._subproblem, self._context.executor
        cost, suited = subproblem.cost, suitability(subproblem, self.relaxation, self._work, self._stalled_work)
        if self._context.branches and not self._tried_provers and self._work:
            self._try_provers(is_branching="branching" in suited)
        if "diving" in suited and not self._has_dived:
            self._has_dived = True
            tighten(subproblem, self.relaxation, _DIVING_TOLERANCE)
        first, *others = self._operators
        futures = [executor.submit(self._apply, own, suited, work) for own in others] if executor else []
        self._apply(first, suited, work)
        for future in futures:
            future.result()
        self._work += work
        self._stalled_work = self._stalled_work + work if subproblem.cost == cost else 0

    def _operators_for(self, thread: int) -> dict[str, _Entry]:
        subproblem, relaxation, new_rng = self._subproblem, self.relaxation, self._context.new_rng
        builders: dict[str, Callable[[], Operator]] = {
            "swap": functools.partial(Swap, subproblem, relaxation, new_rng(), Style()),
            "weighting": functools.partial(Weighting, subproblem, relaxation, new_rng()),
            "eager swap": functools.partial(Swap, subproblem, relaxation, new_rng(), Style(_EAGER_CORE, eager=True)),
            "diving": functools.partial(Diving, subproblem, relaxation, new_rng()),
            "flipping": functools.partial(Flipping, subproblem, relaxation, new_rng()),
            "restarts": functools.partial(Restarts, subproblem, relaxation, new_rng()),
        }
        if thread == 0 and self._context.branches:
            builders["branching"] = functools.partial(Branching, subproblem, relaxation)
        return {name: _Entry(build) for name, build in builders.items()}

    def _apply(self, operators: dict[str, _Entry], suited: dict[str, float], work: float) -> None:
        subproblem = self._subproblem
        shares = {name: suited.get(name, 0) * entry.weight for name, entry in operators.items()}
        for name, entry in operators.items():
            if not shares[name] or subproblem.done:
                continue
            cost = subproblem.cost
            entry.operator().run(work * shares[name] / sum(shares.values()))
            if name != "branching":  # its job is the proof
                factor = _REWARD if subproblem.cost < cost else _DECAY
                entry.weight = min(max(entry.weight * factor, _LEAST_WEIGHT), _MOST_WEIGHT)

    def _try_provers(self, is_branching: bool) -> None:
        """The provers get one try: at once if the gap is fine, and otherwise when the search has stalled."""
        subproblem, context, matrix = self._subproblem, self._context, self._subproblem.matrix
        tracker, left = subproblem.tracker, subproblem.tracker.seconds_left
        if matrix.nonzeros > _PROVER_NONZEROS:
            return
        if subproblem.gap < _FINE_GAP and left > _FINE_SECONDS:
            self._tried_provers = True
            # Its presolve would take longer than the linear program that settles the matter.
            run_highs(subproblem, _FINE_SHARE * left, context.threads, context.seed, presolve=False)
        elif self.has_stalled and _PROVER_SECONDS < left < math.inf:
            self._tried_provers = True
            seconds = _PROVER_SHARE * left
            if subproblem.gap > _HIGHS_GAP:  # a proof is out of reach, so they get no more than a good bound takes
                seconds = min(seconds, max(_BOUND_SECONDS, _BOUND_SHARE * left))
            reserve = left - seconds
            if subproblem.is_unicost and matrix.nonzeros <= _MAXSAT_FREQUENCY * matrix.n_elements:
                run_maxsat(subproblem, seconds, _MAXSAT_PATIENCE * seconds)
            suits_highs = subproblem.gap < _HIGHS_GAP or not is_branching
            if suits_highs and not subproblem.done and tracker.seconds_left - reserve > _FINE_SECONDS:
                options: dict[str, Any] = {"patience": _HIGHS_PATIENCE * seconds, "heuristics": False}
                run_highs(subproblem, tracker.seconds_left - reserve, context.threads, context.seed, **options)
