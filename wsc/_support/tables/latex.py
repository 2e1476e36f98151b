"""A table as LaTeX."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence

from wsc._support.tables.cells import DASH, printable
from wsc._support.tables.table import Cell, Column, Table

_REMEMBERED = 2**16  # escaped texts, since most cells of a long table repeat


_LATEX_ROWS = 40  # about a page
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
    """Floats of a page at most, for \\input in a document that loads booktabs."""
    size = (
        r"\scriptsize\setlength{\tabcolsep}{2.5pt}" if len(table.columns) > 10 else r"\small\setlength{\tabcolsep}{4pt}"
    )
    lines = []
    for first in range(0, max(len(table.rows), 1), _LATEX_ROWS):
        caption = f"{table.title}{' (continued)' * bool(first)}. {table.note * (not first)}".strip()
        lines += [r"\clearpage"] * bool(first) + [r"\begin{table}[htbp]", rf"\centering{size}"]
        lines += [rf"\caption{{{latex_text(caption)}}}"]
        lines += [rf"\begin{{tabular}}{{{''.join('r' if c.is_number else 'l' for c in table.columns)}}}", r"\toprule"]
        lines += [*_latex_groups(table.columns), _latex_row([Cell(c.heading) for c in table.columns]), r"\midrule"]
        lines += map(_latex_row, table.rows[first : first + _LATEX_ROWS])
        lines += [r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    return "\n".join([*lines, ""])


def _latex_row(cells: Sequence[Cell]) -> str:
    return " & ".join(rf"\textbf{{{latex_text(c.text)}}}" if c.bold else latex_text(c.text) for c in cells) + r" \\"


def _latex_groups(columns: Sequence[Column]) -> Iterator[str]:
    if any(column.group for column in columns):
        heads, rules, at = [], [], 1
        for group, members in itertools.groupby(columns, lambda column: column.group):
            width = len(list(members))
            heads.append(rf"\multicolumn{{{width}}}{{c}}{{{latex_text(group)}}}")
            rules += [rf"\cmidrule(lr){{{at}-{at + width - 1}}}"] * bool(group)
            at += width
        yield " & ".join(heads) + r" \\ " + "".join(rules)
