"""A table for the terminal."""

from typing import Any

from wsc._support.tables.cells import printable
from wsc._support.tables.table import Table


def to_rich(table: Table) -> Any:
    from rich import box
    from rich.table import Table as RichTable
    from rich.text import Text

    title, note = Text(printable(table.title), "bold"), Text(printable(table.note), "dim")
    shown = RichTable(title=title, caption=note, box=box.SIMPLE_HEAD, title_justify="left", caption_justify="left")
    shown.collapse_padding, shown.pad_edge = True, False
    for column in table.columns:
        heading = Text("\n".join(filter(None, [column.group, column.heading])))
        shown.add_column(heading, justify="right" if column.is_number else "left", overflow="fold")
    for cells in table.rows:
        shown.add_row(*(Text(printable(cell.text), "bold" if cell.bold else "") for cell in cells))
    return shown
