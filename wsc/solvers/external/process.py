"""Running a peer in a process that can be killed."""

import math
import os
from collections.abc import Callable
from typing import Any

from wsc._support.child import Child, ChildDiedError, Send
from wsc.errors import SolverError, SolverTimeoutError
from wsc.solvers.tracker import Tracker

READY = "ready"  # a peer sends this once it holds the model, and its clock starts


def run_peer(tracker: Tracker, peer: Callable[..., None]) -> None:
    """Run `peer(send, matrix, seed, time_limit)` in a process of its own, since a peer may never return.

    It sends READY, then covers, then None. It may overrun its limit by as much again, or by a second.
    """
    limit = tracker.limits.time_limit or 10.0
    child = Child()
    try:
        child.call(_quietly, peer, tracker.instance.matrix, tracker.seed, limit)
        child.receive()
        tracker.restart_clock()
        while (sets := child.receive(limit + max(limit, 1) - tracker.seconds)) is not None:
            tracker.offer(sets)
            if tracker.cost <= (tracker.limits.target or -math.inf):
                break
    except TimeoutError:
        if tracker.sets is None:
            raise SolverTimeoutError(
                f"it gave no cover in {tracker.seconds:.3g} s, for a limit of {limit:g} s"
            ) from None
    except ChildDiedError as error:
        raise SolverError(f"its process {error}") from None
    finally:
        tracker.stop_clock()
        child.kill(descendants=False)


def _quietly(send: Send, peer: Callable[..., None], *arguments: Any) -> None:
    for stream in (1, 2):  # both libraries log from C++
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    peer(send, *arguments)
    send(None)
