"""From a source of any kind to its grid."""

from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.formats.table.delimited import text_grid
from wsc.formats.table.frames import frame_grid
from wsc.formats.table.grid import Grid, IsHeader
from wsc.formats.table.workbook import sheet_grid


def read_grid(source: Source, is_header: IsHeader) -> Grid:
    """The cells of a CSV file, a worksheet or a DataFrame. All readings of the source share them."""
    options = source.options
    if options.sheet is not None and not source.is_workbook:
        raise InputError("it is no workbook, so --sheet would do nothing")
    if options.delimiter is not None and not source.is_text:
        raise InputError("it is no text file, so --delimiter would do nothing")
    if source.frame is not None:
        grid = source.cached(
            ("grid", options),
            lambda: frame_grid(source.frame, options.decimal, is_header),
        )
    elif source.is_workbook:
        grid = source.cached(("grid", options.sheet, options.decimal), lambda: sheet_grid(source, is_header))
    else:
        text = source.utf8
        key = "grid", options.encoding, options.delimiter
        grid = source.cached(key, lambda: text_grid(text, options.delimiter, is_header))
    if not len(grid):
        raise InputError("the table is empty")
    source.notes.append(grid.note)
    return grid
