"""Simulated annealing. `sa` and `anneal` are two presets of it."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from wsc.annealing.chain import FOREVER, Chain, Landscape
from wsc.annealing.diagnostics import Diagnostics
from wsc.annealing.parameters import AnnealParameters
from wsc.annealing.schedules import SCHEDULES
from wsc.arrays import Array, frozen
from wsc.kernels.heuristic import pruned
from wsc.search.control import slices
from wsc.search.subproblem import Subproblem
from wsc.solvers.tracker import Tracker

_LEVELS = 2000  # a long schedule holds each of this many temperatures for several proposals


def solve(tracker: Tracker, parameters: AnnealParameters) -> None:
    subproblem = Subproblem.of(tracker, coarse=True)
    cheapest = tracker.instance.cheapest_sets
    landscape = Landscape(subproblem, parameters, tracker.seed, cheapest, publish=parameters.keep == "best")
    Annealing(landscape, parameters).run(landscape.planned_steps())


class Annealing:
    def __init__(self, landscape: Landscape, parameters: AnnealParameters) -> None:
        self._landscape, self._parameters = landscape, parameters
        self._subproblem, self._tracker = landscape.subproblem, landscape.subproblem.tracker
        self._ends = landscape.temperatures()
        self._diagnostics = Diagnostics(self._subproblem) if parameters.diagnostics else None
        self._accepted = 0
        self._chain = self._new_chain(0)

    def run(self, steps: int | None) -> None:
        """Cool once for each reheat and restart, within these proposals, or else within the time limit."""
        parameters, tracker = self._parameters, self._tracker
        cycles = min((parameters.reheats + 1) * (parameters.restarts + 1), steps or FOREVER)
        try:
            for cycle in range(cycles):
                if self._stopped():
                    break
                if cycle and cycle % (parameters.reheats + 1) == 0:
                    self._chain = self._new_chain(cycle)
                if steps is None:
                    cooling = self._cool_for(tracker.seconds_left / (cycles - cycle))
                else:
                    cooling = self._cool_over(steps * (cycle + 1) // cycles - steps * cycle // cycles)
                for temperature, progress in cooling:
                    if parameters.keep == "best":
                        self._chain.publish()
                    if self._diagnostics:
                        accepted = self._accepted + self._chain.walk.state["accepted"]
                        self._diagnostics.record(self._chain, temperature, (cycle + progress) / cycles, accepted)
        finally:
            self._finish()

    def _new_chain(self, number: int) -> Chain:
        if number:
            self._accepted += self._chain.walk.state["accepted"]
        chain = self._landscape.new_chain(number)
        chain.walk.state["activity"] = self._parameters.activity / self._ends[0]
        return chain

    def _cool_over(self, steps: int) -> Iterator[tuple[float, float]]:
        hold = -(-steps // _LEVELS)
        levels = _levels(self._parameters.schedule, *self._ends, -(-steps // hold), steps)
        most = -(-steps // Diagnostics.POINTS) if self._diagnostics else steps
        at = 0
        for count in slices(self._stopped, math.inf):
            stop = at + int(min(count, steps - at, most - at % most, self._tracker.iterations_left))
            at = self._advance(levels, hold, at, stop)
            yield levels[max(at - 1, 0) // hold], at / steps
            if at == steps:
                return

    def _cool_for(self, seconds: float) -> Iterator[tuple[float, float]]:
        tracker = self._tracker
        began, levels = tracker.seconds, _levels(self._parameters.schedule, *self._ends, _LEVELS, _LEVELS)
        for count in slices(self._stopped, math.inf, seconds=seconds / 100):
            if (spent := tracker.seconds - began) >= seconds:
                return
            level = min(int(spent / seconds * _LEVELS), _LEVELS - 1)
            self._advance(levels[level:], FOREVER, 0, count)
            yield levels[level], spent / seconds

    def _advance(self, levels: Array, hold: int, at: int, stop: int) -> int:
        reached = self._chain.advance(levels, hold, at, stop)
        self._tracker.iterations += reached - at
        return reached

    def _stopped(self) -> bool:
        # Where only the last state counts, the tracker has not heard of a cover that meets the target.
        return self._subproblem.done or (
            self._parameters.keep == "last" and self._chain.cover.state["best_cost"] <= self._subproblem.goal
        )

    def _finish(self) -> None:
        subproblem = self._subproblem
        if self._parameters.keep == "last":
            subproblem.offer(self._chain.state())
        elif subproblem.best is not None:
            subproblem.offer(pruned(subproblem.matrix, subproblem.best))  # flips may leave a redundant set


def _levels(schedule: str, start: float, end: float, count: int, steps: int) -> Array:
    return frozen(start * _shape(schedule, float(f"{end / start:.14g}"), count, steps))


@functools.lru_cache(maxsize=16)
def _shape(schedule: str, fall: float, count: int, steps: int) -> Array:
    return SCHEDULES[schedule](np.linspace(0, 1, count), 1.0, fall, steps)
