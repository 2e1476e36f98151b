"""A table with a column of sets and a column of elements. Either may list several, in one cell or in further cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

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
from wsc.formats.table.headings import column_for, columns_for, named, without
from wsc.formats.table.other_columns import Column, OtherColumns
from wsc.formats.table.pair_names import Side
from wsc.formats.table.reader import NO_HEADER, Table, table_under
from wsc.instance import Instance


class _Columns(NamedTuple):
    sets: list[int]
    elements: list[int]


def is_header(row: Sequence[str], options: ReadOptions) -> bool:
    sets = columns_for("set", row, options.set_column)
    return bool(sets and set(columns_for("element", row, options.element_column)) - set(sets))


def read(source: Source, grid: Grid, header: int) -> Instance:
    """`header` is the number of the header's row, or NO_HEADER, and then the columns go by their numbers from 1."""
    options = source.options
    options.refuse(("rows", "keep", "quantities", "row_names", "from_column"), "it is read as pairs")
    table, columns = _table(source, grid, header)
    sets, elements = _sides(table, columns)
    source.notes.append("sets and elements in columns")
    for role, numbers in zip(("the sets", "the elements"), columns, strict=True):
        source.parts += [Part(f"column {table.headings[c]!r}", role) for c in numbers]
    roles = OtherColumns(source, _other_columns(table, columns), sets, elements)
    kept_sets, kept_elements = _kept(table, sets, elements)
    set_names, element_names = _kept_names(sets, kept_sets), _kept_names(elements, kept_elements)
    costs = None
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
    if roles.distance is not None:
        needy = (pair_sets, set_names) if options.transpose else (pair_elements, element_names)
        is_near = thresholds.covering(
            source, for_pairs(roles.distance.measures())[covers], *needy, repr(roles.distance.heading)
        )
        pair_sets, pair_elements = pair_sets[is_near], pair_elements[is_near]
    source.tell_costs("column" if roles.cost else None, roles.cost.heading if roles.cost else "")
    labels = grid.labels(set_names, columns.sets[0]), grid.labels(element_names, columns.elements[0])
    return source.build(*from_pairs(pair_sets, pair_elements, costs, *labels))


def _table(source: Source, grid: Grid, header: int) -> tuple[Table, _Columns]:
    options, table = source.options, table_under(source, grid, header)
    if header == NO_HEADER and (grid.widths < len(table.headings)).any():
        # Rows of different lengths are lists, which run on from the last column that an option names.
        given = (options.set_column, options.element_column, options.cost_column)
        del table.headings[max((int(name) for name in given if name and name.isdecimal()), default=grid.widths.max()) :]
    headings = without(table.headings, options.ignore)
    source.left_out += [
        Part(f"column {name!r}", "--ignore") for name in table.headings if name and name not in headings
    ]
    sets = columns_for("set", headings, options.set_column)
    elements = [c for c in columns_for("element", headings, options.element_column) if c not in sets]
    if not sets or not elements:
        raise InputError("the columns of the sets and the elements must be there, and cannot be ignored")
    for role, columns in (("set", sets), ("element", elements)):
        if len({normal(headings[c]).rstrip("0123456789 ") for c in columns}) > 1:
            column_for(role, headings)  # an id and a name are not two elements; this asks which to take
    if not len((table := table.keyed_by([*sets, *elements])).rows):
        raise InputError("the file has no data: no rows follow the header")
    return table, _Columns(sets, elements)


def _sides(table: Table, columns: _Columns) -> tuple[Side, Side]:
    """The sets and the elements of each row, with any lists in cells split."""
    source, options, n_rows, width = table.source, table.source.options, len(table.rows), len(table.headings)
    are_sets_plural, is_plural = (normal(table.headings[side[0]]).endswith(("s", "covered by")) for side in columns)
    lists_sets = len(columns.sets) > 1 or (are_sets_plural and not is_plural)
    if (columns.sets if lists_sets else columns.elements)[-1] != width - 1:  # a list in the last column may run on
        table.check_widths("; put quotes around a cell that holds the delimiter")
    further = width if table.grid.widths[table.rows[0] :].max() > width else None
    sets = pair_names.side_of(table.grid, table.rows, columns.sets, further if lists_sets else None)
    elements = pair_names.side_of(table.grid, table.rows, columns.elements, None if lists_sets else further)
    for_sets, for_elements = options.set_separator, options.separator
    if lists_sets and for_sets is None:
        for_sets, for_elements = for_elements, None  # --separator is for the side that has the lists
    for side, given in ((sets, for_sets), (elements, for_elements)):
        if "none" not in (given, options.separator):
            pair_names.check_cells(side, table.fault)

    is_row_an_element = elements.rows is None and len(elements.names) == n_rows
    are_sets_single = is_plural or for_elements or columns_for("cost", table.headings, options.cost_column)
    if (for_sets or lists_sets or (is_row_an_element and not are_sets_single)) and not sets.has_crowded_row:
        is_after = lists_sets or columns.sets[0] > columns.elements[0]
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


def _in_words(separator: str) -> str:
    return "spaces" if separator == " " else repr(separator)


def _first_without(side: Side, n_rows: int) -> int:
    """The first row that does not have exactly one name."""
    return int(np.argmax(np.bincount(side.spread(np.arange(n_rows)), minlength=n_rows) != 1))


def _other_columns(table: Table, columns: _Columns) -> list[Column]:
    source, others, used = table.source, [], columns.sets + columns.elements
    for c, heading in enumerate(without(table.headings, source.options.ignore)):
        if c in used or (c == 0 and source.frame is not None and has_plain_index(source.frame)):
            continue
        if heading:
            others.append(Column(table, c))
        elif not table.headings[c] and (cells := table.grid.column(c, table.rows)).any():
            if c > max(used):
                raise table.fault(int(np.argmax(cells > 0)), f"column {c + 1} has a value but no heading")
            source.left_out.append(Part(f"column {c + 1}", "it has no heading"))
    return others


def _kept(table: Table, sets: Side, elements: Side) -> tuple[Array, Array]:
    """Which sets and elements stay. What --ignore names must be a column, a set or an element."""
    source, n = table.source, len(sets.names)
    ignored = [name for name in source.options.ignore if not named(name, table.headings)]
    kept, names = np.ones(n + len(elements.names), bool), [*sets.names, *elements.names] if ignored else []
    source.defer([name for name in ignored if not named(name, names)], "column, set or element", table.headings + names)
    for k in (k for name in ignored for k in named(name, names)):
        kept[k] = False
        source.left_out.append(Part(f"{'set' if k < n else 'element'} {names[k]!r}", "--ignore"))
    return kept[:n], kept[n:]


def _kept_names(side: Side, kept: Array) -> list[str]:
    return side.names if kept.all() else [side.names[k] for k in np.flatnonzero(kept)]


def _renumbered(ids: Array, kept: Array) -> Array:
    return ids if kept.all() else (np.cumsum(kept) - 1)[ids]
