"""Tables: CSV files, workbooks and DataFrames.

`reader` turns each into a `Grid` of cells. A grid is then read as `pairs` (columns of sets and of elements, with
perhaps costs, flags and distances beside them), as a `matrix` either way round, or as a graph's `edges`. Each of
these readers accounts for every column and row. Where more than one account fits, it raises a question, and
`wsc.formats.questions` collects the readings that the answers lead to.
"""

from dataclasses import replace

from wsc._support.wording import listing, suggestion
from wsc.errors import InputError
from wsc.formats.questions import Choice, QuestionError, UnfitError
from wsc.formats.source import Part, Source
from wsc.formats.table import edges, matrix, pair_headings, pairs
from wsc.formats.table.grid import Grid
from wsc.formats.table.headings import columns_for, named
from wsc.formats.table.numbers import any_numbers, are_marks
from wsc.formats.table.pairs import write, write_workbook
from wsc.formats.table.reader import NO_HEADER, read_grid
from wsc.instance import Instance

__all__ = ["read", "write", "write_workbook"]


def read(source: Source) -> Instance:
    options = source.options
    grid = read_grid(
        source, lambda row: pairs.is_header(row, options) or bool(pair_headings.site_columns(row, options))
    )
    if source.frame is not None and options.header is False:
        raise InputError("its columns have names, so --no-header would do nothing")
    is_matrix = options.rows or options.from_column
    if options.problem:
        return edges.read(source, grid)
    if options.header is False and options.set_column and options.element_column:
        return pairs.read(source, grid, NO_HEADER)
    header = None if is_matrix or options.header is False else _find_header(source, grid)
    if header is not None:
        if header:
            source.left_out.append(Part("the title", f"{' '.join(grid.row(0)):.60}"))
        return pairs.read(source, grid, header)
    if options.element_column or (options.set_column and not source.shares_options):
        raise _columns_not_found(source, grid)
    try:
        return matrix.read(source, grid)
    except UnfitError as error:
        choices = [] if is_matrix else pair_headings.pair_choices(source, grid)
        if not choices:
            raise
        if all(any_numbers(grid.row(len(grid) - 1)) >= 0) and not options.threshold:
            choices.append(Choice({"quantities": True}, "it is a matrix of quantities", needs_consent=True))
        raise QuestionError(f"{error}; it may list sets and elements in columns", choices) from None


def _find_header(source: Source, grid: Grid) -> int | None:
    """The row that heads columns of sets and of elements. For sites and customers, their headings become options."""
    head = grid.head()
    for r, row in enumerate(head[:1] if source.frame is not None else head):
        if pairs.is_header(row, source.options):
            return None if _heads_matrix(row, head[r + 1 :]) else r
        if found := pair_headings.site_columns(row, source.options):
            source.options = replace(source.options, set_column=found[0], element_column=found[1])
            return r
    return None


def _heads_matrix(header: list[str], rows: list[list[str]]) -> bool:
    """'set, element 1, element 2' heads a list as well as it heads a matrix, and so does 'element, set 1, set 2'."""
    for role in ("element", "set"):
        if len(columns := columns_for(role, header)) > 1:
            cells = [row[c] for row in rows for c in columns if c < len(row)]
            return bool(cells) and (are_marks(cells) or (role == "set" and all(any_numbers(cells) >= 0)))
    return False


def _columns_not_found(source: Source, grid: Grid) -> InputError:
    options, headings = source.options, max(grid.head(), key=len)
    given = [name for name in (options.set_column, options.element_column) if name]
    missing = [name for name in given if not any(named(name, row) for row in grid.head())]
    if options.rows:
        return UnfitError("--rows is for a matrix, and --set-column and --element-column are for pairs")
    if not missing and len(given) == 1 and (choices := pair_headings.pair_choices(source, grid)):
        return QuestionError(f"only {given[0]!r} has a known role", choices)
    wanted = options.set_column or "set", options.element_column or "element"
    near = "".join(suggestion(name, headings) for name in missing)
    return UnfitError(f"no row has the headings {wanted[0]!r} and {wanted[1]!r}, among {listing(headings)}{near}")
