"""A table as LaTeX."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence

from wsc._support.tables.cells import DASH, printable
from wsc._support.tables.paging import BREAK_AFTER, Piece, group_lines, pieces_of
from wsc._support.tables.table import Cell, Column, Table

_REMEMBERED = 2**16  # escaped texts, since most cells of a long table repeat
_FLOATS_AT_ONCE = 12  # LaTeX holds only so many that are still to be placed
_LATEX = str.maketrans(
    {
        **{char: f"\\{char}" for char in "&%$#_{}"},
        **{char: f"{{{char}}}" for char in "[]*"},  # these would be read as arguments of the line break before
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "†": r"\dag{}",
        "‡": r"\ddag{}",
    }
)


@functools.lru_cache(_REMEMBERED)
def latex_text(text: str) -> str:
    # An empty group keeps two hyphens, quotes or commas from joining into one sign.
    return re.sub(r"([-',])(?=\1)", r"\1{}", printable(text).translate(_LATEX)).replace(DASH, "--")


def to_latex(table: Table) -> str:
    """Floats for \\input in a document that loads booktabs. A table too wide or too long for the page is split."""
    lines, pieces = [], pieces_of(table)
    for position, piece in enumerate(pieces):
        if position and position % _FLOATS_AT_ONCE == 0:
            lines.append(r"\clearpage")
        caption = f"{table.title} (continued)." if position else f"{table.title}. {table.note}".strip()
        lines += [r"\begin{table}[htbp]", rf"\centering{piece.size.command}", rf"\caption{{{latex_text(caption)}}}"]
        lines += [*_tabular(table, piece), r"\end{table}"]
    if len(pieces) > 1:
        lines.append(r"\clearpage")  # so that the pieces are placed before those of the next table join the queue
    return "\n".join([*lines, ""])


def _tabular(table: Table, piece: Piece) -> Iterator[str]:
    columns = [table.columns[k] for k in piece.columns]
    wraps = [piece.wrapped.get(k) for k in piece.columns]
    kinds = ["r" if column.is_number else "l" for column in columns]
    kinds = [f"p{{{width:.0f}pt}}" if width else kind for kind, width in zip(kinds, wraps, strict=True)]
    yield rf"\begin{{tabular}}{{{''.join(kinds)}}}"
    yield r"\toprule"
    yield from _groups(columns)
    yield _row([Cell(column.heading) for column in columns], wraps)
    yield r"\midrule"
    for k in piece.rows:
        if k == len(table.rows) - table.summary_rows and k != piece.rows[0]:
            yield r"\midrule"
        yield _row([table.rows[k][column] for column in piece.columns], wraps)
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _row(cells: Sequence[Cell], wraps: Sequence[float | None]) -> str:
    texts = []
    for cell, width in zip(cells, wraps, strict=True):
        text = _ragged(cell.text) if width else latex_text(cell.text)
        texts.append(rf"\textbf{{{text}}}" if cell.bold else text)
    return " & ".join(texts) + r" \\"


@functools.lru_cache(_REMEMBERED)
def _ragged(text: str) -> str:
    """For a paragraph column: lines may end early, and a word too long for one may be broken."""
    parts = re.split(rf"(?<=\S{{{BREAK_AFTER}}})(?=\S)", text)
    return r"\rightskip=0pt plus 1fil\relax " + r"\penalty9000{}".join(map(latex_text, parts))


def _groups(columns: Sequence[Column]) -> Iterator[str]:
    if not any(column.group for column in columns):
        return
    heads, rules, at = [], [], 1
    for group, members in itertools.groupby(columns, lambda column: column.group):
        width, lines = len(list(members)), [latex_text(line) for line in group_lines(group)]
        text = r"\\ ".join(lines)
        if len(lines) > 1:
            text = rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{text}\end{{tabular}}"
        heads.append(rf"\multicolumn{{{width}}}{{c}}{{{text}}}")
        if group:
            rules.append(rf"\cmidrule(lr){{{at}-{at + width - 1}}}")
        at += width
    yield " & ".join(heads) + r" \\ " + "".join(rules)
