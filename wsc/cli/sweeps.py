"""What the commands that make runs share: their options, and their answer to Ctrl-C."""

import contextlib
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from wsc.cli.output import INTERRUPTED, note

ConfigName = Annotated[str, Argument(metavar="CONFIG", help="A YAML file, or a name from wsc configs.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The run's folder; results/NAME by default.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Local workers; all cores by default.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
RerunOld = Annotated[bool, Option("--rerun-old", help="Repeat the runs that another version of wsc made.")]


@contextlib.contextmanager
def resumable(command: str = "the same command") -> Iterator[None]:
    """Answer Ctrl-C, a batch system's SIGTERM and a closed terminal alike: keep the finished runs, and stop."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # nohup ignores it
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        with contextlib.suppress(OSError):  # the terminal may be gone
            note(f"Interrupted. The finished runs are kept, and {command} goes on.")
        raise Exit(INTERRUPTED) from None
