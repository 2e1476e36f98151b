"""Where a solver reports: each cover is checked here, and each bound is held against the covers."""

import logging
import math
import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from wsc._support.numbers import plain, tidy
from wsc.arrays import Array
from wsc.check import checked_cover
from wsc.errors import InputError, SolverError
from wsc.instance import Instance
from wsc.search.control import Control, Limits

__all__ = ["Answer", "Limits", "Progress", "Tracker"]


class Progress(NamedTuple):
    """What `on_progress` hears at each better cover or bound.

    Attributes
    ----------
    seconds
        The time since the run began.
    cost
        The cost of the best cover so far.
    lower_bound
        The best lower bound so far, or None if there is none.
    """

    seconds: float
    cost: float
    lower_bound: float | None


class Answer(NamedTuple):
    """What a run has found, in the terms of the instance or the problem that the user gave.

    Attributes
    ----------
    instance
        The instance that the sets belong to.
    sets
        The positions of the best cover's sets.
    cost
        Their cost.
    bound
        The best lower bound, or None if there is none.
    trace
        The seconds and the cost at each improvement.
    """

    instance: Instance
    sets: Array
    cost: float
    bound: float | None
    trace: list[tuple[float, float]]


class _InTime(NamedTuple):
    """What a run had when its first late cover came."""

    sets: Array | None
    cost: float
    bound: float | None
    improvements: int


class Tracker(Control):
    """One run: its seed, its limits and its clock, and the best checked cover and bound so far.

    Parameters
    ----------
    instance
        The instance to solve.
    seed
        The seed of all random draws.
    limits
        When the run must stop.
    on_progress
        A function that hears of each better cover or bound.
    """

    def __init__(
        self, instance: Instance, seed: int, limits: Limits, on_progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.sets: Array | None = None
        self.trace: list[tuple[float, float]] = []
        self.trace_iterations: list[int] = []
        self.cutoff = math.inf  # in a sweep, the time after which a cover does not count
        self.late: tuple[float, float] | None = None  # the time and cost of the best cover that did not
        self._in_time: _InTime | None = None
        self._on_progress = on_progress
        super().__init__(instance, seed, limits)

    def offer(self, sets: Any, seconds: float | None = None) -> None:
        """Check a cover, and keep it if it is the cheapest so far, or as cheap with fewer sets.

        Parameters
        ----------
        sets
            The positions of its sets, from 0.
        seconds
            When it was found, if that is not now.

        Raises
        ------
        SolverError
            If the sets are not a cover.
        """
        seconds = self.seconds if seconds is None else seconds
        try:
            positions, cost = self._checked(sets)
        except InputError as error:
            raise SolverError(f"the solver's cover is wrong: {error}") from None
        passed, self._passed = self._passed, ()
        if cost < self.cost:
            if seconds > self.cutoff and self._in_time is None:
                self._in_time = _InTime(self.sets, self.cost, self.bound, len(self.trace))
            self._extend_trace(seconds, cost, passed)
            self.sets, self.cost = positions, cost
            if self.bound is not None and self.bound > cost:
                self.contradict(self.bound, cost)
            self._announce()
        elif cost == self.cost and self.sets is not None and len(positions) < len(self.sets):
            self.sets = positions

    def finish_with(self, sets: Any) -> None:
        """Offer a last cover, whose check does not count as the solver's time.

        Parameters
        ----------
        sets
            The positions of its sets, from 0.
        """
        self.stop_clock()
        self.offer(sets)

    def prove(self, bound: float) -> None:
        """Record that no cover costs less than `bound`. A bound equal to the best cost proves it optimal.

        Parameters
        ----------
        bound
            A lower bound that already allows for rounding errors.
        """
        if bound > self.cost:
            self.contradict(bound, self.cost)
        elif "contradiction" not in self.details and (self.bound is None or bound > self.bound):
            self.bound = plain(bound)
            self._announce()

    def contradict(self, bound: float, cost: float) -> None:
        """Drop the run's bound, say why, and end the run with its best cover.

        Parameters
        ----------
        bound, cost
            The bound, and the cost of the cover that it is above.

        Raises
        ------
        AssertionError
            Instead, if the environment variable WSC_STRICT is set, as it is in wsc's tests.
        """
        cause = f"a lower bound of {plain(bound)} is above the cost of a cover, {plain(cost)}"
        if os.environ.get("WSC_STRICT"):
            raise AssertionError(cause)
        self.bound, self.cancelled = None, True
        self.details["contradiction"] = cause
        logging.getLogger("wsc").warning(
            "%s: %s. This is a bug in the solver. The cover is checked and is kept, but no bound or proof is reported",
            self.instance.name,
            cause,
        )

    def conclude(self) -> None:
        """End the run, whether the solver has returned or failed, and set aside the covers that came too late."""
        self.stop_clock()
        # Only now: while the solver runs, its proofs are about the last cover that it offered.
        if self._in_time:
            self.late = self.trace[-1][0], self.reported(self.cost)
            self.sets, self.cost, self.bound, count = self._in_time
            del self.trace[count:], self.trace_iterations[count:]
            self._in_time = None

    def answer(self) -> Answer:
        """Give what the run has found. It must have a cover.

        Returns
        -------
        Answer
        """
        assert self.sets is not None
        return Answer(self.instance, self.sets, self.cost, self.bound, self.trace)

    def reported(self, cost: float) -> float:
        """Give a cost as the user knows it. That differs only under a problem's rules.

        Parameters
        ----------
        cost
            The cost of a cover that was offered.

        Returns
        -------
        float
        """
        return cost

    def coverage(self) -> dict[str, Any]:
        """Give the fields of the result that speak of what is covered, and whether that is optimal.

        Returns
        -------
        dict
        """
        return {"covered_value": self.instance.n_elements, "optimal": self.optimal}

    def _extend_trace(self, seconds: float, cost: float, passed: Sequence[tuple[int, float]]) -> None:
        """Add a better cover, after those that led to it. They all arrive at this time."""
        least, iterations = self.cost, self.iterations
        for iterations, excess in passed:
            if excess > 0 and cost < (earlier := tidy(cost + excess)) < least:
                least = earlier
                self.trace.append((seconds, earlier))
                self.trace_iterations.append(iterations)
        self.trace.append((seconds, cost))
        self.trace_iterations.append(int(iterations))

    def _checked(self, sets: Any) -> tuple[Array, float]:
        return checked_cover(self.instance, sets)

    def _progress(self) -> Progress:
        return Progress(self.seconds, self.cost, self.bound)

    def _announce(self) -> None:
        if self._on_progress and self.sets is not None:
            self._on_progress(self._progress())
