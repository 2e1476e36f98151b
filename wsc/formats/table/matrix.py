"""A table that is a matrix. A positive number or a mark such as x means 'covers', or else the cells are distances."""

from collections import Counter

import numpy as np

from wsc._support.wording import listing, unknown
from wsc.arrays import Array
from wsc.builders.lists import from_pairs
from wsc.builders.vocabulary import COST, normal
from wsc.errors import InputError
from wsc.formats.questions import Choice, QuestionError, UnfitError
from wsc.formats.source import Part, Source
from wsc.formats.table import matrix_guesses, matrix_lines, thresholds
from wsc.formats.table.costs import set_costs
from wsc.formats.table.grid import HEADINGS, Grid
from wsc.formats.table.headings import as_cost, column_for
from wsc.formats.table.matrix_layout import UNITS, layout_of
from wsc.formats.table.matrix_lines import Axis, Body, Line
from wsc.instance import Instance

_AS_QUANTITIES = Choice({"quantities": True}, "they are quantities, and any positive one means 'covers'")


def read(source: Source, grid: Grid) -> Instance:
    options = source.options
    body = Body(source, grid, layout_of(source, grid))
    matrix_lines.apply_options(body)
    cost_line = _take_cost_line(body)
    matrix_lines.leave_out_descriptions(body)
    matrix_lines.leave_out_totals(body)
    _check_is_matrix(body)
    matrix_guesses.doubt_odd_lines(body, cost_line)
    sets = body.rows if matrix_guesses.sets_are_rows(body, cost_line) else body.columns
    elements = body.other(sets)
    _tell(body, sets, cost_line)

    if options.radius is not None:
        pair_sets, pair_elements, lengths = _distances(body, sets)
        covers = thresholds.within(options.radius, lengths, pair_elements, elements.labels, options.skip_uncoverable)
    elif options.quantities is False or (options.quantities is None and matrix_guesses.looks_like_distances(body)):
        raise _distance_question(body, sets)
    else:
        pair_sets, pair_elements = _positions(body, sets), _positions(body, elements)
        covers = _marked(body)
    costs = np.ones(len(sets.lines)) if cost_line is None or source.costs_follow else _costs(body, sets, cost_line)
    origin = {body.rows: body.layout.name_column, body.columns: HEADINGS}
    labels = grid.labels(sets.labels, origin[sets]), grid.labels(elements.labels, origin[elements])
    lists = from_pairs(pair_sets[covers], pair_elements[covers], costs, *labels)
    return Instance.from_lists(*lists, skip_uncoverable=options.skip_uncoverable)


def _take_cost_line(body: Body) -> Line | None:
    """The row or the column that holds the costs."""
    source, options = body.source, body.source.options
    found = [] if options.cost_column is None else list(body.find(options.cost_column))
    if options.cost_column is not None and not found and not source.shares_options:
        raise InputError(unknown("row or column", options.cost_column, body.columns.labels + body.rows.labels))
    for axis in () if found else body.axes:
        candidates = [name if axis.is_in[k] and not axis.is_kept[k] else "" for k, name in enumerate(axis.names)]
        if (number := column_for("cost", candidates)) is not None:
            found.append(Line(axis, number))
    if options.rows:
        fitting = [line for line in found if (line.axis is body.columns) == (options.rows == "sets")]
        if options.cost_column is not None and found and not fitting:
            raise UnfitError(f"{found[0]} cannot hold the costs if the {options.rows} are the rows")
        found = fitting
    if len(found) > 1:
        if found[0].axis is found[1].axis:
            raise InputError(f"more than one {found[0].axis.kind} is named {found[0].name!r}")
        raise matrix_guesses.direction_question("there is both a cost row and a cost column")
    if not found:
        return None
    line = found[0]
    is_sure = options.cost_column is not None or COST.fullmatch(normal(line.name))
    if not is_sure and not body.count(line.axis, body.is_quantity | np.isnan(body.values))[line.number]:
        raise QuestionError(f"{line} has only 0 and 1", [as_cost(line.name), matrix_lines.as_kept(line)])
    body.take_out(line)
    return line


def _check_is_matrix(body: Body) -> None:
    """Raise an UnfitError for a table that more likely lists pairs."""
    options, columns = body.source.options, body.columns
    headless = np.flatnonzero(body.is_in & np.array([not name for name in columns.names])[columns.of_cell])
    if len(headless):
        raise UnfitError(f"{body.place(headless[0])} has a value but no heading")
    has_quantities = (body.is_in & body.is_quantity).any()
    has_text = columns.names[0] != "" and any(part.role == "it holds text" for part in body.source.left_out)
    has_text = has_text and not columns.headed(UNITS).any()
    is_narrow = len(columns.lines) == 1 and (has_quantities or has_text)
    if len(columns.lines) in (2, 3) and body.layout.name_column is None and options.radius is None:
        # Two full columns of whole numbers, with no names beside them, are ids.
        is_id = body.count(columns, (body.values == np.floor(body.values)) & ~body.is_word) == len(body.rows.lines)
        is_narrow = (is_id & (body.count(columns, body.is_quantity) > 0))[columns.lines[:2]].all()
    if not len(columns.lines) or (is_narrow and not (options.rows or options.quantities)):
        raise UnfitError("no columns are named set and element, and it is no 0/1 matrix")
    if not len(body.rows.lines):
        raise InputError("the file has no data: no row of the matrix is left")
    for axis in (body.rows, columns):
        if repeated := [name for name, count in Counter(axis.labels).items() if count > 1]:
            raise UnfitError(f"more than one {axis.kind} of the matrix is named {listing(repeated)}")
    if options.separator or options.set_separator or options.flag_column or options.distance_column:
        raise UnfitError("in a matrix, --separator, --flag-column and --distance-column would do nothing")


def _tell(body: Body, sets: Axis, cost_line: Line | None) -> None:
    source, radius = body.source, body.source.options.radius
    if body.layout.title:
        source.left_out.insert(0, Part("the title", f"{body.layout.title:.60}"))
    if body.layout.name_column is not None:
        source.parts.append(Part(str(Line(body.columns, body.layout.name_column)), "the names of the rows"))
    for axis in body.axes:
        role = "the sets" if axis is sets else "the elements"
        source.parts.append(Part(f"{axis.kind}s {listing(axis.labels, 4)}", role))
    if source.costs_follow:
        source.left_out += [Part(str(cost_line), "the costs are elsewhere")] if cost_line else []
    elif cost_line is None:
        source.notes.append("every cost 1")
    else:
        source.parts.append(Part(str(cost_line), "the costs"))
        source.notes.append(f"costs from {cost_line.name!r}")
    source.notes.append(f"a matrix with the {'sets' if sets is body.rows else 'elements'} as rows")
    if radius is not None:
        source.parts.append(Part("the cells", "the distances"))
        source.notes.append(f"distances of at most {radius:.12g} cover")


def _positions(body: Body, axis: Axis) -> Array:
    """For each cell of the matrix, its line's place among those that are left."""
    return (np.cumsum(axis.is_in) - 1)[axis.of_cell[body.is_in]]


def _marked(body: Body) -> Array:
    bad = np.flatnonzero(body.is_in & ~(body.values >= 0))
    if len(bad):
        text = body.grid.texts[body.codes[bad[0]]]
        raise InputError(f"{body.place(bad[0])} holds {text!r:.40}, not 0 or a positive number")
    return body.values[body.is_in] > 0


def _distances(body: Body, sets: Axis) -> tuple[Array, Array, Array]:
    """The set, the element and the distance of each pair."""
    cells = np.flatnonzero(body.is_in)
    lengths = thresholds.distances_in(
        body.grid, body.codes[cells], body.source.options.decimal, lambda k: body.place(cells[k])
    )
    pair_sets, pair_elements = _positions(body, sets), _positions(body, body.other(sets))
    if body.rows.labels != body.columns.labels:
        return pair_sets, pair_elements, lengths
    # Between the same places, a table often leaves out the diagonal, and one of the two triangles.
    is_known = np.isfinite(lengths)
    tails, heads, lengths, own = (
        pair_sets[is_known],
        pair_elements[is_known],
        lengths[is_known],
        np.arange(len(sets.lines)),
    )
    own = np.setdiff1d(own, tails[tails == heads])
    if (tails <= heads).all() or (tails >= heads).all():
        tails, heads, lengths = np.append(tails, heads), np.append(heads, tails), np.tile(lengths, 2)
    return np.append(tails, own), np.append(heads, own), np.append(lengths, np.zeros(len(own)))


def _distance_question(body: Body, sets: Axis) -> QuestionError:
    try:
        _, pair_elements, lengths = _distances(body, sets)
    except QuestionError:
        raise
    except InputError:
        _marked(body)  # if the cells are no quantities either, that is the plainer thing to say
        raise
    choices = [thresholds.radius_choice(lengths, pair_elements, body.other(sets).labels, "they are")]
    if body.source.options.quantities is None and not np.isnan(body.values[body.is_in]).any():
        choices.append(_AS_QUANTITIES)
    return QuestionError("the numbers of the matrix look like distances", choices)


def _costs(body: Body, sets: Axis, cost_line: Line) -> Array:
    is_own = cost_line.axis.of_cell == cost_line.number
    cells = np.zeros(len(sets.names), np.int32)
    cells[sets.of_cell[is_own]] = body.codes[is_own]
    rows = body.layout.rows[sets.lines if sets is body.rows else np.full(len(sets.lines), cost_line.number)]
    return set_costs(body.grid, rows, cells[sets.lines], np.arange(len(rows)), sets.labels, body.source.options.decimal)
