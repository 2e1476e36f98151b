"""The two sides of a table of pairs: which sets, and which elements, each row names."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wsc.arrays import Array, starts_of
from wsc.formats.table.cell_lists import names_in
from wsc.formats.table.grid import Grid
from wsc.formats.table.printed_lists import PrintedListError, is_cut_short

_MISSING = ("nan", "NaN", "None", "<NA>")  # as programs print a list that is not there
_SIGNS = re.compile(r"[#\[{(…]|\.\.")  # a faulty cell has one of these
_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")


class Side(NamedTuple):
    """Each mention of a name, row after row."""

    rows: Array | None  # its place among the table's rows; None if every row has exactly one
    ids: Array  # its place among the names
    names: list[str]

    def row_of(self, mention: int) -> int:
        return mention if self.rows is None else int(self.rows[mention])

    def spread(self, by_row: Array) -> Array:
        """A value for each mention, from one for each row."""
        return by_row if self.rows is None else by_row[self.rows]

    @property
    def has_crowded_row(self) -> bool:
        return self.rows is not None and bool((self.rows[1:] == self.rows[:-1]).any())


def side_of(grid: Grid, rows: Array, columns: Sequence[int], further_from: int | None) -> Side:
    """The cells of these columns that are not blank, and those from column `further_from` on."""
    by_column = [grid.column(c, rows) for c in columns]
    if len(columns) == 1 and further_from is None and by_column[0].all():
        return Side(None, *grid.numbered(by_column[0]))  # the usual file, which needs no sort and no copies
    places, cells = [np.flatnonzero(column) for column in by_column], [column[column > 0] for column in by_column]
    if further_from is not None:
        further_places, _, further_cells = grid.cells_from(further_from, rows)
        places.append(further_places)
        cells.append(further_cells)
    order = np.argsort(np.concatenate(places), kind="stable")
    return Side(np.concatenate(places)[order], *grid.numbered(np.concatenate(cells)[order]))


def check_cells(side: Side, fault: Callable[[int, str], Exception]) -> None:
    """Refuse a cell that is plainly not what its writer meant. `fault` takes a row and a cause."""
    if not _SIGNS.search("".join(side.names)):
        return
    for k, name in enumerate(side.names):
        if name[0] == "#" and _SHEET_ERROR.fullmatch(name):
            raise fault(_first_row(side, k), f"a cell holds the spreadsheet error {name}")
        if is_cut_short(name):
            cause = "is a list that was cut short, or that lacks quotes around it"
            raise fault(_first_row(side, k), f"the cell {name!r:.60} {cause}")


def split(side: Side, separator: str, fault: Callable[[int, str], Exception]) -> Side:
    """The side in which each cell has become the names that it lists."""
    numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
    members: list[int] = []
    sizes = np.empty(len(side.names), np.int64)
    missing = _MISSING if any(cell[0] in "[{" for cell in side.names) else ()
    for k, cell in enumerate(side.names):
        try:
            names = [] if cell in missing else names_in(cell, separator)
        except PrintedListError as error:
            raise fault(_first_row(side, k), f"the cell {cell!r:.60} {error}") from None
        members += map(numbers.__getitem__, names)
        sizes[k] = len(names)
    counts = sizes[side.ids]
    # Each mention of a cell takes a copy of that cell's stretch of `members`.
    shifts = starts_of(sizes)[side.ids].astype(np.int64) - starts_of(counts)[:-1]
    ids = np.array(members, np.int32)[np.repeat(shifts, counts) + np.arange(counts.sum())]
    rows = np.arange(len(counts)) if side.rows is None else side.rows
    return Side(np.repeat(rows, counts), ids, list(numbers))


def _first_row(side: Side, name: int) -> int:
    return side.row_of(int(np.argmax(side.ids == name)))
