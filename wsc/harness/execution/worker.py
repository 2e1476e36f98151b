"""What runs inside a worker process: a batch of runs on one instance."""

import json
import logging
import traceback
from array import array
from itertools import chain
from time import perf_counter
from typing import Any, NamedTuple

from wsc._support.child import Send
from wsc._support.usercode import UserFunction
from wsc.errors import SolverTimeoutError, WscError
from wsc.harness.execution.job import Job, Logged, Outcome, Ready
from wsc.problem import Problem, Solvable, instance_of
from wsc.solvers.base import Solver
from wsc.solvers.problem_tracker import tracker_for
from wsc.solvers.solving import run
from wsc.solvers.tracker import Limits, Tracker
from wsc.solvers.warmup import warm_up
from wsc.store.schema import BestCover, Run

_LONGEST_ERROR = 2000  # characters

_instance: Solvable | None = None


class _Forward(logging.Handler):
    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send(Logged(record.levelno, record.getMessage()))


class _Fault(NamedTuple):
    status: str
    message: str


def begin(send: Send) -> None:
    log = logging.getLogger("wsc")
    log.addHandler(_Forward(send))
    log.setLevel(logging.INFO)
    warm_up("check")


def hold(_: Send, instance: Solvable) -> None:
    """Take the instance for the batches that follow."""
    global _instance
    _instance = instance
    # This is part of loading, and must not count as the first run's time.
    instance_of(instance).cheapest_sets  # noqa: B018


def run_batch(send: Send, jobs: list[Job], seconds: float, one_by_one: bool) -> None:
    """Make runs in order, and start none after `seconds`.

    The messages are `Ready` before runs that need another patience, `Outcome`, and at last None. With `one_by_one`,
    each run is sent before the next begins, so that a crash points to its cause.
    """
    assert _instance is not None
    runs: list[Run] = []
    best: dict[int, Tracker] = {}
    deadline, announced = None, None

    def flush() -> None:
        send(Outcome(runs, [_cover(case, tracker) for case, tracker in best.items()]))
        runs.clear()
        best.clear()

    for job in jobs:
        case, solver, limits = job.case_id, job.solver, Limits(*job.limits)
        runnable, parameters, fault = _prepared(solver, job.params)
        if one_by_one or (solver, limits.time_limit) != announced:
            announced = solver, limits.time_limit
            send(Ready(solver.patience(limits.time_limit) if limits.time_limit else None))
        deadline = deadline or perf_counter() + seconds  # the first preparations do not count
        for seed in job.seeds:
            tracker = tracker_for(_instance, seed, limits)
            runs.append(_row(case, tracker, fault or _fault_of(runnable, parameters, tracker)))
            if runs[-1].status == "ok" and (case not in best or tracker.cost < best[case].cost):
                best[case] = tracker
            if one_by_one:
                flush()
            if perf_counter() > deadline:
                break
        if perf_counter() > deadline:
            break
    flush()
    send(None)


def _prepared(solver: Solver, params: dict[str, Any]) -> tuple[Solver, Any, _Fault | None]:
    try:
        if isinstance(_instance, Problem):
            solver = solver.under_rules(_instance.is_plain)
        loaded = {key: value.load() for key, value in params.items() if isinstance(value, UserFunction)}
        parameters = solver.parse(params | loaded)
        solver.prepare(parameters)
    except BaseException as error:
        return solver, None, _described(error)
    return solver, parameters, None


def _fault_of(solver: Solver, parameters: Any, tracker: Tracker) -> _Fault | None:
    try:
        run(solver, parameters, tracker)
    except BaseException as error:  # sys.exit in a solver must not end the worker
        return _described(error)
    return None


def _described(error: BaseException) -> _Fault:
    if isinstance(error, WscError):
        message = str(error)
    else:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        message = f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
    printable = message[:_LONGEST_ERROR].encode(errors="replace").decode()
    return _Fault("timeout" if isinstance(error, SolverTimeoutError) else "failed", printable)


def _row(case: int, tracker: Tracker, fault: _Fault | None) -> Run:
    if fault:
        return Run(case, tracker.seed, fault.status, seconds=tracker.seconds, error=fault.message)
    return Run(
        case,
        tracker.seed,
        "ok",
        cost=float(tracker.cost),
        lower_bound=None if tracker.bound is None else float(tracker.bound),
        seconds=tracker.seconds,
        seconds_to_best=tracker.trace[-1][0],
        iterations=tracker.iterations,
        trace=array("d", chain(*tracker.trace)).tobytes() if len(tracker.trace) > 1 else None,
        details=json.dumps(tracker.details) if tracker.details else None,
        trace_iterations=array("q", tracker.trace_iterations).tobytes(),
    )


def _cover(case: int, tracker: Tracker) -> BestCover:
    assert tracker.sets is not None
    labels = json.dumps(tracker.instance.labels_of(tracker.sets), default=str)
    return BestCover(case, tracker.seed, float(tracker.cost), json.dumps(tracker.sets.tolist()), labels)
