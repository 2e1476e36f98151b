"""`wsc.solve`: one run, from the user's arguments to a checked result."""

import math
import numbers
from collections.abc import Callable
from typing import Any

from wsc.errors import ConfigError, InputError, SolverError
from wsc.instance import Instance
from wsc.result import Interrupted, Result
from wsc.solvers.base import Solver
from wsc.solvers.registry import find_solver
from wsc.solvers.tracker import Limits, Progress, Tracker

MAX_SEED = 2**63 - 1


def solve(
    instance: Instance,
    solver: str = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    **parameters: Any,
) -> Result:
    """Find a cover, and check it.

    The run stops at a proof, at a cover that costs no more than `target`, or at a limit; `auto` takes
    10 s unless given one. Other keywords are the solver's parameters, which `wsc solvers NAME` lists.
    `on_progress` hears of each better cover or bound. Ctrl-C raises `wsc.Interrupted`, whose `result`
    holds the best cover so far.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not a {type(instance).__name__}; see wsc.load")
    chosen = find_solver(solver)
    parsed = chosen.parse(parameters)
    seed = _whole("seed", seed, 0)
    limits = Limits(
        chosen.time_limit_for(None if time_limit is None else _number("time_limit", time_limit, 0), iterations),
        None if iterations is None else _whole("iterations", iterations, 1),
        None if target is None else _number("target", target, -math.inf),
    )
    chosen.prepare(parsed)
    tracker = Tracker(instance, seed, limits, on_progress)
    try:
        run(chosen, parsed, tracker)
    except KeyboardInterrupt:
        if tracker.sets is None:
            raise
        raise Interrupted(_result(solver, tracker)) from None
    return _result(solver, tracker)


def run(solver: Solver, parameters: Any, tracker: Tracker) -> None:
    """Run a prepared solver. Afterwards the tracker holds a checked cover, and its clock has stopped."""
    try:
        if tracker.instance.n_elements:
            solver.run(tracker, parameters)
        else:
            tracker.offer([])
            tracker.prove(0)
    finally:
        tracker.stop_clock()
    if tracker.sets is None:
        raise SolverError(f"{solver.name} gave no cover")


def _result(solver: str, tracker: Tracker) -> Result:
    assert tracker.sets is not None
    return Result(
        solver,
        tracker.seed,
        tracker.cost,
        tracker.bound,
        tracker.optimal,
        tracker.sets.tolist(),
        tracker.instance.labels_of(tracker.sets),
        tracker.seconds,
        tracker.trace[-1][0],
        tracker.iterations,
        tracker.trace,
        tracker.details,
    )


def _whole(name: str, value: Any, least: int) -> int:
    is_whole = type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))
    if not (is_whole and least <= value <= MAX_SEED):
        raise ConfigError(f"{name} must be a whole number from {least} to 2**63 - 1, not {value!r}")
    return int(value)


def _number(name: str, value: Any, above: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not above < float(value) < math.inf:
        raise ConfigError(f"{name} must be a finite{' positive' * (above == 0)} number, not {value!r}")
    return float(value)
