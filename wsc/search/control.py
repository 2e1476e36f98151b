"""What a method knows about its run: the instance, the seed, when to stop, and where to report."""

import abc
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import Any, NamedTuple

from wsc.instance import Instance
from wsc.rules.residual import Residual

_SLICE_SECONDS = 0.002  # short enough for limits and Ctrl-C, and a thousand times the cost of calling a kernel
_SLICE_SECONDS_PER_ELEMENT = 1.5e-7  # ten times what it takes to report and check a cover after the slice
_SLICE_GROWTH = 4.0  # a slice is at most this many times the last, in case that one was quick by luck


class Limits(NamedTuple):
    """When a run must stop. None means that there is no such limit.

    Attributes
    ----------
    time_limit
        The seconds that the run may take.
    iterations
        The iterations that it may make.
    target
        It stops at a cover that costs this much or less.
    """

    time_limit: float | None = None
    iterations: int | None = None
    target: float | None = None


def _ignore(_: object) -> None:
    pass


class Control(abc.ABC):
    """The clock and the stopping criteria of one run. `wsc.solvers.tracker.Tracker` adds the checked results."""

    residual: Residual | None = None  # in a run on a problem, of which `instance` is then what is left to solve

    def __init__(self, instance: Instance, seed: int, limits: Limits) -> None:
        self.instance, self.seed, self.limits = instance, seed, limits
        self.cost = math.inf
        self.bound: float | None = None
        self.iterations = 0
        self.details: dict[str, Any] = {}
        self.cancelled = False
        self._passed: Sequence[tuple[int, float]] = ()
        self.before_end: list[Callable[[], None]] = []  # called when a user's function has returned
        # Hears the run's time whenever the clock is set, and None when it stands still.
        self.on_clock: Callable[[float | None], None] = _ignore
        self.lock = threading.RLock()  # guards all that the threads of a run change in common
        self.restart_clock()

    @abc.abstractmethod
    def offer(self, sets: Any, seconds: float | None = None) -> None:
        """Report a cover, as the positions of its sets."""

    @abc.abstractmethod
    def prove(self, bound: float) -> None:
        """Report that no cover costs less than this."""

    @abc.abstractmethod
    def contradict(self, bound: float, cost: float) -> None:
        """Report that a bound is above the cost of a cover, which only a bug can cause."""

    def passed_through(self, improvements: Sequence[tuple[int, float]]) -> None:
        """Say how a kernel came to the cover that is offered next, so that the trace does not depend on the slices.

        Each improvement is the run's iteration count then, and how much more that cover cost than the one to be
        offered, in the instance's costs. The last is that cover itself, with 0.
        """
        self._passed = improvements

    def own_positions(self, sets: Any) -> Any:
        """Return the positions in `instance` of sets that a user gave. They differ only under a problem's rules."""
        return sets

    def restart_clock(self) -> None:
        """Count the time from now, for a solver whose preparations are not part of its time."""
        self.started, self._stopped = perf_counter(), 0.0
        self.deadline = self.started + (math.inf if self.limits.time_limit is None else self.limits.time_limit)
        self.on_clock(0.0)

    def stop_clock(self) -> None:
        """Fix `seconds` at its present value. A later call changes nothing."""
        self._stopped = self._stopped or perf_counter()

    def discount(self, seconds: float) -> None:
        """Take time that was not the solver's, such as compiling, off the clock."""
        self.started += seconds
        self.deadline += seconds
        if self._stopped:
            self._stopped += seconds
        self.on_clock(self.seconds)

    def count(self, iterations: int) -> None:
        """Add to the iterations, from any thread."""
        with self.lock:
            self.iterations += iterations

    @property
    def seconds(self) -> float:
        """The time that the run has taken."""
        return (self._stopped or perf_counter()) - self.started

    @property
    def seconds_left(self) -> float:
        """The time until the limit, which is infinite if there is none."""
        return self.deadline - perf_counter()

    @property
    def iterations_left(self) -> float:
        """The iterations until the limit, which are infinite if there is none."""
        return math.inf if self.limits.iterations is None else self.limits.iterations - self.iterations

    @property
    def optimal(self) -> bool:
        """Whether the best cover is proved to be optimal."""
        return self.bound == self.cost

    @property
    def has_met_target(self) -> bool:
        """Whether there is a target, and a cover that costs no more."""
        return self.limits.target is not None and self.cost <= self.limits.target

    @property
    def done(self) -> bool:
        """Whether to stop: at a proof, at the target or at a limit."""
        is_over = self.has_met_target or self.optimal or self.cancelled
        return is_over or self.seconds_left <= 0 or self.iterations_left <= 0

    def slices(
        self, done: Callable[[], bool], budget: float, first: int = 64, seconds: float = math.inf
    ) -> Iterator[int]:
        """Split a budget of steps as the function `slices` does, into slices that suit the instance and the limit."""
        usual = self.instance.n_elements * _SLICE_SECONDS_PER_ELEMENT
        return slices(done, budget, first, seconds, lambda: min(usual, self.seconds_left / 2))


def slices(
    done: Callable[[], bool],
    budget: float,
    first: int = 64,
    seconds: float = math.inf,
    longer: Callable[[], float] = float,
) -> Iterator[int]:
    """Split a budget of steps into counts, until `done()`.

    Neither clocks nor Ctrl-C reach a compiled loop, so kernels run in slices and resume exactly. A slice takes 2 ms,
    or `longer()` seconds if that is more, but never more than `seconds`.
    """
    count = first
    while budget >= 1 and not done():
        count, began = int(min(count, budget)), perf_counter()
        yield count
        budget -= count
        wanted, taken = min(seconds, max(_SLICE_SECONDS, longer())), max(perf_counter() - began, 1e-9)
        count = max(1, int(count * min(_SLICE_GROWTH, wanted / taken)))
