"""Tables of pairs whose headings do not say 'set' and 'element': which columns could be those."""

from collections.abc import Sequence

import numpy as np

from wsc.builders import vocabulary
from wsc.builders.vocabulary import normal
from wsc.formats.options import ReadOptions
from wsc.formats.questions import Choice
from wsc.formats.source import Source
from wsc.formats.table.grid import Grid
from wsc.formats.table.headings import columns_for, matching, named, without
from wsc.formats.table.matrix_layout import counts_up, top_row
from wsc.formats.table.numbers import any_numbers, are_marks

_NO_NAMES = (vocabulary.MAYBE_COST, vocabulary.DISTANCE, vocabulary.COORDINATE)
_AS_GMT = Choice({"format": "gmt"}, "each line is a set, a description and the elements", needs_consent=True)
_WIDEST = 4  # columns of numbers; a wider table of them is a matrix


def site_columns(row: Sequence[str], options: ReadOptions) -> tuple[str, str] | None:
    """The headings of the sites and the customers, if this row heads a list of distances between them."""
    row = without(row, options.ignore)
    has_distances = options.distance_column or matching(row, vocabulary.DISTANCE)
    if not has_distances and (not options.threshold or sum(map(bool, row)) > _WIDEST):
        return None
    sites, customers = _sides(row, options)
    others = [c for c in _free(row, options) if c not in sites + customers]
    if has_distances and len(others) == 1 and bool(sites) != bool(customers):
        sites, customers = sites or others, customers or others
    if len(sites) == len(customers) == 1 and sites != customers and (has_distances or " " not in row[sites[0]]):
        return row[sites[0]], row[customers[0]]
    return None


def pair_choices(source: Source, grid: Grid) -> list[Choice]:
    """The ways in which two of the columns could be the sets and the elements."""
    options, head = source.options, grid.head()
    seconds, later = {cell for row in head for cell in row[1:2]}, {cell for row in head for cell in row[2:]}
    choices = [_AS_GMT] if grid.note.endswith("tabs") and later and seconds.isdisjoint(later - {""}) else []
    if choices and len(head) > 1 and (len(seconds) == 1 or all(cell.startswith("http") for cell in seconds)):
        return choices  # such a column describes the sets, and is no element
    choices *= len(set(map(len, head))) > 1
    top = top_row(source, grid)
    if top and len(head[top - 1]) > 1:
        top -= 1  # the rows below run on beyond a short header
    first, below = head[top], head[top + 1 :]
    columns = [[row[c] for row in below if c < len(row)] for c in range(len(first))]
    is_data = np.isfinite(any_numbers(first)).any() or any(map(list.__contains__, columns, first))
    words = (*_NO_NAMES, vocabulary.SITE, vocabulary.CUSTOMER, vocabulary.NAME)
    is_known = source.frame is not None or any(matching(first, known) for known in words) or any(_sides(first, options))
    if options.header or source.frame is not None or (options.header is None and (is_known or not is_data)):
        choices += _choices(without(first, options.ignore), columns, options)
    if options.header is False or (options.header is None and not is_known and first[0]):
        columns = [[cell, *column] for cell, column in zip(first, columns, strict=True)]
        choices += _choices([str(c + 1) for c in range(len(first))], columns, options, header=False)
    return choices


def _choices(headings: list[str], columns: list[list[str]], options: ReadOptions, **more: bool) -> list[Choice]:
    free = [c for c in _free(headings, options) if columns[c] and not are_marks(columns[c])]
    texts = [c for c in free if np.isnan(any_numbers(columns[c])).any()]
    if len(texts) < 2 and len(free) > _WIDEST:
        return []
    likely = free
    if len(free) > 2:
        likely = texts if len(texts) > 1 else [c for c in free if not counts_up(columns[c])]
    known_sets, known_elements = ([c for c in side if c in free] for side in _sides(headings, options))
    sets = known_sets or [c for c in likely if c not in known_elements][:2]
    elements = known_elements or [c for c in likely if c not in known_sets][:2]
    pairs = [(headings[s], headings[e]) for s in sets for e in elements if s != e]
    meaning = "column {!r} holds the sets, and {!r} what they cover"
    return [Choice(more | {"set_column": s, "element_column": e}, meaning.format(s, e), True) for s, e in pairs]


def _sides(row: Sequence[str], options: ReadOptions) -> tuple[list[int], list[int]]:
    sets = columns_for("set", row, options.set_column) or matching(row, vocabulary.SITE)
    elements = columns_for("element", row, options.element_column) or matching(row, vocabulary.CUSTOMER)
    if len(elements) > 1:
        elements = [c for c in elements if normal(row[c]) != "demand"]  # beside the customers, that is a quantity
    return sets, elements


def _free(row: Sequence[str], options: ReadOptions) -> list[int]:
    """The columns that no word and no option gives another role."""
    taken = {c for words in _NO_NAMES for c in matching(row, words)}
    for given in (options.cost_column, options.distance_column, options.flag_column):
        taken.update(named(given, row) if given else ())
    return [c for c, heading in enumerate(row) if heading and c not in taken]
