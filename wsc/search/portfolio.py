"""Which part of `auto` gets how much of a round, judged by the subproblem and by each part's progress."""

import functools
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field

from wsc.annealing.chain import has_few_sets
from wsc.arrays import Array
from wsc.kernels.rng import new_rng
from wsc.search.mip import run_highs
from wsc.search.operators.branch_and_bound import Branching
from wsc.search.operators.diving import Diving
from wsc.search.operators.flipping import Flipping
from wsc.search.operators.swap import Swap
from wsc.search.operators.weighting import Weighting
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

_LONG = 2e8  # work, after which the long shots get a share too
_MIP_AFTER = 1e9  # work without a better cover
_MIP_NONZEROS, _MIP_SHARE = 200_000, 0.4  # the share is of the time that is left
_FINE_GAP, _MIP_GAP = 0.0015, 0.05


@dataclass
class Team:
    """What all searches of one run share."""

    seed: int
    threads: int = 1
    executor: Executor | None = None
    reduces: bool = True
    branches: bool = True
    streams: int = field(default=0, init=False)

    def new_rng(self) -> Array:
        self.streams += 1
        return new_rng(self.seed, self.streams)


class _Player:
    """One part on one thread. It is built when it first gets work."""

    def __init__(self, make: Callable[[], Weighting | Diving | Flipping | Branching]) -> None:
        self.part = functools.cache(make)
        self.form = 1.0  # rises when it finds a better cover, and fades otherwise


class Portfolio:
    def __init__(self, subproblem: Subproblem, relaxation: Relaxation, team: Team) -> None:
        self._subproblem, self._relaxation, self._team = subproblem, relaxation, team
        self._is_unicost = subproblem.is_unicost
        self._lineups = [self._lineup(thread) for thread in range(team.threads)]
        self._work = self._idle_work = 0.0
        self._tried_mip = False

    def run(self, work: float) -> None:
        subproblem, cost, shares = self._subproblem, self._subproblem.cost, self._shares()
        executor = self._team.executor
        others = [executor.submit(self._play, lineup, shares, work) for lineup in self._lineups[1:]] if executor else []
        self._play(self._lineups[0], shares, work)
        for other in others:
            other.result()
        self._work += work
        self._idle_work = self._idle_work + work if subproblem.cost == cost else 0
        if not subproblem.done and self._suits_mip():
            self._tried_mip = True
            # With a fine gap, its presolve would take longer than the linear program that settles it.
            is_fine = subproblem.bound > (1 - _FINE_GAP) * subproblem.cost
            run_highs(
                subproblem,
                _MIP_SHARE * subproblem.tracker.seconds_left,
                self._team.threads,
                self._team.seed,
                not is_fine,
            )

    def _lineup(self, thread: int) -> dict[str, _Player]:
        subproblem, relaxation = self._subproblem, self._relaxation
        rngs = [self._team.new_rng() for _ in range(4)]
        lineup = {
            "swap": _Player(lambda: Swap(subproblem, relaxation, rngs[0])),
            "weighting": _Player(lambda: Weighting(subproblem, relaxation, rngs[1])),
            "diving": _Player(lambda: Diving(subproblem, relaxation, rngs[2])),
            "annealing": _Player(lambda: Flipping(subproblem, rngs[3])),
        }
        if thread == 0 and self._team.branches:
            lineup["branching"] = _Player(lambda: Branching(subproblem, relaxation))
        return lineup

    def _shares(self) -> dict[str, float]:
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
            shares["annealing"] = 2

        # The tree grows steeply with the number of sets that would fit into the gap.
        room = (subproblem.cutoff - relaxation.value) / subproblem.cost * cover_size
        stall = min(0.5 + self._idle_work / 1e7, 4) if matrix.nonzeros < 1e6 else 0
        if matrix.n_sets < 100 or room < (5 if matrix.nonzeros < 50_000 else 0.5):
            shares["branching"] = stall
        elif room < 20 and self._idle_work > _LONG:
            shares["branching"] = stall / 20
        return shares

    def _play(self, lineup: dict[str, _Player], shares: dict[str, float], work: float) -> None:
        subproblem = self._subproblem
        weights = {name: shares.get(name, 0) * player.form for name, player in lineup.items()}
        for name, player in lineup.items():
            if weights[name] and not subproblem.done:
                cost = subproblem.cost
                player.part().run(work * weights[name] / sum(weights.values()))
                if name != "branching":
                    player.form = min(player.form * 2, 3) if subproblem.cost < cost else max(player.form * 0.7, 0.3)

    def _suits_mip(self) -> bool:
        """HiGHS gets one try: at once where the gap is finer than a subgradient method resolves, and
        otherwise when the search is stuck on a gap that cuts may close.
        """
        subproblem = self._subproblem
        if self._tried_mip or subproblem.matrix.nonzeros > _MIP_NONZEROS or not self._team.branches:
            return False
        gap, left = 1 - subproblem.bound / subproblem.cost, subproblem.tracker.seconds_left
        is_stuck = self._idle_work > max(_MIP_AFTER, self._work / 2)
        return (gap < _FINE_GAP and left > 0.2) or (gap < _MIP_GAP and is_stuck and 2 < left < math.inf)
