"""Sharing out independent tasks among forked processes, which inherit the runs and the imports at no cost."""

import contextlib
import multiprocessing
import sys
import threading
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import TypeVar

from wsc._support.machine import usable_cores

_MOST_PROCESSES = 4  # each may come to hold a copy of the runs

_Task = TypeVar("_Task")


def in_parallel(attempt: Callable[[_Task], bool], tasks: Sequence[_Task]) -> list[bool]:
    """Return `[attempt(task) for task in tasks]`. A task must be safe to repeat.

    If a process fails, this one repeats its tasks, so that an error is raised as it would be without any others.
    """
    count = min(usable_cores(), _MOST_PROCESSES, len(tasks))
    if count < 2 or not _may_fork():
        return [attempt(task) for task in tasks]
    context, children = multiprocessing.get_context("fork"), {}
    outcomes = [False] * len(tasks)
    try:
        for share in range(1, count):
            with contextlib.suppress(OSError):  # at the system's limit on processes
                receiver, sender = context.Pipe(duplex=False)
                child = context.Process(target=_work, args=(attempt, tasks[share::count], sender), daemon=True)
                with sender:
                    child.start()
                children[share] = child, receiver
        for share in range(count):
            sent = _received(children[share][1]) if share in children else None
            outcomes[share::count] = sent or [attempt(task) for task in tasks[share::count]]
    finally:
        for child, receiver in children.values():
            child.kill()  # it has finished, unless this process is interrupted
            child.join()
            receiver.close()
    return outcomes


def _work(attempt: Callable[[_Task], bool], tasks: Sequence[_Task], sender: Connection) -> None:
    with contextlib.suppress(BaseException):  # the parent reports it, on repeating these tasks
        sender.send([attempt(task) for task in tasks])


def _received(receiver: Connection) -> list[bool] | None:
    try:
        return receiver.recv()
    except EOFError:
        return None


def _may_fork() -> bool:
    """Forking is unsafe on macOS, and beside other threads, as in a notebook. A pool's worker may have no children."""
    return sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon
