"""Parallel tempering: replicas on a ladder of temperatures, which swap places by the Metropolis rule."""

import math
import random
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from wsc.annealing.chain import FOREVER, Chain, Landscape
from wsc.annealing.diagnostics import Diagnostics
from wsc.annealing.parameters import TemperingParameters
from wsc.arrays import frozen
from wsc.kernels.heuristic import pruned
from wsc.search.control import slices
from wsc.search.subproblem import Subproblem
from wsc.solvers.tracker import Tracker

_WORK_BETWEEN_SWAPS = 30_000  # in flips: enough to hide the cost of a call


def solve(tracker: Tracker, parameters: TemperingParameters) -> None:
    root = Subproblem.of(tracker, coarse=True)
    landscape = Landscape(root, parameters, tracker.seed, tracker.instance.cheapest_sets, publish=True)
    subproblem, ladder, steps = landscape.subproblem, Ladder(landscape, parameters.replicas), landscape.planned_steps()
    every = parameters.swap_every or landscape.proposals_in(max(_WORK_BETWEEN_SWAPS / subproblem.matrix.n_sets, 2))
    diagnostics = Diagnostics(subproblem) if parameters.diagnostics else None
    try:
        with ThreadPoolExecutor(parameters.threads) as pool:
            while not subproblem.done and (
                left := min((steps or FOREVER) - tracker.iterations, tracker.iterations_left)
            ):
                ladder.advance(int(min(every * parameters.replicas, left)), parameters.threads, pool.map)
                ladder.swap()
                if diagnostics:
                    progress = (
                        tracker.iterations / steps if steps else tracker.seconds / (tracker.deadline - tracker.started)
                    )
                    accepted = sum(chain.walk.state["accepted"] for chain in ladder.chains)
                    diagnostics.record(ladder.chains[-1], ladder.temperatures[-1], progress, accepted)
    finally:
        tracker.details["temperatures"] = (ladder.temperatures * subproblem.unit).tolist()
        tracker.details["swap_rates"] = (ladder.swaps / np.maximum(ladder.attempts, 1)).tolist()
    if subproblem.best is not None:
        subproblem.offer(pruned(subproblem.matrix, subproblem.best))


class Ladder:
    """`chains[k]` is at `temperatures[k]`, the hottest first."""

    def __init__(self, landscape: Landscape, replicas: int) -> None:
        self._subproblem = landscape.subproblem
        self.temperatures = frozen(np.geomspace(*landscape.temperatures(), replicas))
        self.chains = [landscape.new_chain(number) for number in range(replicas)]
        self.attempts, self.swaps = np.zeros(replicas - 1), np.zeros(replicas - 1)
        self._random, self._round = random.Random(landscape.seed), 0
        self._slice = 64
        for chain in self.chains:
            chain.walk.state["activity"] = landscape.parameters.activity / self.temperatures[0]

    def advance(self, steps: int, threads: int = 1, map_on_threads: Callable[..., Any] = map) -> None:
        """Share these proposals among the replicas."""
        replicas, tracker = len(self.chains), self._subproblem.tracker

        def walk(first: int) -> int:
            rungs = range(first, replicas, threads)
            return sum(self._walk(self.chains[k], k, (steps + k) // replicas) for k in rungs)

        tracker.iterations += sum((map_on_threads if threads > 1 else map)(walk, range(min(threads, replicas))))
        # Only now, and in the ladder's order, so that no thread's speed can change the result.
        for chain in self.chains:
            chain.publish()

    def swap(self) -> None:
        """Offer the even pairs of neighbours a swap, or the odd ones, in turn."""
        chains, coldness = self.chains, 1 / self.temperatures
        for k in range(self._round % 2, len(chains) - 1, 2):
            gain = (coldness[k + 1] - coldness[k]) * (chains[k + 1].energy - chains[k].energy)
            self.attempts[k] += 1
            if self._random.random() < math.exp(min(gain, 0)):
                self.swaps[k] += 1
                chains[k], chains[k + 1] = chains[k + 1], chains[k]
        self._round += 1

    def _walk(self, chain: Chain, rung: int, steps: int) -> int:
        made = 0
        for count in slices(lambda: self._subproblem.done, steps, first=self._slice):
            made += (reached := chain.advance(self.temperatures[rung:], FOREVER, 0, count))
            self._slice = max(self._slice, count)
            if reached < count:
                break
        return made
