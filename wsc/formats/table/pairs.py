"""A table with a column of sets and a column of elements. Either may list several, in one cell or in further cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wsc._support.wording import counted, suggestion
from wsc.arrays import Array
from wsc.builders.lists import from_pairs
from wsc.builders.vocabulary import normal
from wsc.errors import InputError
from wsc.formats.options import ReadOptions
from wsc.formats.source import Part, Source
from wsc.formats.table import pair_names, thresholds
from wsc.formats.table.cell_lists import choose_separator, choose_set_separator
from wsc.formats.table.costs import set_costs
from wsc.formats.table.frames import has_plain_index
from wsc.formats.table.grid import Grid
from wsc.formats.table.headings import column_for, columns_for, named, totals, without
from wsc.formats.table.other_columns import Column, OtherColumns, Roles
from wsc.formats.table.pair_names import Side
from wsc.instance import Instance

NO_HEADER = -1


class _Table(NamedTuple):
    grid: Grid
    rows: Array
    headings: list[str]
    set_columns: list[int]
    element_columns: list[int]

    def fault(self, row: int, cause: str) -> InputError:
        return self.grid.fault(self.rows[row], cause)

    def is_plural(self, columns: list[int]) -> bool:
        return normal(self.headings[columns[0]]).endswith(("s", "covered by"))


def is_header(row: Sequence[str], options: ReadOptions) -> bool:
    sets = columns_for("set", row, options.set_column)
    return bool(sets and set(columns_for("element", row, options.element_column)) - set(sets))


def read(source: Source, grid: Grid, header: int) -> Instance:
    """`header` is the number of the header's row, or NO_HEADER, and then the columns go by their numbers from 1."""
    options = source.options
    if options.rows or options.keep or options.quantities is not None or options.row_names is not None:
        raise InputError("it is no matrix, so --rows, --row-names, --keep and --quantities would do nothing")
    table = _table(source, grid, header)
    sets, elements = _sides(source, table)
    roles = OtherColumns(source, _other_columns(source, table), sets, elements).roles()
    _tell_roles(source, table, roles)
    kept_sets, kept_elements = _kept(source, table, sets, elements)
    set_names, element_names = _kept_names(sets, kept_sets), _kept_names(elements, kept_elements)
    costs = np.ones(len(set_names))
    if roles.cost is not None:
        priced = kept_sets[sets.ids]
        owners = _renumbered(sets.ids[priced], kept_sets)
        costs = set_costs(grid, table.rows[priced], roles.cost.cells[priced], owners, set_names, options.decimal)

    # One side has a name on each row. The other may have any number, and each of them makes a pair.
    if sets.rows is None:
        for_pairs, pair_sets, pair_elements = elements.spread, elements.spread(sets.ids), elements.ids
    else:
        for_pairs, pair_sets, pair_elements = sets.spread, sets.ids, sets.spread(elements.ids)
    covers = kept_sets[pair_sets] & kept_elements[pair_elements]
    if roles.flag is not None:
        covers &= for_pairs(roles.flag.flags())
    pair_sets = _renumbered(pair_sets[covers], kept_sets)
    pair_elements = _renumbered(pair_elements[covers], kept_elements)
    if roles.distance is not None and options.radius is not None:
        lengths = for_pairs(roles.distance.distances(options.decimal))[covers]
        is_near = thresholds.within(options.radius, lengths, pair_elements, element_names, options.skip_uncoverable)
        pair_sets, pair_elements = pair_sets[is_near], pair_elements[is_near]
    labels = grid.labels(set_names, table.set_columns[0]), grid.labels(element_names, table.element_columns[0])
    lists = from_pairs(pair_sets, pair_elements, costs, *labels)
    return Instance.from_lists(*lists, skip_uncoverable=options.skip_uncoverable)


def _table(source: Source, grid: Grid, header: int) -> _Table:
    options = source.options
    written = _numbered_headings(grid, options) if header == NO_HEADER else grid.row(header)
    headings = without(written, options.ignore)
    source.left_out += [Part(f"column {name!r}", "--ignore") for name in written if name and name not in headings]
    set_columns = columns_for("set", headings, options.set_column)
    element_columns = [c for c in columns_for("element", headings, options.element_column) if c not in set_columns]
    if not set_columns or not element_columns:
        raise InputError("the columns of the sets and the elements must be there, and cannot be ignored")
    for role, columns in (("set", set_columns), ("element", element_columns)):
        if len({normal(headings[c]).rstrip("0123456789 ") for c in columns}) > 1:
            column_for(role, headings)  # an id and a name are not two elements; this asks which to take
    rows = np.arange(header + 1, len(grid), dtype=np.int32)
    if header != NO_HEADER:  # files that were joined together repeat their header
        repeats = [
            grid.column(c, rows) == grid.column(c, np.array([header])) for c in (set_columns[0], element_columns[0])
        ]
        rows = rows[~(repeats[0] & repeats[1])]
    if len(rows) and not grid.column(element_columns[0], rows[-1:])[0]:
        sums = totals(source, grid.row(rows[-1])[: set_columns[0] + 1])
        if sums:
            source.left_out.append(Part(f"row {sums[0]!r}", "it is a sum"))
            rows = rows[:-1]
    if not len(rows):
        raise InputError("the file has no data: no rows follow the header")
    return _Table(grid, rows, written, set_columns, element_columns)


def _numbered_headings(grid: Grid, options: ReadOptions) -> list[str]:
    """Rows of different lengths are lists, which run on from the last column that an option names."""
    width = int(grid.widths.max())
    if (grid.widths < width).any():
        given = (options.set_column, options.element_column, options.cost_column)
        width = min(width, max((int(name) for name in given if name and name.isdecimal()), default=width))
    return [str(c + 1) for c in range(width)]


def _sides(source: Source, table: _Table) -> tuple[Side, Side]:
    """The sets and the elements of each row, with any lists in cells split."""
    options, n_rows = source.options, len(table.rows)
    is_plural = table.is_plural(table.element_columns)
    lists_sets = len(table.set_columns) > 1 or (table.is_plural(table.set_columns) and not is_plural)
    sets, elements = _whole_cells(table, lists_sets)
    for_sets, for_elements = options.set_separator, options.separator
    if lists_sets and for_sets is None:
        for_sets, for_elements = for_elements, None  # --separator is for the side that has the lists
    for side, given in ((sets, for_sets), (elements, for_elements)):
        if "none" not in (given, options.separator):
            pair_names.check_cells(side, table.fault)

    is_row_an_element = elements.rows is None and len(elements.names) == n_rows
    are_sets_single = is_plural or for_elements or columns_for("cost", table.headings, options.cost_column)
    if (for_sets or lists_sets or (is_row_an_element and not are_sets_single)) and not sets.has_crowded_row:
        is_after = lists_sets or table.set_columns[0] > table.element_columns[0]
        if separator := choose_set_separator(sets.names, for_sets, lists_sets and is_row_an_element, is_after):
            source.notes.append(f"sets split at {_in_words(separator)}")
            sets, lists_sets = pair_names.split(sets, separator, table.fault), True
    if sets.rows is not None:
        if not lists_sets:
            raise table.fault(_first_without(sets, n_rows), "the set's name is missing")
        if elements.rows is not None:
            raise table.fault(_first_without(elements, n_rows), "a row that lists sets must name one element")
        return sets, elements

    is_single = not elements.has_crowded_row  # where further cells list further elements, a cell is one element
    is_row_a_set = len(sets.names) == n_rows and is_single
    if separator := choose_separator(elements.names, for_elements, is_plural and is_single, is_row_a_set):
        source.notes.append(f"elements split at {_in_words(separator)}")
        elements = pair_names.split(elements, separator, table.fault)
    return sets, elements


def _whole_cells(table: _Table, lists_sets: bool) -> tuple[Side, Side]:
    """A list in the last column may run on into further cells."""
    grid, rows, width = table.grid, table.rows, len(table.headings)
    long_rows = np.flatnonzero(grid.widths[rows] > width)
    if len(long_rows) and (table.set_columns if lists_sets else table.element_columns)[-1] != width - 1:
        cause = f"{grid.widths[rows[long_rows[0]]]} cells under {width} headings"
        raise table.fault(long_rows[0], f"{cause}; put quotes around a cell that holds the delimiter")
    further = width if len(long_rows) else None
    return (
        pair_names.side_of(grid, rows, table.set_columns, further if lists_sets else None),
        pair_names.side_of(grid, rows, table.element_columns, None if lists_sets else further),
    )


def _in_words(separator: str) -> str:
    return "spaces" if separator == " " else repr(separator)


def _first_without(side: Side, n_rows: int) -> int:
    """The first row that does not have exactly one name."""
    return int(np.argmax(np.bincount(side.spread(np.arange(n_rows)), minlength=n_rows) != 1))


def _other_columns(source: Source, table: _Table) -> list[Column]:
    columns, headings = [], without(table.headings, source.options.ignore)
    for c, heading in enumerate(table.headings):
        is_index = c == 0 and source.frame is not None and has_plain_index(source.frame)
        if is_index or c in table.set_columns or c in table.element_columns:
            continue
        if headings[c]:
            columns.append(Column(table.grid, table.rows, c, heading))
        elif not heading and table.grid.column(c, table.rows).any():
            if c > max(table.element_columns) and c > max(table.set_columns):
                row = int(np.argmax(table.grid.column(c, table.rows) > 0))
                raise table.fault(row, f"column {c + 1} has a value but no heading")
            source.left_out.append(Part(f"column {c + 1}", "it has no heading"))
    return columns


def _tell_roles(source: Source, table: _Table, roles: Roles) -> None:
    source.notes.append("sets and elements in columns")
    for role, columns in (("the sets", table.set_columns), ("the elements", table.element_columns)):
        source.parts += [Part(f"column {table.headings[c]!r}", role) for c in columns]
    if roles.flag is not None:
        off = counted(int((~roles.flag.flags()).sum()), "row")
        source.parts.append(Part(f"column {roles.flag.heading!r}", f"whether the row covers; it is off on {off}"))
        source.notes.append(f"only where {roles.flag.heading!r} is on")
    if roles.distance is not None:
        source.parts.append(Part(f"column {roles.distance.heading!r}", "the distances"))
        source.notes.append(f"only where {roles.distance.heading!r} is at most {source.options.radius:.12g}")
    if roles.cost is not None:
        source.parts.append(Part(f"column {roles.cost.heading!r}", "the costs"))
        source.notes.append(f"costs from {roles.cost.heading!r}")
    elif not source.costs_follow:
        source.notes.append("every cost 1")


def _kept(source: Source, table: _Table, sets: Side, elements: Side) -> tuple[Array, Array]:
    """Which sets and elements stay. What --ignore names must be a column, a set or an element."""
    kept = np.ones(len(sets.names), bool), np.ones(len(elements.names), bool)
    names = [*sets.names, *elements.names] if source.options.ignore else []
    for name in source.options.ignore:
        if named(name, table.headings):
            continue
        found = named(name, names)
        if not found:
            near = suggestion(name, [*table.headings, *names[:20_000]])
            raise InputError(f"--ignore names {name!r}, but no column, set or element has that name{near}")
        for k in found:
            is_set = k < len(sets.names)
            kept[0 if is_set else 1][k if is_set else k - len(sets.names)] = False
            source.left_out.append(Part(f"{'set' if is_set else 'element'} {names[k]!r}", "--ignore"))
    return kept


def _kept_names(side: Side, kept: Array) -> list[str]:
    return side.names if kept.all() else [side.names[k] for k in np.flatnonzero(kept)]


def _renumbered(ids: Array, kept: Array) -> Array:
    return ids if kept.all() else (np.cumsum(kept) - 1)[ids]
