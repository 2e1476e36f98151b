"""Progress bars on standard error. They show only where the `wsc` logger shows information."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

_LOG_EVERY_SECONDS = 30


@contextlib.contextmanager
def progress_bar(title: str, total: int | None, show_count: bool = True) -> Iterator[Callable[[int], None]]:
    """Give a function that advances the bar. Off a terminal, a line now and then stands in for it."""
    log = logging.getLogger("wsc")
    if not (log.isEnabledFor(logging.INFO) and sys.stderr.isatty()):
        yield _line_logger(log, title, total)
        return
    from rich import progress
    from rich.console import Console

    columns = [
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn() if show_count and total else progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    ]
    console = Console(file=sys.stderr)
    with progress.Progress(*columns, console=console, refresh_per_second=4, transient=True) as bar:
        task = bar.add_task(title, total=total)
        yield lambda amount: bar.advance(task, amount)


def _line_logger(log: logging.Logger, title: str, total: int | None) -> Callable[[int], None]:
    done = 0
    started = said = time.monotonic()

    def advance(amount: int) -> None:
        nonlocal done, said
        done += amount
        if total and done and (now := time.monotonic()) - said > _LOG_EVERY_SECONDS:
            said = now
            left = (now - started) * (total - done) / done
            log.info("%s: %d%% done, about %d s left", title, 100 * done // total, left)

    return advance
