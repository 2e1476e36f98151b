"""An instance as a table of pairs, in CSV or in a workbook."""

from collections.abc import Iterator
from pathlib import Path

from wsc._support.numbers import plain
from wsc._support.spreadsheet import csv_text, guarded
from wsc.errors import InputError
from wsc.instance import Instance

_SHEET_ROWS = 2**20


def write(instance: Instance, delimiter: str = ",") -> Iterator[str]:
    yield csv_text(_rows(instance), delimiter)


def write_workbook(instance: Instance, path: Path) -> None:
    import openpyxl

    if instance.nonzeros + instance.n_sets >= _SHEET_ROWS:
        raise InputError(f"a sheet has room for only {_SHEET_ROWS:,} rows")
    book = openpyxl.Workbook()
    try:
        for r, row in enumerate(_rows(instance), 1):
            for c, value in enumerate(row, 1):
                cell = book.active.cell(r, c, guarded(str(value)) if str(value).startswith("'") else value)
                if isinstance(value, str):
                    cell.data_type = "s"  # or else =1+1 becomes a formula
    except openpyxl.utils.exceptions.IllegalCharacterError:
        raise InputError("a name holds a control character") from None
    book.save(path)


def _rows(instance: Instance) -> Iterator[tuple[str, str, str | float]]:
    yield "set", "element", "cost"
    names = [str(label) for label in instance.element_labels]
    for j, label in enumerate(instance.set_labels):
        cost = plain(instance.costs[j])
        for name in [names[e] for e in instance.elements_of(j)] or [""]:
            yield str(label), name, cost
