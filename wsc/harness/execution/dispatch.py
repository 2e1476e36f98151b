"""Handing out the runs in batches, and collecting what comes back."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from wsc.harness.execution.instances import InstanceCache
from wsc.harness.execution.job import Job, Outcome
from wsc.harness.execution.sandbox import BATCH_SECONDS, Sandbox
from wsc.harness.execution.work import Work

if TYPE_CHECKING:
    from wsc.problem import Solvable

_OPEN_INSTANCES = 4  # so many are worked on at a time, if each has work enough
# Runs that are handed out and not yet collected. Many workers can outrun the store, and a backlog would fill the
# memory and delay Ctrl-C.
MOST_PENDING = 30_000
_BATCH_FILL = 0.7  # a batch aims at this share of BATCH_SECONDS, so that few runs come back undone
_GROWTH = 10  # a batch is at most so many times the last, and so many times smaller on a new instance


class Runner(Protocol):
    def run(self, instance: "Solvable", jobs: list[Job]) -> Iterator[Outcome]:
        """Make the first runs of these jobs, in order."""


class Pool(Protocol):
    """Where runs are made."""

    def runners(self, most: int) -> list[Runner]:
        """One for each batch that can be under way now. The list may grow from call to call."""

    def expect(self, runs: int) -> None:
        """Hear that runs are sure to come, so that workers can start while the instances load."""

    def describe(self) -> str: ...

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self._sandboxes = [Sandbox() for _ in range(jobs)]  # each starts its process when first used

    def runners(self, most: int) -> list[Runner]:
        return list(self._sandboxes[:most])

    def expect(self, runs: int) -> None:
        for sandbox in self._sandboxes[:runs]:
            sandbox.start()

    def describe(self) -> str:
        return f"{len(self._sandboxes)} local"

    def close(self) -> None:
        for sandbox in self._sandboxes:
            sandbox.close()


@dataclass(eq=False)
class _Backlog:
    """The runs on one instance that no runner has taken."""

    work: Work
    jobs: deque[Job]
    left: int


class Dispatcher:
    """A thread for each runner. A runner stays with its instance, so that it loads each once."""

    def __init__(self, todo: list[Work], pool: Pool, cache: InstanceCache) -> None:
        self._waiting = deque(_Backlog(work, deque(work.jobs), _count(work.jobs)) for work in todo)
        self._open: list[_Backlog] = []
        self.total = self._left = sum(backlog.left for backlog in self._waiting)  # `_left` counts those not taken
        self._pool, self._cache = pool, cache
        self._change = threading.Condition()
        self._outcomes: queue.SimpleQueue[tuple[Work, Outcome] | BaseException] = queue.SimpleQueue()
        self._runners = self._finished = 0
        self._stopped = False

    def collect(self, seconds: float) -> Iterator[tuple[Work, Outcome]]:
        """Yield what comes back within this time, but no more than the store takes in a moment."""
        if not self._stopped:
            for runner in self._pool.runners(self.total)[self._runners :]:
                self._runners += 1
                threading.Thread(target=self._drive, args=(runner,), daemon=True).start()
        deadline, enough = time.monotonic() + seconds, self._finished + MOST_PENDING // 2
        while not self.is_finished:
            try:
                item = self._outcomes.get(timeout=max(deadline - time.monotonic(), 0))
            except queue.Empty:
                return
            if isinstance(item, BaseException):
                if self._stopped:
                    continue
                raise item
            work, outcome = item
            yield work, outcome
            with self._change:
                self._finished += len(outcome.runs)
                self._change.notify_all()
            if not self._stopped and (time.monotonic() > deadline or self._finished >= enough):
                return

    @property
    def is_finished(self) -> bool:
        return self._finished == self.total

    @property
    def _pending(self) -> int:
        return self.total - self._left - self._finished

    def stop(self) -> None:
        with self._change:
            self._stopped = True
            self._change.notify_all()

    def _drive(self, runner: Runner) -> None:
        last, size, instance = None, 1, None
        try:
            while taken := self._take(last, size):
                backlog, jobs = taken
                if backlog is not last or instance is None:
                    last, instance = backlog, self._cache.instance(backlog.work)
                done, began = 0, time.monotonic()
                for outcome in runner.run(instance, jobs):
                    done += len(outcome.runs)
                    self._outcomes.put((backlog.work, outcome))
                _, undone = _split(deque(jobs), done)
                self._give_back(backlog, undone)
                size = self._next_size(size, done / max(time.monotonic() - began, 1e-6))
        except BaseException as error:
            self._outcomes.put(error)

    def _next_size(self, size: int, runs_per_second: float) -> int:
        fitting = runs_per_second * BATCH_SECONDS * _BATCH_FILL
        return max(int(min(fitting, _GROWTH * size, MOST_PENDING / 2 / self._runners)), 1)

    def _take(self, backlog: _Backlog | None, size: int) -> tuple[_Backlog, list[Job]] | None:
        with self._change:
            # A runner with nothing to do waits, since another may give runs back.
            self._change.wait_for(lambda: self._stopped or (self._left and self._pending < MOST_PENDING))
            if self._stopped:
                return None
            if backlog is None or not backlog.left:
                self._open = [other for other in self._open if other.left]
                if self._waiting and len(self._open) < _OPEN_INSTANCES:
                    backlog = self._waiting.popleft()
                    self._open.append(backlog)
                else:
                    backlog = max(self._open, key=lambda other: other.left)
                size = max(size // _GROWTH, 1)
            fair_share = math.ceil(self._left / self._runners)
            jobs, backlog.jobs = _split(backlog.jobs, min(size, fair_share))
            backlog.left -= _count(jobs)
            self._left -= _count(jobs)
            return backlog, jobs

    def _give_back(self, backlog: _Backlog, jobs: deque[Job]) -> None:
        if jobs:
            with self._change:
                backlog.jobs.extendleft(reversed(jobs))
                backlog.left += _count(jobs)
                self._left += _count(jobs)
                if backlog not in self._open:
                    self._open.append(backlog)
                self._change.notify_all()


def _count(jobs: list[Job] | deque[Job]) -> int:
    return sum(len(job.seeds) for job in jobs)


def _split(jobs: deque[Job], count: int) -> tuple[list[Job], deque[Job]]:
    """Take the first `count` runs out of the jobs. Return them, and the rest."""
    taken = []
    while jobs and count:
        job = jobs.popleft()
        if len(job.seeds) > count:
            jobs.appendleft(job._replace(seeds=job.seeds[count:]))
            job = job._replace(seeds=job.seeds[:count])
        taken.append(job)
        count -= len(job.seeds)
    return taken, jobs
