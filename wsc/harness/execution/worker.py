"""What runs inside a worker process: a batch of runs on one instance."""

import json
import logging
import traceback
from array import array
from itertools import chain
from time import perf_counter
from typing import Any, NamedTuple

from wsc._support.child import Send
from wsc.errors import SolverTimeoutError, WscError
from wsc.harness.execution.job import Job
from wsc.instance import Instance
from wsc.solvers.base import Solver
from wsc.solvers.solving import run
from wsc.solvers.tracker import Limits, Tracker
from wsc.solvers.warmup import warm_up
from wsc.store.schema import BestCover, Run

_instance: Instance | None = None


class _Forward(logging.Handler):
    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send(("log", record.levelno, record.getMessage()))


def begin(send: Send) -> None:
    log = logging.getLogger("wsc")
    log.addHandler(_Forward(send))
    log.setLevel(logging.INFO)
    warm_up("check")


def hold(_: Send, instance: Instance) -> None:
    """Take the instance for the batches that follow."""
    global _instance
    _instance = instance
    instance.cheapest_sets  # noqa: B018 (part of loading: it must not count as the first run's time)


def run_batch(send: Send, jobs: list[Job], seconds: float, one_by_one: bool) -> None:
    """Make runs in order, and start none after `seconds`.

    The messages are ("ready", seconds to wait for a run), ("runs", rows, covers) and at last ("end",). With
    `one_by_one`, each run is sent before the next begins, so that a crash points to its cause.
    """
    assert _instance is not None
    rows: list[tuple[Any, ...]] = []
    best: dict[int, Tracker] = {}
    deadline, prepared = None, None

    def flush() -> None:
        send(("runs", rows, [_cover(case, tracker) for case, tracker in best.items()]))
        rows.clear()
        best.clear()

    for case, _, solver, params, limits, seeds in jobs:
        parameters, fault = _prepared(solver, params)
        if one_by_one or (solver, limits[0]) != prepared:
            prepared = solver, limits[0]
            send(("ready", limits[0] and solver.patience(limits[0])))
        deadline, limits = deadline or perf_counter() + seconds, Limits(*limits)
        for seed in seeds:
            tracker = Tracker(_instance, seed, limits)
            rows.append(_row(case, tracker, fault or _fault_of(solver, parameters, tracker)))
            if rows[-1][2] == "ok" and (case not in best or tracker.cost < best[case].cost):
                best[case] = tracker
            if one_by_one:
                flush()
            if perf_counter() > deadline:
                break
        if perf_counter() > deadline:
            break
    flush()
    send(("end",))


class _Fault(NamedTuple):
    status: str
    message: str


def _prepared(solver: Solver, params: dict[str, Any]) -> tuple[Any, _Fault | None]:
    try:
        parameters = solver.parse(params)
        solver.prepare(parameters)
    except BaseException as error:
        return None, _described(error)
    return parameters, None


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
    printable = message[:2000].encode(errors="replace").decode()
    return _Fault("timeout" if isinstance(error, SolverTimeoutError) else "failed", printable)


def _row(case: int, tracker: Tracker, fault: _Fault | None) -> tuple[Any, ...]:
    """A `Run` as a plain tuple, which pickles several times faster."""
    if fault:
        return tuple(Run(case, tracker.seed, fault.status, seconds=tracker.seconds, error=fault.message))
    trace = array("d", chain(*tracker.trace)).tobytes() if len(tracker.trace) > 1 else None
    details = json.dumps(tracker.details) if tracker.details else None
    bound = None if tracker.bound is None else float(tracker.bound)
    outcome = float(tracker.cost), bound, tracker.seconds, tracker.trace[-1][0], tracker.iterations
    return case, tracker.seed, "ok", *outcome, trace, details, None


def _cover(case: int, tracker: Tracker) -> BestCover:
    assert tracker.sets is not None
    labels = json.dumps(tracker.instance.labels_of(tracker.sets), default=str)
    return BestCover(case, tracker.seed, float(tracker.cost), json.dumps(tracker.sets.tolist()), labels)
