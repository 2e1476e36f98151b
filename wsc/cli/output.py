"""Printing: answers on standard output; progress, warnings and errors on standard error."""

import logging
import re
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wsc._support.tables.table import Table

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130  # exit statuses
_MOST_ROWS = 60


class _Handler(logging.Handler):
    """Says each thing once, though every worker may."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            note(message if record.levelno <= logging.INFO else f"{record.levelname.lower()}: {message}")


def log_to_stderr() -> None:
    log = logging.getLogger("wsc")
    log.handlers, log.propagate = [_Handler()], False
    log.setLevel(logging.INFO)


def say(text: str) -> None:
    print(_harmless(text))


def note(text: str) -> None:
    print(_harmless(text), file=sys.stderr, flush=True)


def say_error(text: str) -> None:
    note(f"error: {text}")


def say_tables(tables: Iterable["Table"], most_rows: int = _MOST_ROWS) -> None:
    from dataclasses import replace

    from rich.console import Console

    from wsc._support.tables.terminal import to_rich

    console = Console(width=None if sys.stdout.isatty() else 160)
    for table in tables:
        if (hidden := len(table.rows) - most_rows) > 0:
            table = replace(table, rows=table.rows[:most_rows], note=f"And {hidden:,} more rows. {table.note}")
        console.print(to_rich(table))


def _harmless(text: str) -> str:
    """A name from a file must not drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
