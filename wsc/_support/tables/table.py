"""A table ready to show, and its forms: terminal, Markdown and LaTeX. Users' text stays text in each."""

import functools
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from wsc.result import plain

DASH = "\u2013"  # for a figure that does not exist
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


class Cell(NamedTuple):
    text: str
    value: float | None = None  # to sort by
    bold: bool = False


class Column(NamedTuple):
    heading: str
    is_number: bool = True
    group: str = ""  # a heading over several columns

    @property
    def full_heading(self) -> str:
        return f"{self.group} {self.heading.lower()}" if self.group else self.heading


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""


def text_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> Table:
    columns = [Column(heading, is_number=False) for heading in headings]
    return Table(title, columns, [[Cell(text) for text in row] for row in rows], note)


def number(value: float) -> str:
    """Whole numbers as such, and others to a few digits."""
    if math.isnan(value):
        return DASH
    if value == int(value) and abs(value) < 1e15:
        return str(int(value))
    return f"{value:.1f}" if 100 <= abs(value) < 1e15 else f"{value:.2f}" if 1 <= abs(value) < 100 else f"{value:.3g}"


def exact(value: float) -> str:
    return DASH if math.isnan(value) else f"{value:.12g}" if value % 1 else str(plain(value))


def percent(value: float) -> str:
    return DASH if math.isnan(value) else f"{value:z.2f}"


def seconds(value: float) -> str:
    """Two significant digits or more, with no exponent."""
    if math.isnan(value):
        return DASH
    return f"{value:.{max(1 - math.floor(math.log10(max(value, 1e-6))), 1)}f}"


def p_value(value: float, sign: bool = False) -> str:
    return DASH if math.isnan(value) else "< 0.0001" if value < 1e-4 else f"{'= ' * sign}{value:.2g}"


def printable(text: str) -> str:
    """Control characters could end a row or drive a terminal, so they are spelt out."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


@functools.lru_cache(_REMEMBERED)
def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~#]", r"\\\g<0>", printable(text))


def to_markdown(table: Table, level: int = 2) -> str:
    def row(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    lines = [f"{'#' * level} {markdown_text(table.title)}", ""]
    lines.append(row([markdown_text(column.full_heading) for column in table.columns]))
    lines.append(row(["---:" if column.is_number else "---" for column in table.columns]))
    for cells in table.rows:
        lines.append(
            row([f"**{markdown_text(cell.text)}**" if cell.bold else markdown_text(cell.text) for cell in cells])
        )
    return "\n".join([*lines, *(["", markdown_text(table.note)] if table.note else []), ""])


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
