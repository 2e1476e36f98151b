"""Progress bars on standard error. They show only where the `wsc` logger shows information."""

import bisect
import contextlib
import datetime
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator

_LOG_EVERY_SECONDS = 30
_LEAST_SECONDS, _LEAST_REPORTS = 2, 2  # of progress, in each half of what an estimate rests on
_STEADY = 2  # the factor within which the paces of the two halves must agree


class Pace:
    """Estimates the time that is left, once the pace is steady.

    The time before the first progress goes to starting and compiling, and says nothing. Later compiling shows as two
    halves of the time with different paces.
    """

    def __init__(self, total: int | None) -> None:
        self.total, self.done = total, 0
        self._times: list[float] = []
        self._counts: list[int] = []

    def advance(self, amount: int, now: float) -> None:
        if amount:
            self.done += amount
            self._times.append(now)
            self._counts.append(self.done)

    def seconds_left(self, now: float) -> int | None:
        if not (self.total and self._times) or (span := now - self._times[0]) < 2 * _LEAST_SECONDS:
            return None
        middle = bisect.bisect(self._times, now - span / 2) - 1
        if min(middle, len(self._times) - 1 - middle) < _LEAST_REPORTS:
            return None
        early, late = self._counts[middle] - self._counts[0], self.done - self._counts[middle]
        if max(early, late) > _STEADY * min(early, late):
            return None
        return math.ceil(max(self.total - self.done, 0) * span / (early + late))


@contextlib.contextmanager
def progress_bar(title: str, total: int | None, show_count: bool = True) -> Iterator[Callable[[int], None]]:
    """Give a function that advances the bar. Off a terminal, a line now and then stands in for it."""
    log, pace = logging.getLogger("wsc"), Pace(total)
    if not (log.isEnabledFor(logging.INFO) and sys.stderr.isatty()):
        yield _line_logger(log, title, pace)
        return
    from rich import progress
    from rich.console import Console

    columns = [
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn() if show_count and total else progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[left]}", style="progress.remaining"),
    ]
    console = Console(file=sys.stderr)
    with progress.Progress(*columns, console=console, refresh_per_second=4, transient=True) as bar:
        task = bar.add_task(title, total=total, left="")

        def advance(amount: int) -> None:
            pace.advance(amount, now := time.monotonic())
            left = pace.seconds_left(now)
            bar.update(task, advance=amount, left="" if left is None else f"{datetime.timedelta(seconds=left)} left")

        yield advance


def _line_logger(log: logging.Logger, title: str, pace: Pace) -> Callable[[int], None]:
    said = time.monotonic()

    def advance(amount: int) -> None:
        nonlocal said
        pace.advance(amount, now := time.monotonic())
        if pace.total and pace.done and now - said > _LOG_EVERY_SECONDS:
            said, left = now, pace.seconds_left(now)
            estimate = "" if left is None else f", about {left:,} s left"
            log.info("%s: %d%% done%s", title, 100 * pace.done // pace.total, estimate)

    return advance
