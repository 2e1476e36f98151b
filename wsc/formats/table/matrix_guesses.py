"""What makes a matrix doubtful: a line unlike the others, numbers that look like distances, and its direction."""

import re

import numpy as np

from wsc._support.wording import listing
from wsc.builders import vocabulary
from wsc.builders.vocabulary import CUSTOMER_WORDS, SITE_WORDS, normal
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.table.headings import as_cost, as_ignored
from wsc.formats.table.matrix_layout import UNITS
from wsc.formats.table.matrix_lines import Axis, Body, Line, as_kept

# A table of distances has few gaps, or else large numbers and few zeros. One of quantities is mostly 0 or small.
_FEW_GAPS = 0.2
_LARGE = 5
_SET_NAME = re.compile(rf"(s|(sub)?set|{SITE_WORDS}) ?(\d+|(?<= )[a-z])")
_ELEMENT_NAME = re.compile(rf"(e|elem|element|item|{CUSTOMER_WORDS}) ?(\d+|(?<= )[a-z])")


def doubt_odd_lines(body: Body, cost_line: Line | None, needs_costs: bool) -> None:
    """Ask about a line that may be costs or demands under another name."""
    for line in _odd_lines(body):
        _doubt_leading_columns(body, needs_costs)
        would_be_element = cost_line is not None and line.axis is cost_line.axis
        is_positive = body.count(line.axis, body.values > 0)[line.number] == body.other(line.axis).is_in.sum()
        if would_be_element and is_positive and not body.source.options.threshold:
            continue  # every set would cover it, so it changes no cover
        choices = [as_ignored(line.name), as_kept(line)]
        if needs_costs and body.count(line.axis, body.is_quantity)[line.number]:
            choices.insert(0, as_cost(line.name))
        raise QuestionError(f"{line} is unlike the other {line.axis.kind}s of the matrix", choices)


def _doubt_leading_columns(body: Body, needs_costs: bool) -> None:
    """Ask once about several columns of numbers that stand before a block of 0 and 1, and not about each in turn."""
    columns, options = body.columns, body.source.options
    numeric = columns.doubtful(body.count(columns, body.is_quantity) > 0)
    block = [c for c in columns.lines.tolist() if c > max(numeric, default=0)]
    if len(numeric) < 2 or len(block) < 2 or options.threshold or options.quantities:
        return
    first, names = columns.names[block[0]], tuple(columns.names[c] for c in numeric)
    start = Choice({"from_column": first}, f"the matrix starts at {first!r}")
    keep = Choice({"keep": names, "quantities": True}, "they are quantities, and part of the matrix")
    costs = [start.then(as_cost(name)) for name in names[:2] if needs_costs]
    raise QuestionError(f"the columns {listing(names)} are unlike those from {first!r} on", [start, *costs, keep])


def _odd_lines(body: Body) -> list[Line]:
    found = []
    for axis in body.axes:
        has_quantities = body.count(axis, body.is_quantity) > 0
        is_headed = axis.headed(vocabulary.MAYBE_COST, vocabulary.ATTRIBUTE)
        found += [Line(axis, k) for k in axis.doubtful(is_headed & has_quantities)]
    if body.source.options.threshold or body.columns.headed(UNITS).any():
        return found  # among distances or measured quantities, only its name can set a line apart
    return found or _numbers_among_marks(body) or _words_among_numbers(body)


def _numbers_among_marks(body: Body) -> list[Line]:
    """The few lines that are mostly quantities, if the rest is a 0/1 matrix with its share of ones."""
    is_odd = {}
    for axis in body.axes:
        length, quantities = body.other(axis).is_in.sum(), body.count(axis, body.is_quantity)
        zeros = length - body.count(axis, body.values > 0)
        is_large = body.count(axis, body.values > _LARGE) > 0
        is_odd[axis] = (quantities > 0) & ((zeros == 0) | (2 * quantities > length))
        if axis is body.columns:
            is_odd[axis] |= is_large & (zeros == 1)  # one set may be free
    # A column of costs makes the full rows look odd too, so each direction is first tried alone.
    for axes in ([body.columns], [body.rows], body.axes):
        rest = body.is_in.copy()
        for axis in axes:
            rest &= ~is_odd[axis][axis.of_cell]
        are_few = all(2 * is_odd[axis].sum() <= axis.is_in.sum() for axis in axes)
        shorter_side = min(axis.is_in.sum() - (is_odd[axis].sum() if axis in axes else 0) for axis in body.axes)
        if are_few and not body.is_quantity[rest].any() and (body.values[rest] == 1).sum() >= shorter_side > 1:
            return [Line(axis, k) for axis in axes for k in axis.doubtful(is_odd[axis])]
    return []


def _words_among_numbers(body: Body) -> list[Line]:
    """Columns of letters or of yes and no, where the others have digits."""
    columns = body.columns
    words, filled = body.count(columns, body.is_word & (body.values > 0)), body.count(columns)
    only_words = (words > 0) & (body.count(columns, body.is_word) == filled)
    lines = [Line(columns, k) for k in columns.doubtful(only_words)]
    if (words[~only_words] == 0).all() and 2 * len(lines) <= (filled > 0).sum():
        return lines
    return [line for line in lines[:100] if {"x", "y"} <= body.texts_of(line)]


def looks_like_distances(body: Body) -> bool:
    values = body.values[body.is_in]
    quantities = body.values[body.is_in & body.is_quantity]
    if np.isnan(values).any():  # such as 'inf' or '3 km'; any other word is a fault under both readings
        return len(quantities) > 0 or bool(np.isnan(values).all())
    if not len(quantities):
        return False
    if any(vocabulary.DISTANCE.fullmatch(normal(text)) for text in (body.corner, body.layout.title, body.source.stem)):
        return True
    has_marks = (body.is_in & body.is_word & (body.values > 0)).any()
    if has_marks or body.columns.headed(UNITS).any() or any(axis.is_kept.any() for axis in body.axes):
        return False
    if 2 * len(quantities) < (values > 0).sum():
        return False
    is_zero = body.is_in & (body.values == 0) & ~body.is_word
    is_diagonal = all(np.array_equal(axis.of_cell[is_zero], axis.lines) for axis in body.axes)
    if (is_diagonal and len(body.rows.lines) > 2) or body.rows.labels == body.columns.labels:
        return True  # the rows and the columns are the same places
    zeros = [body.count(axis, is_zero).max() for axis in body.axes]
    gaps = 1 - (values > 0).sum() / (len(body.rows.lines) * len(body.columns.lines))
    is_large = np.median(quantities) > _LARGE
    # A distance is 0 where a customer lies at a site, and no customer lies at two.
    return bool(gaps < _FEW_GAPS or (is_large and min(zeros) <= 1 and (gaps < 0.5 or not max(zeros))))


def sets_are_rows(body: Body, cost_line: Line | None) -> bool:
    """Costs show the direction. Without them the elements are the rows, unless the names say otherwise."""
    options, corner = body.source.options, body.corner
    if options.rows:
        return options.rows == "sets"
    by_corner = _side_named(corner, bool(options.threshold))
    by_columns = {"sets": "elements", "elements": "sets"}.get(_side_named(body.grid.across, True) or "")
    if cost_line is not None:
        if cost_line.axis is body.columns and _side_named(corner, False) == "elements":
            raise direction_question(f"the corner says {corner!r}, but a cost column means that the sets are the rows")
        return cost_line.axis is body.columns
    if by_columns and by_corner in (None, by_columns):
        return by_columns == "sets"
    if by_corner == "sets":
        raise direction_question(f"the corner says {corner!r}, but a matrix without costs has the elements as rows")
    rows_say, columns_say = _side_of_names(body.rows), _side_of_names(body.columns)
    if by_corner is None and rows_say != columns_say and (rows_say == "sets" or columns_say == "elements"):
        raise direction_question("the names suggest that the sets are the rows, but usually the elements are")
    return False


def direction_question(cause: str) -> QuestionError:
    return QuestionError(cause, [Choice({"rows": side}, f"the rows are the {side}") for side in ("sets", "elements")])


def _side_named(heading: str, knows_sites: bool) -> str | None:
    heading = normal(heading)
    if re.fullmatch(r"(sub)?sets?( (name|id|label))?", heading) or (knows_sites and vocabulary.SITE.fullmatch(heading)):
        return "sets"
    if re.fullmatch(r"elements?", heading) or (knows_sites and vocabulary.CUSTOMER.fullmatch(heading)):
        return "elements"
    return None


def _side_of_names(axis: Axis) -> str | None:
    sides = {"sets": _SET_NAME, "elements": _ELEMENT_NAME}
    return next((side for side, pattern in sides.items() if axis.headed(pattern)[axis.is_in].all()), None)
