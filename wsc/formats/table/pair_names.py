"""The two sides of a table of pairs: which sets, and which elements, each row names."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wsc.arrays import Array, starts_of
from wsc.errors import InputError
from wsc.formats.table.cell_lists import names_in
from wsc.formats.table.printed_lists import PrintedListError, is_cut_short
from wsc.formats.table.reader import Table

_MISSING = ("nan", "NaN", "None", "<NA>")  # as programs print a list that is not there
_SIGNS = (*"#[{(…", "..")  # a faulty cell has one of these
_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")


class Side(NamedTuple):
    """Each mention of a name, row after row."""

    rows: Array | None  # its place among the table's rows; None if every row has exactly one
    ids: Array  # its place among the names
    names: list[str]

    def spread(self, by_row: Array) -> Array:
        """A value for each mention, from one for each row."""
        return by_row if self.rows is None else by_row[self.rows]

    @property
    def has_crowded_row(self) -> bool:
        return self.rows is not None and bool((self.rows[1:] == self.rows[:-1]).any())

    def first_odd_row(self, n_rows: int) -> int:
        """The first that does not have exactly one name."""
        return int(np.argmax(np.bincount(self.spread(np.arange(n_rows)), minlength=n_rows) != 1))

    def check_cells(self, table: Table) -> None:
        """Refuse a cell that is plainly not what its writer meant."""
        everything = "".join(self.names)
        for k, name in enumerate(self.names if any(sign in everything for sign in _SIGNS) else ()):
            if name[0] == "#" and _SHEET_ERROR.fullmatch(name):
                raise self._fault(table, k, f"holds the spreadsheet error {name}")
            if is_cut_short(name):
                raise self._fault(table, k, "is a list that was cut short, or that lacks quotes around it")

    def split(self, table: Table, separator: str, kind: str) -> "Side":
        """The side in which each cell has become the names that it lists."""
        table.source.notes.append(f"{kind} split at {'spaces' if separator == ' ' else repr(separator)}")
        numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        members: list[int] = []
        sizes = np.empty(len(self.names), np.int64)
        missing = _MISSING if any(cell[0] in "[{" for cell in self.names) else ()
        for k, cell in enumerate(self.names):
            try:
                names = [] if cell in missing else names_in(cell, separator)
            except PrintedListError as error:
                raise self._fault(table, k, str(error)) from None
            members += map(numbers.__getitem__, names)
            sizes[k] = len(names)
        counts = sizes[self.ids]
        # Each mention of a cell takes a copy of that cell's stretch of `members`.
        shifts = starts_of(sizes)[self.ids].astype(np.int64) - starts_of(counts)[:-1]
        ids = np.array(members, np.int32)[np.repeat(shifts, counts) + np.arange(counts.sum())]
        return Side(np.repeat(self.spread(np.arange(len(table.rows))), counts), ids, list(numbers))

    def _fault(self, table: Table, name: int, cause: str) -> InputError:
        row = self.spread(np.arange(len(table.rows)))[np.argmax(self.ids == name)]
        return table.fault(row, f"the cell {self.names[name]!r:.60} {cause}")


def side_of(table: Table, columns: Sequence[int], further_from: int | None) -> Side:
    """The cells of these columns that are not blank, and those from column `further_from` on."""
    by_column = [table.grid.column(c, table.rows) for c in columns]
    if len(columns) == 1 and further_from is None and by_column[0].all():
        return Side(None, *table.grid.numbered(by_column[0]))  # the usual file, which needs no sort and no copies
    found = [(np.flatnonzero(column), column[column > 0]) for column in by_column]
    if further_from is not None:
        found.append(table.grid.cells_from(further_from, table.rows)[::2])
    places, cells = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(places, kind="stable")
    return Side(places[order], *table.grid.numbered(cells[order]))
