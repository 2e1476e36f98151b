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


UNCALCULATED = Fault(
    "holds a formula with no saved value, for the formulas were never calculated; "
    "open the workbook in a spreadsheet, recalculate it and save it"
)


class Sheet(NamedTuple):
    """Rows and columns count from 0."""

    rows: list[list[Any]]
    merges: list[tuple[range, range]]  # the rows and the columns of each
    hidden_rows: set[int]
    hidden_columns: set[int]
    is_hidden: bool


Sheets = dict[str, Callable[[int | None], Sheet]]


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the sheet has more than the limit of {MAX_CELLS:,} cells")


def padded(value: Any, number_format: str) -> Any:
    """A postal code or an id that is shown as 007 keeps its zeros."""
    is_padded = number_format.startswith("00") and not number_format.strip("0") and type(value) in (int, float)
    return f"{value:0{len(number_format)}.0f}" if is_padded and value % 1 == 0 else value
