"""A table that is a matrix. A positive number or a mark such as x means 'covers', or else the cells are distances."""

from collections import Counter

import numpy as np

from wsc._support.wording import listing, unknown
from wsc.arrays import Array
from wsc.builders.lists import from_pairs
from wsc.builders.vocabulary import COST, normal
from wsc.errors import InputError
from wsc.formats.questions import QuestionError, UnfitError
from wsc.formats.source import Part, Source
from wsc.formats.table import matrix_guesses, matrix_lines, thresholds
from wsc.formats.table.grid import HEADINGS, Grid
from wsc.formats.table.headings import as_cost, column_for
from wsc.formats.table.matrix_layout import UNITS, layout_of
from wsc.formats.table.matrix_lines import Axis, Body, Line
from wsc.formats.table.reader import set_costs
from wsc.instance import Instance


def read(source: Source, grid: Grid) -> Instance:
    options = source.options
    body = Body(source, grid, layout_of(source, grid))
    matrix_lines.apply_options(body)
    cost_line = _take_cost_line(body)
    needs_costs = cost_line is None and not source.costs_follow
    if options.from_column is not None:
        matrix_lines.leave_out_before(body, options.from_column, needs_costs)
    matrix_lines.leave_out_descriptions(body)
    matrix_lines.leave_out_totals(body)
    _check_is_matrix(body)
    matrix_guesses.doubt_odd_lines(body, cost_line, needs_costs)
    sets = body.rows if matrix_guesses.sets_are_rows(body, cost_line) else body.columns
    elements = body.other(sets)
    _tell(body, sets, cost_line)

    needy = sets if options.transpose else elements
    if options.threshold:
        lines, values = _measures(body)
        covers = thresholds.covering(source, values, lines[needy], needy.labels)
    elif options.quantities is False or (options.quantities is None and matrix_guesses.looks_like_distances(body)):
        raise _distance_question(body, needy)
    else:
        lines, covers = _positions(body), _marked(body)
    costs = None if cost_line is None or source.costs_follow else _costs(body, sets, cost_line)
    origin = {body.rows: body.layout.name_column, body.columns: HEADINGS}
    labels = grid.labels(sets.labels, origin[sets]), grid.labels(elements.labels, origin[elements])
    return source.build(*from_pairs(lines[sets][covers], lines[elements][covers], costs, *labels))


def _take_cost_line(body: Body) -> Line | None:
    """The row or the column that holds the costs."""
    options = body.source.options
    found = [] if options.cost_column is None else list(body.find(options.cost_column))
    if options.cost_column is not None and not found and not body.source.shares_options:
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
    body.leave_out(line)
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
    if len(columns.lines) in (2, 3) and body.layout.name_column is None and not options.threshold:
        # Two full columns of whole numbers, with no names beside them, are ids.
        is_id = body.count(columns, (body.values == np.floor(body.values)) & ~body.is_word) == len(body.rows.lines)
        is_narrow = (is_id & (body.count(columns, body.is_quantity) > 0))[columns.lines[:2]].all()
    if not len(columns.lines) or (is_narrow and not (options.rows or options.quantities or options.from_column)):
        raise UnfitError("no columns are named set and element, and it is no 0/1 matrix")
    if not len(body.rows.lines):
        raise InputError("the file has no data: no row of the matrix is left")
    for axis in (body.rows, columns):
        if repeated := [name for name, count in Counter(axis.labels).items() if count > 1]:
            raise UnfitError(f"more than one {axis.kind} of the matrix is named {listing(repeated)}")
    if options.separator or options.set_separator or options.flag_column or options.distance_column:
        raise UnfitError("in a matrix, --separator, --flag-column and --distance-column would do nothing")


def _tell(body: Body, sets: Axis, cost_line: Line | None) -> None:
    source = body.source
    if body.layout.name_column is not None:
        source.parts.append(Part(str(Line(body.columns, body.layout.name_column)), "the names of the rows"))
    for axis in body.axes:
        role = "the sets" if axis is sets else "the elements"
        source.parts.append(Part(f"{axis.kind}s {listing(axis.labels, 4)}", role))
    source.tell_costs(cost_line.axis.kind if cost_line else None, cost_line.name if cost_line else "")
    source.notes.append(f"a matrix with the {'sets' if sets is body.rows else 'elements'} as rows")
    if source.options.threshold:
        source.parts.append(Part("the cells", "the scores" if source.options.radius is None else "the distances"))


def _positions(body: Body) -> dict[Axis, Array]:
    """For each cell of the matrix, the places of its row and its column among those that are left."""
    return {axis: (np.cumsum(axis.is_in) - 1)[axis.of_cell[body.is_in]] for axis in body.axes}


def _marked(body: Body) -> Array:
    if len(bad := np.flatnonzero(body.is_in & ~(body.values >= 0))):
        text = body.grid.texts[body.codes[bad[0]]]
        are_scores = (body.values[bad] < 0).all()
        advice = "; if the cells are scores, say with --at-least from which on they cover" * bool(are_scores)
        raise InputError(f"{body.place(bad[0])} holds {text!r:.40}, not 0 or a positive number{advice}")
    return body.values[body.is_in] > 0


def _measures(body: Body) -> tuple[dict[Axis, Array], Array]:
    """The row and the column of each pair, and its distance or score."""
    cells, lines, options = np.flatnonzero(body.is_in), _positions(body), body.source.options
    values = thresholds.measures_in(body.grid, body.codes[cells], options, lambda k: body.place(cells[k]))
    if body.rows.labels != body.columns.labels or options.at_least is not None:
        return lines, values
    # Between the same places, a table of distances often leaves out the diagonal, and one of the two triangles.
    tails, heads, values = (array[np.isfinite(values)] for array in (lines[body.rows], lines[body.columns], values))
    own = np.setdiff1d(np.arange(len(body.rows.lines)), tails[tails == heads])
    if (tails <= heads).all() or (tails >= heads).all():
        tails, heads, values = np.append(tails, heads), np.append(heads, tails), np.tile(values, 2)
    return {body.rows: np.append(tails, own), body.columns: np.append(heads, own)}, np.append(values, 0 * own)


def _distance_question(body: Body, needy: Axis) -> QuestionError:
    try:
        lines, values = _measures(body)
    except QuestionError:
        raise
    except InputError:
        _marked(body)  # if the cells are no quantities either, that is the plainer thing to say
        raise
    choices = [thresholds.radius_choice(values, lines[needy], needy.labels, "they are")]
    if body.source.options.quantities is None and not np.isnan(body.values[body.is_in]).any():
        choices.append(thresholds.AS_QUANTITIES)
    return QuestionError("the numbers of the matrix look like distances", choices)


def _costs(body: Body, sets: Axis, cost_line: Line) -> Array:
    is_own = cost_line.axis.of_cell == cost_line.number
    cells = np.zeros(len(sets.names), np.int32)
    cells[sets.of_cell[is_own]] = body.codes[is_own]
    rows = body.layout.rows[sets.lines if sets is body.rows else np.full(len(sets.lines), cost_line.number)]
    return set_costs(body.grid, rows, cells[sets.lines], np.arange(len(rows)), sets.labels, body.source.options.decimal)
