"""The worksheets of each kind of workbook, as rows of values.

Each module has `sheets(data)`, which gives a function for each sheet's name. That function reads the sheet, or as
many rows of it as it is asked for. A formula counts as its saved value.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from wsc.errors import InputError

MAX_CELLS = 50_000_000  # a worksheet's file may be tiny, however many cells it has


class Fault(NamedTuple):
    """Stands in a cell that has no usable value."""

    cause: str


class Merge(NamedTuple):
    """A range of merged cells, from 0."""

    rows: range
    columns: range


class Sheet(NamedTuple):
    rows: list[list[Any]]
    merges: list[Merge]


Sheets = dict[str, Callable[[int | None], Sheet]]


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the sheet has more than the limit of {MAX_CELLS:,} cells")
