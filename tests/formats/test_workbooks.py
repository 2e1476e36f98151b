"""A workbook gives what its sheet shows."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt

import wsc
from tests.formats.hints import readings
from tests.formats.test_archives import zipped
from tests.oracles import named

NINE, TEN = datetime.datetime(2024, 1, 5, 9), datetime.datetime(2024, 1, 5, 10)
# The title is merged across, and A and its cost down two rows.
ROWS = [["Shifts"], ["set", "element", "cost"], ["A", NINE, 1.5], [None, TEN, None], [7, TEN, 2]]
MERGES = [(0, 0, 0, 2), (2, 3, 0, 0), (2, 3, 2, 2)]  # the first and last row, and the first and last column


def xlsx(rows, merges=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for top, bottom, left, right in merges:
        book.active.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=left + 1, end_column=right + 1)
    book.save("book.xlsx")
    return "book.xlsx"


def xls(rows, merges=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for merge in merges:
        sheet.merge(*merge)
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if value == "#N/A":
                sheet.row(r).set_cell_error(c, 0x2A)
            else:
                is_date = isinstance(value, datetime.datetime)
                sheet.write(r, c, value, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm" if is_date else "General"))
    book.save("book.xls")
    return "book.xls"


def ods(rows, merges=()):
    """As LibreOffice writes it, with a million blank rows at the end."""
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
        for top, bottom, left, right in merges
    }

    def cell(value, span):
        if value is None:
            return "<table:covered-table-cell/>"
        kind = {
            str: 'table:formula="of:=NA()"' if value == "#N/A" else 'office:value-type="string"',
            datetime.datetime: f'office:value-type="date" office:date-value="{str(value).replace(" ", "T")}"',
        }.get(type(value), f'office:value-type="float" office:value="{value}"')
        return f"<table:table-cell {kind} {span}><text:p>{value}</text:p></table:table-cell>"

    blanks = '<table:table-cell table:number-columns-repeated="16000"/>'
    cells = ["".join(cell(value, spans.get((r, c), "")) for c, value in enumerate(row)) for r, row in enumerate(rows)]
    body = "".join(f"<table:table-row>{row}{blanks}</table:table-row>" for row in cells)
    body += f'<table:table-row table:number-rows-repeated="1048000">{blanks}</table:table-row>'
    names = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    sheet = f'<office:spreadsheet><table:table table:name="Sheet">{body}</table:table></office:spreadsheet>'
    content = f"<office:document-content {names}><office:body>{sheet}</office:body></office:document-content>"
    Path("book.ods").write_bytes(zipped({"content.xml": content, "META-INF/manifest.xml": ""}))
    return "book.ods"


def edited(path, old, new):
    """openpyxl computes nothing, so saved values are put into its XML."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    sheet = files["xl/worksheets/sheet1.xml"]
    start = sheet.index(f'<c r="{old}"'.encode())
    files["xl/worksheets/sheet1.xml"] = sheet[:start] + new.encode() + sheet[sheet.index(b"</c>", start) + 4 :]
    Path(path).write_bytes(zipped(files))
    return path


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_merged_cells_and_date_times(save):
    assert named(wsc.load(save(ROWS, MERGES))) == {"A": (1.5, {str(NINE), str(TEN)}), "7": (2, {str(TEN)})}


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_merged_mark_holds_for_its_range(save):
    path = save([["element", "A", "B"], ["p", "x", None], ["q", 0, 1]], [(1, 1, 1, 2)])
    assert named(wsc.load(path)) == {"A": (1, {"p"}), "B": (1, {"p", "q"})}


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_an_error_value_names_its_cell(save):
    with pytest.raises(wsc.InputError, match="sheet Sheet: cell B3 holds the error #N/A"):
        wsc.load(save([["set", "element"], ["A", "x"], ["B", "#N/A"]]))


@pytest.mark.parametrize(
    ("cell", "covered"),
    [
        ('<c r="C2" t="str"><f>IF(1=2,1,"")</f><v></v></c>', {"q"}),
        ('<c r="C2"><f t="array" ref="C2">SUM(B2:B3*1)</f><v>1</v></c>', {"p", "q"}),
    ],
)
def test_a_formula_counts_as_its_saved_value(cell, covered):
    path = edited(xlsx([[None, "A", "B"], ["p", 1, 9], ["q", 0, 1]]), "C2", cell)
    assert named(wsc.load(path))["B"] == (1, covered)


def test_a_formula_that_was_never_computed_is_refused():
    with pytest.raises(wsc.InputError, match="cell B3 holds a formula with no saved value"):
        wsc.load(xlsx([["set", "element"], ["A", "x"], ["B", "=B2"]]))


def test_a_decimal_comma_is_only_for_text():
    path = xlsx([["set", "element", "cost"], ["A", "x", 1.234], ["B", "y", "1.234,5"]])
    assert wsc.load(path, decimal=",").costs.tolist() == [1.234, 1234.5]


def test_only_the_sheets_that_can_be_read_are_offered():
    book = openpyxl.load_workbook(xlsx([["Notes"], ["None so far"]]))
    sheet = book.create_sheet("The data")
    for row in ([None, "A"], ["p", 1]):
        sheet.append(row)
    book.save("book.xlsx")
    assert list(readings("book.xlsx")) == ["--sheet The data"]
