"""Sharing out independent tasks among forked processes, which inherit the runs and the imports at no cost."""

import contextlib
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any

from wsc._support.machine import usable_cores

_MOST_PROCESSES = 4  # each may come to hold a copy of the runs

Task = Callable[[], Any]


def in_parallel(tasks: Sequence[Task]) -> list[Any]:
    """Return `[task() for task in tasks]`, for at most 256 tasks that are safe to repeat. Put the longest first.

    This process does the first, whose result need not pickle. If another process fails, this one repeats its tasks, so
    that an error is raised as it would be without any others.
    """
    count = min(usable_cores(), _MOST_PROCESSES, len(tasks))
    if count < 2 or not _may_fork():
        return [task() for task in tasks]
    queue, entrance = os.pipe()  # whoever is free reads the next task's number
    os.write(entrance, bytes(range(1, len(tasks))))
    os.close(entrance)
    context, children = multiprocessing.get_context("fork"), []
    try:
        for _ in range(1, count):
            with contextlib.suppress(OSError):  # at the system's limit on processes
                receiver, sender = context.Pipe(duplex=False)
                child = context.Process(target=_help, args=(tasks, queue, sender), daemon=True)
                with sender:
                    child.start()
                children.append((child, receiver))
        results = {0: tasks[0]()} | _work(tasks, queue)
        for _, receiver in children:
            with contextlib.suppress(EOFError):
                results |= receiver.recv()
    finally:
        os.close(queue)
        for child, receiver in children:
            child.kill()  # it has finished, unless this process is interrupted
            child.join()
            receiver.close()
    return [results[k] if k in results else task() for k, task in enumerate(tasks)]


def _work(tasks: Sequence[Task], queue: int) -> dict[int, Any]:
    return {number: tasks[number]() for (number,) in iter(lambda: os.read(queue, 1), b"")}


def _help(tasks: Sequence[Task], queue: int, sender: Connection) -> None:
    with contextlib.suppress(BaseException):  # the parent reports it, on repeating these tasks
        sender.send(_work(tasks, queue))


def _may_fork() -> bool:
    """Forking is unsafe on macOS, and beside other threads, as in a notebook. A pool's worker may have no children."""
    return sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon
