"""What a solver is told about its run, and where it reports."""

import math
import threading
from collections.abc import Callable, Iterator
from time import perf_counter
from typing import Any, NamedTuple

from wsc._support.numbers import plain
from wsc.arrays import Array
from wsc.check import checked_cover
from wsc.errors import InputError, SolverError
from wsc.instance import Instance

_SLICE_SECONDS = 0.002


class Limits(NamedTuple):
    time_limit: float | None = None
    iterations: int | None = None
    target: float | None = None  # stop at a cover that costs no more


class Progress(NamedTuple):
    seconds: float
    cost: float
    lower_bound: float | None


class Tracker:
    """One run: its seed, its limits and its clock, and the best checked cover and bound so far."""

    def __init__(
        self, instance: Instance, seed: int, limits: Limits, on_progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.instance, self.seed, self.limits = instance, seed, limits
        self.sets: Array | None = None
        self.cost = math.inf
        self.bound: float | None = None
        self.iterations = 0
        self.trace: list[tuple[float, float]] = []
        self.details: dict[str, Any] = {}
        self.cancelled = False
        self.lock = threading.RLock()  # for solvers that report from several threads
        self._on_progress = on_progress
        self.restart_clock()

    def restart_clock(self) -> None:
        """For a solver with preparations that do not count as its time."""
        self.started, self._stopped = perf_counter(), 0.0
        self.deadline = self.started + (math.inf if self.limits.time_limit is None else self.limits.time_limit)

    def stop_clock(self) -> None:
        self._stopped = self._stopped or perf_counter()

    @property
    def seconds(self) -> float:
        return (self._stopped or perf_counter()) - self.started

    @property
    def seconds_left(self) -> float:
        return self.deadline - perf_counter()

    @property
    def iterations_left(self) -> float:
        return math.inf if self.limits.iterations is None else self.limits.iterations - self.iterations

    @property
    def optimal(self) -> bool:
        return self.bound is not None and self.bound >= self.cost

    @property
    def done(self) -> bool:
        """Whether to stop: at a proof, at the target or at a limit."""
        met = self.limits.target is not None and self.cost <= self.limits.target
        return met or self.optimal or self.cancelled or self.seconds_left <= 0 or self.iterations_left <= 0

    def offer(self, sets: Any, seconds: float | None = None) -> None:
        """Check a cover, given as positions from 0, and keep it if it is the best so far."""
        seconds = self.seconds if seconds is None else seconds
        try:
            positions, cost = checked_cover(self.instance, sets)
        except InputError as error:
            raise SolverError(f"the solver's cover is wrong: {error}") from None
        if cost < self.cost:
            self.sets, self.cost = positions, cost
            self.bound = self.bound and min(self.bound, cost)
            self.trace.append((seconds, self.cost))
            self._announce()

    def finish_with(self, sets: Any) -> None:
        """Offer a last cover, whose check does not count as the solver's time."""
        self.stop_clock()
        self.offer(sets)

    def prove(self, bound: float) -> None:
        """Record that no cover costs less than this."""
        if self.bound is None or bound > self.bound:
            self.bound = plain(min(bound, self.cost))
            self._announce()

    def _announce(self) -> None:
        if self._on_progress and self.sets is not None:
            self._on_progress(Progress(self.seconds, self.cost, self.bound))


def slices(done: Callable[[], bool], budget: float, first: int = 64, seconds: float = math.inf) -> Iterator[int]:
    """Split a budget of steps into counts that take 2 ms each, or `seconds` if less, until `done()`.

    Neither clocks nor Ctrl-C reach a compiled loop, so kernels run in slices and resume exactly.
    """
    count = first
    while budget >= 1 and not done():
        count, began = int(min(count, budget)), perf_counter()
        yield count
        budget -= count
        count = max(1, int(count * min(4.0, min(seconds, _SLICE_SECONDS) / max(perf_counter() - began, 1e-9))))
