"""A table that lists the edges of a graph, one a row."""

import re

import numpy as np

from wsc.arrays import Array
from wsc.builders.graphs import Graph, from_graph
from wsc.builders.vocabulary import normal
from wsc.errors import InputError
from wsc.formats.questions import question
from wsc.formats.source import Part, Source
from wsc.formats.table.grid import Grid
from wsc.formats.table.numbers import are_marks
from wsc.instance import Instance

_END = re.compile(r"source|target|src|dst|from|to|tail|head|start|end|origin|destination|(node|vertex|id) ?[12abuv]")


def read(source: Source, grid: Grid) -> Instance:
    options = source.options
    source.allow(("problem", "header", "delimiter", "sheet"), "it is read as a list of edges")
    first, head = int(grid.has_plain_index), grid.head()
    # Comments and a title come first.
    top = next((r for r, row in enumerate(head) if len(row) > 1 and not row[0].startswith(("#", "%"))), 0)
    headed = [c for c, cell in enumerate(head[top]) if _END.fullmatch(normal(cell))]
    is_headed = len(headed) == 2 and options.header is not False
    columns = headed if is_headed else [first, first + 1]
    rows = np.arange(top + (is_headed or _has_header(source, grid, top)), len(grid))
    if not len(rows):
        raise InputError("the file has no data: no edges follow the header")
    is_wide = grid.widths[rows].max() > first + 2
    if is_wide and not is_headed and all(are_marks(row[1:]) for row in head[rows[0] :]):
        raise InputError("this looks like an adjacency matrix; --problem takes a list of edges, one a row")
    ends = np.column_stack([grid.column(c, rows) for c in columns])
    if not ends.all():
        raise grid.fault(rows[np.argmin(ends.all(axis=1))], "an edge must have two ends")
    source.notes += ["a list of edges", str(options.problem).replace("-", " ")]
    source.parts.append(Part(f"columns {columns[0] + 1 - first} and {columns[1] + 1 - first}", "the ends of the edges"))
    if is_wide:
        source.left_out.append(Part("the other columns", "what an edge weighs plays no part"))
    return source.build(*from_graph(_graph(grid, ends, columns), str(options.problem), None))


def _graph(grid: Grid, ends: Array, columns: list[int]) -> Graph:
    numbers, names = grid.numbered(ends.ravel())
    if all(name.isdecimal() for name in names):  # numbered vertices go in their own order, as a list of costs does
        order = sorted(range(len(names)), key=lambda k: (len(names[k]), names[k]))
        numbers, names = np.argsort(order)[numbers], [names[k] for k in order]
    as_tails, as_heads = (grid.labels(names, c) for c in columns)
    labels = [head if isinstance(tail, str) else tail for tail, head in zip(as_tails, as_heads, strict=True)]
    return Graph(numbers[0::2], numbers[1::2], labels)


def _has_header(source: Source, grid: Grid, top: int) -> bool:
    if source.frame is not None or source.options.header is not None:
        return source.options.header is not False
    row, below = grid.row(top)[:2], np.arange(top + 1, len(grid))
    vertices = set(grid.numbered(np.append(grid.column(0, below), grid.column(1, below)))[1])
    if (row[-1] != str(len(below))) if all(map(str.isdecimal, row)) else vertices.intersection(row):
        return False  # two numbers are a header only if they count the edges
    if not all(map(str.isdecimal, row)) and all(map(str.isdecimal, vertices)):
        return True
    meanings = {True: "the first row is a header", False: "the first row is an edge"}
    raise question(f"{grid.place(top)} can be a header or an edge", "header", meanings)
